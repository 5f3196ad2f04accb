"""Put a quote together: insert the order, search for an earlier date, and have the twin pass each offer."""

import threading
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import count
from numbers import Integral

from flowtwin.files.order_files import read_orders
from flowtwin.model.actuals import Actual
from flowtwin.model.complete import CompleteSchedule
from flowtwin.model.errors import InputError, NoScheduleError
from flowtwin.model.history import without_stand_ins
from flowtwin.model.lots import cut_evenly, largest_lot
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.schedule import Schedule
from flowtwin.model.wording import did_you_mean
from flowtwin.planning.delays import delays_in, latest_harmless_ends
from flowtwin.planning.plans import retimed, signed
from flowtwin.planning.quoting.insertion import Insertion
from flowtwin.planning.quoting.offers import Offer, Quote
from flowtwin.planning.quoting.safe_date import is_left_to_chance, safe_offer
from flowtwin.planning.replanning import Projection, project
from flowtwin.planning.replanning.moves import moved_operations
from flowtwin.planning.replanning.optimising import optimised, restrained
from flowtwin.planning.replanning.projection import MOST_YEARS, furthest_now
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.search.outset import Outset, outset_of
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.replay.replaying import collector_paused
from flowtwin.twin.risk import InvalidScheduleError
from flowtwin.twin.validation import validate

SECONDS = 0.8  # a time limit that suits a quote, for a caller that wants one
FEW_MOVES = 10  # of the operations of other orders, by default

_WEIGHT = 1000  # of the new order, in those of the heaviest other
_ITERATIONS, _THREADS = 500, 4  # the threads are as many on any machine, since the result depends on them
# Beyond this size a short search takes seconds, and hardly ever betters the insertion.
_MOST_OPERATIONS_SEARCHED = 1000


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
    seed: int = 0,
    cancelled: threading.Event | None = None,
    release_ticks: int = 0,
) -> Quote:
    """Quote a further order. Without `now_ticks` or actuals, now is the last replan's, or the plant's start.

    Without `params`, the effort is counted, so that the answer is the same on any machine, and few operations
    move unless `max_moves` allows more. `params` give the search a budget and a seed, and let it move any
    number. Once `cancelled` is set, the quote has the dates that were found by then. The order starts no
    sooner than `release_ticks`, or now.
    """
    actuals = tuple(actuals)
    if now_ticks is None and not actuals:
        now_ticks = schedule.now_ticks or 0
    with collector_paused():
        projection = project(plant, schedule, now_ticks, actuals, only_actuals=only_actuals)
        order = _new_order(plant, projection, product, quantity, name)
        order = order._replace(release_ticks=_release(projection, release_ticks))
        if params is None:
            ahead = sum(not row.begun for row in projection.schedule.operations)
            iterations = _ITERATIONS if ahead <= _MOST_OPERATIONS_SEARCHED else 0
            params = SolveParams(StopRule(iterations=iterations), seed=seed, threads=_THREADS)
            if max_moves is None:
                max_moves = moved_operations(projection.old, projection.schedule) + FEW_MOVES
        if cancelled:
            params = replace(params, stop=StopRule(params.stop.seconds, params.stop.iterations, cancelled))
        enquiry = _Enquiry(projection, order, schedule.objective, params, freeze_ticks, max_moves)
        standard, rush = enquiry.offers()
        safe = safe_offer(standard, params.seed) if is_left_to_chance(plant) else None
    return Quote(order.name, order.product, order.quantity, standard, rush, safe)


class _Enquiry:
    def __init__(
        self,
        projection: Projection,
        order: Order,
        objective: str | None,
        params: SolveParams,
        freeze_ticks: int,
        max_moves: int | None,
    ) -> None:
        self._projection, self._order, self._objective = projection, order, objective
        self._freeze_ticks, self._max_moves = freeze_ticks, max_moves
        # A search has no use for a real bound on the makespan, which takes time.
        self._params = replace(params, objective="tardiness", lower_bound_ticks=1)
        plant = projection.plant
        self._limits = latest_harmless_ends(plant, projection.schedule)
        weight = _WEIGHT * max([Fraction(1), *(each.weight for each in plant.orders)])
        self._urgent = self._plant_with(order._replace(due_ticks=order.release_ticks, weight=weight))
        self._wider, self._start = restrained(self._urgent, projection, self._params, freeze_ticks, max_moves)

    def offers(self) -> tuple[Offer, Offer]:
        """The standard offer and the rush offer."""
        standard = self._best(self._limits, 0.5 if self._limits else 1)
        rush = self._best({}, 0.5) if self._limits else standard
        if not rush.delays and (standard.delays or rush.end_ticks < standard.end_ticks):
            standard = rush
        return standard, standard if standard.end_ticks <= rush.end_ticks else rush

    def _best(self, deadlines: Mapping[str, int], share: float) -> Offer:
        """The first offer that the twin passes and that keeps the deadlines, or else the least harmful."""
        harmful, invalid = [], None
        for found in self._schedules(deadlines, share):
            offer = self._offer(found)
            if not offer.verdict.valid:
                invalid = offer
            elif deadlines and offer.delays:
                harmful.append(offer)
            else:
                return offer
        if harmful:
            return min(harmful, key=lambda offer: sum(delay.by_ticks for delay in offer.delays))
        assert invalid is not None
        raise InvalidScheduleError(invalid.validation)

    def _schedules(self, deadlines: Mapping[str, int], share: float) -> Iterator[CompleteSchedule]:
        """Schedules that have the new order in them, the most promising first."""
        inserted = searched = None
        with suppress(NoScheduleError):
            inserted = self._inserted(deadlines)
        if self._params.stop.iterations != 0 and not self._params.stop.cancelled.is_set():
            with suppress(NoScheduleError):
                searched = self._searched(inserted or self._appended, deadlines, share)
        # A search also moves what gains this order nothing, so a tie goes to the insertion.
        yield from sorted(filter(None, [inserted, searched]), key=self._merit)
        yield self._appended
        with suppress(NoScheduleError):
            yield self._after_all_else()

    def _inserted(self, deadlines: Mapping[str, int]) -> CompleteSchedule:
        number = list(self._wider.order_named).index(self._order.name)
        insertion = Insertion(self._outset, number, deadlines, self._params.stop.cancelled)
        found = insertion.schedule(insertion.best())
        return without_stand_ins(found, self._start.start or found, self._projection.schedule)

    @cached_property
    def _outset(self) -> Outset:
        return outset_of(self._wider, replace(self._start, max_moves=0))

    def _searched(
        self, start: CompleteSchedule, deadlines: Mapping[str, int], share: float
    ) -> CompleteSchedule:
        stop = self._params.stop
        stop = StopRule(share * stop.seconds, stop.iterations, stop.cancelled)
        search = replace(self._params, stop=stop, deadlines=deadlines)
        projection = replace(self._projection, schedule=start)
        found = optimised(self._urgent, projection, "auto", search, self._freeze_ticks, self._max_moves)
        # A search may leave a run waiting that a floor which carries on would start, and so move other work.
        return replace(retimed(self._urgent, found), notes=found.notes)

    @cached_property
    def _appended(self) -> CompleteSchedule:
        """The schedule with the new order after all other work, where it can be in nobody's way."""
        carry_on = self._projection.schedule
        release = max(self._order.release_ticks, carry_on.makespan_ticks)
        return retimed(self._plant_with(self._order._replace(release_ticks=release)), carry_on)

    def _after_all_else(self) -> CompleteSchedule:
        """As `_appended`, but all other times stand. Timed again, work may lose its turn for people."""
        carry_on, plant = self._projection.schedule, self._plant_with(self._order)
        past = tuple(row._replace(begun="run") for row in carry_on.operations)
        whole = retimed(
            plant, Schedule(past, now_ticks=max(carry_on.makespan_ticks, carry_on.now_ticks or 0))
        )
        own = (row for row in whole.operations if row.order == self._order.name)
        return replace(carry_on, operations=(*carry_on.operations, *own), makespan_ticks=whole.makespan_ticks)

    def _merit(self, schedule: CompleteSchedule) -> tuple[int, int]:
        """The order's end, and then by how much others are delayed."""
        ends = latest_harmless_ends(self._projection.plant, schedule)
        return self._end_in(schedule), sum(max(0, ends[name] - self._limits[name]) for name in ends)

    def _end_in(self, schedule: CompleteSchedule) -> int:
        return max(row.end_ticks for row in schedule.operations if row.order == self._order.name)

    def _plant_with(self, order: Order) -> Plant:
        return replace(self._projection.plant, orders=(*self._projection.plant.orders, order))

    def _offer(self, found: CompleteSchedule) -> Offer:
        end = self._end_in(found)
        plant = self._plant_with(self._order._replace(due_ticks=end))
        notes = tuple(dict.fromkeys((*self._projection.schedule.notes, *found.notes)))
        found = replace(found, method="auto", seed=self._params.seed, objective=self._objective, notes=notes)
        schedule = signed(plant, replace(found, status="feasible", lower_bound_ticks=None))
        verdict, moved = (
            validate(plant, schedule, with_earliest=False),
            moved_operations(self._projection.old, schedule),
        )
        offer = Offer(end, plant, schedule, moved, delays_in(verdict.replay, self._limits))
        vars(offer)["verdict"] = verdict  # which spares it a second replay
        return offer


def _new_order(plant: Plant, projection: Projection, product: str, quantity: int, name: str | None) -> Order:
    """The order to quote, in lots like those of the product's other orders if these make the quantity."""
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
    return checked


def _release(projection: Projection, wished: int) -> int:
    if wished > furthest_now(projection.plant):
        raise InputError(
            f"The release is more than {MOST_YEARS} years after the plant's start. Check the date and unit."
        )
    return max(wished, projection.schedule.now_ticks or 0)
