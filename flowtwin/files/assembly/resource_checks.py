"""Needs that can never be met: above a resource's capacity, or outside its shifts."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache

from flowtwin.files.assembly import weekly
from flowtwin.files.assembly.value_checks import RowNamer, ValueFault
from flowtwin.files.findings import quoted
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Need
from flowtwin.model.wording import listed


def resource_faults(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    """The faults of steps whose needs are never met on any of their machines, or on a pinned one."""
    products = {order.product for order in plant.orders} if plant.needs else ()
    choices = dict.fromkeys(
        tuple((machine, mode.needs) for mode in step.modes for machine in mode.machines)
        for product in sorted(products)
        for step in plant.network.route(product)
    )
    # A mode's needs may widen a row's `during`.
    index = {need._replace(during="both"): at for at, need in reversed(list(enumerate(plant.needs)))}

    @cache
    def available(name: str, amount: Fraction) -> int:
        resource = plant.resource_named[name]
        shifts = [shift for shift in plant.shifts if shift.resource == name]
        if not shifts:
            return weekly.ALWAYS if amount <= resource.capacity else 0
        return weekly.staffed(
            shift
            for shift in shifts
            if amount <= (resource.capacity if shift.capacity is None else shift.capacity)
        )

    @cache
    def unmet(machine: Machine, needs: tuple[Need, ...]) -> Need | None:
        staffed = (weekly.staffed(plant.calendar(machine).shifts) or weekly.ALWAYS) if needs else 0
        for other in ("setup", "run"):
            minutes = staffed
            for need in (need for need in needs if need.during != other and not need.skill):
                minutes &= available(need.resource, need.amount)
                if not minutes:
                    return need
        return None

    reported = set()
    for choice in choices:
        lacking = [(machine, need) for machine, needs in choice if (need := unmet(machine, needs))]
        for machine, need in lacking if len(lacking) == len(choice) else ():
            if (at := index[need._replace(during="both")]) not in reported:
                reported.add(at)
                yield "needs", at, *_why_never(plant, need, machine, row)
    for at, pin in enumerate(plant.pins if plant.needs and not reported else ()):
        pinned, product = plant.machine_named.get(pin.machine or ""), plant.order_named[pin.order].product
        if pinned and (lacked := unmet(pinned, plant.needs_of(product, pinned))):
            yield "pins", at, "machine", _why_never(plant, lacked, pinned, row)[1]


def _why_never(plant: Plant, need: Need, machine: Machine, row: RowNamer) -> tuple[str, str]:
    resource = plant.resource_named[need.resource]
    own = [row("shifts", at) for at, shift in enumerate(plant.shifts) if shift.resource == resource.name]
    rows = listed(own or [row("resources", plant.resources.index(resource))])
    work = f"work on {quoted(machine.name)} needs {float(need.amount):g} of {quoted(resource.name)}"
    if need.amount > (peak := plant.peak_capacity(resource)):
        message = f"{work}, whose capacity is never above {float(peak):g} ({rows}). Change one of them."
        return "amount", message
    return "resource", (
        f"{work}, which is never there ({rows}) while the machine is staffed and has all else that it needs. "
        "Change the shifts."
    )
