"""The date that an order keeps 9 times in 10, under the plant's spread and breakdowns."""

from contextlib import suppress
from dataclasses import replace

from flowtwin.model.errors import NoScheduleError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.planning.orders.carrying_over import without_orders
from flowtwin.planning.plans import retimed, signed
from flowtwin.planning.quoting.offers import Offer
from flowtwin.twin.risk import InvalidScheduleError, simulate

_OPERATIONS_SIMULATED = 60_000
_TENS_OF_REPLICATIONS = 1, 50  # the fewest and the most


def is_left_to_chance(plant: Plant) -> bool:
    return any(row.cv for row in plant.times) or any(machine.mtbf_ticks for machine in plant.machines)


def safe_offer(offer: Offer, seed: int) -> Offer:
    """The same schedule, with the new order due at the safe date."""
    *others, order = offer.plant.orders
    end = max(offer.end_ticks, _nine_in_ten(offer, order.name, seed))
    plant = replace(offer.plant, orders=(*others, order._replace(due_ticks=end)))
    return replace(offer, end_ticks=end, plant=plant, schedule=signed(plant, offer.schedule))


def _nine_in_ten(offer: Offer, name: str, seed: int) -> int:
    """Orders that begin after it has ended cannot hold it up, and are left out where that saves time."""
    rows, plant = offer.schedule.operations, offer.plant
    early = {row.order for row in rows if (row.setup_start_ticks or 0) <= offer.end_ticks}
    if 2 * len(early) < len(plant.orders):
        fewer = replace(
            plant,
            orders=tuple(order for order in plant.orders if order.name in early),
            pins=tuple(pin for pin in plant.pins if pin.order in early),
        )
        # Without them, a later changeover may differ from the planned one, and may even break a limit.
        with suppress(NoScheduleError, InvalidScheduleError):
            part = retimed(fewer, without_orders(offer.schedule, plant.order_named.keys() - early))
            return _simulated(fewer, part, name, seed)
    return _simulated(plant, offer.schedule, name, seed)


def _simulated(plant: Plant, schedule: Schedule, name: str, seed: int) -> int:
    """A further run ends no later than the k-th of n with a chance of k / (n + 1), in any distribution."""
    fewest, most = _TENS_OF_REPLICATIONS
    tens = min(max(_OPERATIONS_SIMULATED // (10 * len(schedule.operations)), fewest), most)
    risk = simulate(plant, schedule, 10 * tens - 1, seed=seed)
    ends = risk.order_ends_ticks[:, list(risk.plant.order_named).index(name)]
    return int(sorted(ends)[9 * tens - 1])
