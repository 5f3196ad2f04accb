"""The date that an order keeps 9 times in 10, under the plant's spread and breakdowns."""

from dataclasses import replace

from flowtwin.model.complete import CompleteSchedule
from flowtwin.model.history import with_stand_ins
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Delivery
from flowtwin.model.schedule import Schedule
from flowtwin.planning.plans import signed
from flowtwin.planning.quoting.offers import Offer
from flowtwin.planning.subsets import plant_without, without_orders
from flowtwin.twin.risk.replications import Batch, replicate

_OPERATIONS_SIMULATED = 60_000
_EFFORT_WITH_RESOURCES = 8  # the twin takes about so much longer over shared people and tools
_TENS_OF_REPLICATIONS = 1, 50  # the fewest and the most


def is_left_to_chance(plant: Plant) -> bool:
    return any(row.cv for row in plant.times) or any(machine.mtbf_ticks for machine in plant.machines)


def safe_offer(offer: Offer, seed: int) -> Offer:
    """The offer with the same schedule, and with the new order due at the safe date."""
    *others, order = offer.plant.orders
    end = max(offer.end_ticks, _nine_in_ten(offer, order.name, seed))
    plant = replace(offer.plant, orders=(*others, order._replace(due_ticks=end)))
    return replace(offer, end_ticks=end, plant=plant, schedule=signed(plant, offer.schedule))


def _nine_in_ten(offer: Offer, name: str, seed: int) -> int:
    """The safe date. In any distribution, a further run ends by the k-th of n with a chance of k/(n+1)."""
    plant, schedule = _what_matters(*with_stand_ins(offer.plant, offer.schedule), offer.end_ticks)
    if plant.uses:  # What is bought does not depend on the orders that are left out.
        bought = offer.verdict.replay.shortages
        deliveries = (Delivery(each.material, each.quantity, each.arrives_ticks) for each in bought)
        plant = replace(plant, deliveries=(*plant.deliveries, *deliveries))
    effort = len(schedule.operations) * (_EFFORT_WITH_RESOURCES if plant.needs else 1)
    fewest, most = _TENS_OF_REPLICATIONS
    tens = min(max(_OPERATIONS_SIMULATED // (10 * effort), fewest), most)
    samples = replicate(Batch(plant, schedule, None, seed, range(10 * tens - 1)))
    return int(sorted(samples.order_ends[:, list(plant.order_named).index(name)])[9 * tens - 1])


def _what_matters(plant: Plant, schedule: CompleteSchedule, end: int) -> tuple[Plant, Schedule]:
    """The plant and schedule without orders that begin after that end, or are over and left no trace."""
    rows, now = schedule.operations, schedule.now_ticks or 0
    early = {row.order for row in rows if row.setup_start_ticks <= end}
    unfinished = {row.order for row in rows if row.begun != "run" or row.end_ticks >= now}
    runs = sorted((row for row in rows if row.begun == "run"), key=lambda row: row.start_ticks)
    last_on_a_machine = {row.machine: row.order for row in runs}.values()  # the next setup depends on it
    parts = {part for order in plant.orders if order.name in unfinished for part in order.after}
    in_the_stock = {use.product for use in plant.uses} | plant.material_named.keys()
    moved_stock = {order.name for order in plant.orders if order.product in in_the_stock}
    absent = plant.order_named.keys() - (early & unfinished.union(last_on_a_machine, parts, moved_stock))
    return plant_without(plant, absent), without_orders(schedule, absent)
