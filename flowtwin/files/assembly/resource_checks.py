"""Needs that can never be met: above a resource's capacity, or outside its shifts."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache

from flowtwin.files.assembly import weekly
from flowtwin.files.assembly.value_checks import RowNamer, ValueFault
from flowtwin.files.findings import quoted
from flowtwin.model.network import Mode
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Need
from flowtwin.model.wording import listed


def resource_faults(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    """The faults of steps whose needs are never met on any of their machines, or on a pinned one."""
    products = {order.product for order in plant.orders} if plant.needs else ()
    steps = [step for product in sorted(products) for step in plant.network.route(product)]
    # A mode's needs may widen a row's `during`.
    index = {need._replace(during="both"): at for at, need in reversed(list(enumerate(plant.needs)))}

    @cache
    def available(name: str, amount: Fraction) -> int:
        resource = plant.resource_named[name]
        shifts = plant.resource_calendar(resource).shifts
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
            for need in (need for need in needs if need.during != other):
                minutes &= available(need.resource, need.amount)
                if not minutes:
                    return need
        return None

    lacks: dict[tuple[str, tuple[Need, ...], tuple[Need, ...]], Need | None] = {}

    def lacked(machine: Machine, mode: Mode) -> Need | None:
        """A need that is never met, whoever is chosen for the skills."""
        if (key := (machine.name, mode.needs, mode.skills)) not in lacks:
            lacks[key] = unmet(machine, mode.needs)
            if not lacks[key] and mode.skills and all(unmet(machine, each.needs) for each in mode.staffings):
                lacks[key] = next(
                    (need for need in mode.skills if not can_meet(machine, need)), mode.skills[-1]
                )
        return lacks[key]

    def can_meet(machine: Machine, need: Need) -> bool:
        holders = (each.resource for each in plant.skills if each.skill == need.skill)
        return not all(unmet(machine, (need._replace(resource=name, skill=None),)) for name in holders)

    def why_never(need: Need, machine: Machine) -> tuple[str, str]:
        if need.skill:
            return _why_unstaffed(plant, need, machine, can_meet(machine, need), row)
        return _why_never(plant, need, machine, row)

    reported = set()
    for step in steps:
        choices = [(machine, mode) for mode in step.modes for machine in mode.machines]
        for machine, mode in choices if all(lacked(*choice) for choice in choices) else ():
            need = lacked(machine, mode)
            if need and (at := index[need._replace(during="both")]) not in reported:
                reported.add(at)
                yield "needs", at, *why_never(need, machine)
    for at, pin in enumerate(plant.pins if plant.needs and not reported else ()):
        pinned, its = (
            plant.machine_named.get(pin.machine or ""),
            plant.network.route_of(pin.order).step_at(pin.stage, pin.step),
        )
        if pinned and its and (way := its.mode_on(pinned)) and (need := lacked(pinned, way)):
            yield "pins", at, "machine", why_never(need, pinned)[1]


def _why_unstaffed(
    plant: Plant, need: Need, machine: Machine, is_met_alone: bool, row: RowNamer
) -> tuple[str, str]:
    holders = {at: each.resource for at, each in enumerate(plant.skills) if each.skill == need.skill}
    who = listed(f"{quoted(name)} ({row('skills', at)})" for at, name in holders.items())
    work = f"work on {quoted(machine.name)} needs {float(need.amount):g} with the skill {quoted(need.skill)}"
    peak = max(plant.peak_capacity(plant.resource_named[name]) for name in holders.values())
    if need.amount > peak:
        return "amount", (
            f"{work}, all from one resource, and the capacity of {who} is never above {float(peak):g}. "
            "Change one of them."
        )
    if is_met_alone:
        return "skill", (
            f"{work}, and {who} can never do that beside all else that it needs at the same time. "
            "Give another resource the skill, or raise a capacity."
        )
    return "skill", f"{work}, and {who} can never be there while the machine is staffed. Change the shifts."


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
