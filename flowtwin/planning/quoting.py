"""When can I have 500? Each date is that of a schedule which the twin has passed."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import count
from numbers import Integral
from typing import Any

from flowtwin.files.order_files import read_orders
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError, NoScheduleError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import to_units
from flowtwin.model.wording import did_you_mean
from flowtwin.planning.delays import Delay, delays_in, latest_harmless_ends, time_and_date
from flowtwin.planning.lots import cut_evenly, largest_lot
from flowtwin.planning.orders.carrying_over import without_orders
from flowtwin.planning.plans import retimed, signed
from flowtwin.planning.replanning import Projection, project
from flowtwin.planning.replanning.moves import moved_operations
from flowtwin.planning.replanning.optimising import optimised
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.risk import InvalidScheduleError, simulate
from flowtwin.twin.validation import Validation, validate

SECONDS = 0.8  # until the searches end, unless another limit is given

_WEIGHT = 1000  # of the new order, in those of the heaviest other
_OPERATIONS_SIMULATED = 25_000
_REPLICATIONS = 50, 500  # the fewest and the most


@dataclass(frozen=True, repr=False)
class Offer:
    """To accept it, go on with its plant and its schedule."""

    end_ticks: int  # the date to promise
    plant: Plant  # with the new order, due at that date
    schedule: Schedule
    moved: int  # operations of other orders
    delays: tuple[Delay, ...]

    def __repr__(self) -> str:
        return f"<Offer: end {self.end}, {len(self.delays)} delayed>"

    @property
    def end(self) -> float:
        return to_units(self.end_ticks)

    @cached_property
    def validation(self) -> Validation:
        return validate(self.plant, self.schedule)


@dataclass(frozen=True)
class Quote:
    """The dates that a further order could be promised."""

    order: str
    product: str
    quantity: int
    standard: Offer  # makes no other order late, or later than it already is
    rush: Offer  # as early as can be, whoever pays
    safe: Offer | None  # the standard one with a date met 9 times in 10, if anything is left to chance

    @property
    def end(self) -> float:
        return self.standard.end

    @property
    def rush_end(self) -> float:
        return self.rush.end

    @property
    def safe_end(self) -> float | None:
        return self.safe.end if self.safe else None

    @property
    def delayed(self) -> list[str]:
        """The orders that would pay for the rush."""
        return [delay.order for delay in self.rush.delays]

    def to_json(self) -> dict[str, Any]:
        """Times are in the plant's time unit."""
        plant = self.standard.plant
        return {
            "order": self.order,
            "product": self.product,
            "quantity": self.quantity,
            "time_unit": plant.settings.time_unit,
            **time_and_date(plant, "now", self.standard.schedule.now_ticks),
            **time_and_date(plant, "end", self.standard.end_ticks),
            **time_and_date(plant, "rush_end", self.rush.end_ticks),
            **time_and_date(plant, "safe_end", self.safe.end_ticks if self.safe else None),
            "delayed": self.delayed,
            "delays": [delay.to_json(plant) for delay in self.rush.delays],
            "moved": self.standard.moved,
            "rush_moved": self.rush.moved,
        }


def quote(
    plant: Plant,
    schedule: Schedule,
    product: str,
    quantity: int,
    now_ticks: int | None = None,
    actuals: Iterable[Actual] = (),
    *,
    name: str | None = None,
    only_actuals: bool = False,
    freeze_ticks: int = 0,
    max_moves: int | None = None,
    params: SolveParams | None = None,
) -> Quote:
    """Without `now_ticks` or actuals, now is that of the last replan, or else the plant's start."""
    actuals, params = tuple(actuals), params or SolveParams(StopRule(SECONDS))
    params.stop.begin()
    if now_ticks is None and not actuals:
        now_ticks = schedule.now_ticks or 0
    projection = project(plant, schedule, now_ticks, actuals, only_actuals=only_actuals)
    order = _new_order(plant, projection, product, quantity, name)
    limits = latest_harmless_ends(plant, projection.schedule)
    weight = _WEIGHT * max(Fraction(1), *(each.weight for each in plant.orders))
    urgent = replace(
        plant, orders=(*plant.orders, order._replace(due_ticks=order.release_ticks, weight=weight))
    )
    # The two searches run side by side. They have no use for a real bound on the makespan, which takes time.
    threads = max(1, params.threads // 2) if limits else params.threads
    params = replace(params, objective="tardiness", threads=threads, lower_bound_ticks=1)

    unavoidable = moved_operations(projection.old, projection.schedule)

    def offer(deadlines: Mapping[str, int]) -> Offer:
        search = replace(params, stop=params.stop.part(0, 1), deadlines=deadlines)
        try:
            best = offer_of(optimised(urgent, projection, "auto", search, freeze_ticks, max_moves))
        except NoScheduleError:  # wherever it was inserted it broke a limit, so start with it at the end
            appended = project(urgent, schedule, now_ticks, actuals, only_actuals=only_actuals)
            return offer_of(optimised(urgent, appended, "auto", search, freeze_ticks, max_moves))
        # A search also moves what gains this order nothing. Inserting it may do as well.
        if best.moved > unavoidable:
            search = replace(search, stop=StopRule(iterations=0))
            with suppress(NoScheduleError):
                inserted = offer_of(optimised(urgent, projection, "auto", search, freeze_ticks, unavoidable))
                return min(
                    inserted,
                    best,
                    key=lambda each: (each.end_ticks, sum(one.by_ticks for one in each.delays)),
                )
        return best

    def offer_of(found: Schedule) -> Offer:
        end = max(row.end_ticks or 0 for row in found.operations if row.order == order.name)
        found = replace(found, objective=schedule.objective, status="feasible", lower_bound_ticks=None)
        return _offer(plant, order._replace(due_ticks=end), found, projection, limits)

    with ThreadPoolExecutor(1) as pool:
        rushing = pool.submit(offer, {}) if limits else None
        standard = offer(limits)
        rush = rushing.result() if rushing else standard
    if not rush.delays and rush.end_ticks < standard.end_ticks:
        standard = rush
    if standard.end_ticks <= rush.end_ticks:
        rush = standard
    is_risky = any(row.cv for row in plant.times) or any(machine.mtbf_ticks for machine in plant.machines)
    safe = _safe(standard, params.seed) if is_risky else None
    return Quote(order.name, order.product, order.quantity, standard, rush, safe)


def _new_order(plant: Plant, projection: Projection, product: str, quantity: int, name: str | None) -> Order:
    """In lots like those of the product's other orders, as far as these make the quantity."""
    products = dict.fromkeys(row.product for row in plant.times)
    if product not in products:
        raise InputError(
            f'The plant has no times for the product "{product}".{did_you_mean(product, products)}'
        )
    if not isinstance(quantity, Integral) or quantity < 1:
        raise InputError(f"The quantity must be a whole number, 1 or more, not {quantity}.")
    if name in projection.old.batches:
        raise InputError(f'There is an order "{name}" already. Choose another name.')
    name = name or next(each for number in count(1) if (each := f"Q-{number}") not in projection.old.batches)
    usual = Counter((each.min_batch, each.max_batch) for each in plant.orders if each.product == product)
    least, most = usual.most_common(1)[0][0] if usual else (None, None)
    limits = [(least, most), (None, most), (None, largest_lot(plant, product))]
    orders = (Order(name, product, int(quantity), *pair) for pair in limits)
    order = next(order for order in orders if cut_evenly(plant, order))
    record = {"order": name, "product": product, "quantity": order.quantity}
    [checked] = read_orders([record | {"min_batch": order.min_batch, "max_batch": order.max_batch}], plant)
    return checked._replace(release_ticks=projection.schedule.now_ticks or 0)


def _offer(
    plant: Plant, order: Order, schedule: Schedule, projection: Projection, limits: Mapping[str, int]
) -> Offer:
    plant = replace(plant, orders=(*plant.orders, order))
    schedule = replace(schedule, plant=plant.fingerprint)
    validation = validate(plant, schedule)
    if not validation.valid:
        raise InvalidScheduleError(validation)
    moved = moved_operations(projection.old, schedule)
    return Offer(order.due_ticks or 0, plant, schedule, moved, delays_in(validation.replay, limits))


def _safe(offer: Offer, seed: int) -> Offer:
    *others, order = offer.plant.orders
    end = max(offer.end_ticks, _nine_in_ten(offer, order.name, seed))
    plant = replace(offer.plant, orders=(*others, order._replace(due_ticks=end)))
    return replace(offer, end_ticks=end, plant=plant, schedule=signed(plant, offer.schedule))


def _nine_in_ten(offer: Offer, name: str, seed: int) -> int:
    """Orders that begin after it has ended cannot hold it up, and are left out to save time."""
    rows, plant = offer.schedule.operations, offer.plant
    early = {row.order for row in rows if (row.setup_start_ticks or 0) <= offer.end_ticks}
    fewer = replace(
        plant,
        orders=tuple(order for order in plant.orders if order.name in early),
        pins=tuple(pin for pin in plant.pins if pin.order in early),
    )
    # Without them, a later changeover may differ from the planned one.
    part = retimed(fewer, without_orders(offer.schedule, plant.order_named.keys() - early))
    replications = min(max(_OPERATIONS_SIMULATED // len(part.operations), _REPLICATIONS[0]), _REPLICATIONS[1])
    risk = simulate(fewer, part, replications, seed=seed)
    return math.ceil(next(each.p90_ticks for each in risk.orders if each.order == name))
