"""Who meets each need for a skill: the staff that a row names, and the choices where it names none."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flowtwin.model.needs import joined
from flowtwin.model.network import Mode
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Need
from flowtwin.model.wording import counted, did_you_mean, listed
from flowtwin.twin.decisions.constraints import needs_of
from flowtwin.twin.problems import Problem
from flowtwin.twin.simulation.entities import SimOperation

_MOST_CREWS = 500  # for one load


class Crew(NamedTuple):
    """One way to staff a load, and what follows from it."""

    staff: dict[SimOperation, tuple[str, ...]]  # of those of its lots that name none
    needs: tuple[Need, ...]
    run_ticks: int


def is_unstaffed(operation: SimOperation) -> bool:
    """Whether the operation needs a skill that somebody has, and names nobody."""
    return not operation.staff and operation.mode is not None and bool(operation.mode.staffings)


def crews_for(plant: Plant, first: SimOperation) -> list[Crew]:
    """The ways to staff the load, the fastest first. Lots with the same choices get the same people."""
    alike: dict[object, list[tuple[SimOperation, Mode]]] = {}
    for each in first.load:
        if each.mode and is_unstaffed(each):
            alike.setdefault(tuple(way.staff for way in each.mode.staffed), []).append((each, each.mode))
    settled = [need for each in first.load if not is_unstaffed(each) for need in needs_of(plant, each)]
    choices = itertools.product(*(range(len(group[0][1].staffed)) for group in alike.values()))
    crews = []
    for choice in itertools.islice(choices, _MOST_CREWS):
        modes = {
            each: mode.staffed[index]
            for group, index in zip(alike.values(), choice, strict=True)
            for each, mode in group
        }
        lengths = [mode.run_ticks(each.lot.quantity) for each, mode in modes.items()]
        needs = joined([*settled, *(need for mode in modes.values() for need in mode.needs)])
        staff = {each: mode.staff for each, mode in modes.items()}
        crews.append(Crew(staff, needs, max([0 if first.begun == "run" else first.run_ticks, *lengths])))
    return sorted(crews, key=lambda crew: crew.run_ticks)


def staff_problems(plant: Plant, operations: Sequence[SimOperation]) -> Iterator[Problem]:
    """Check the staff that the rows name. Those at work that has begun are a fact, skilled or not."""
    needless = []
    for operation in operations:
        mode = operation.mode
        if mode is None or is_unstaffed(operation):
            continue
        if mode.staff:
            operation.staff = mode.staff
        elif mode.skills and not operation.begun:
            opening = f"{operation.lot.name} is planned on {operation.machine.name}"
            yield _unskilled(plant, operation, mode, opening)
        elif operation.staff and not operation.begun:
            needless.append(operation)
    if needless:
        message = (
            f"The staff of {counted(len(needless), 'operation')} is not checked, because no skill is needed "
            f"there. The first is {needless[0].lot.name} on {needless[0].machine.name}."
        )
        yield needless[0].problem("skill", message)._replace(warning=True)


def _unskilled(plant: Plant, operation: SimOperation, mode: Mode, opening: str) -> Problem:
    staff, skills = operation.staff, [need.skill or "" for need in mode.skills]
    if not mode.staffed:
        return operation.problem("skill", f"{opening}, but nobody can meet its need for {listed(skills)}.")
    opening += f" with {listed(staff)}"
    for name in staff:
        if name not in plant.resource_named:
            hint = did_you_mean(name, plant.resource_named)
            return operation.problem("skill", f'{opening}, but the plant has no resource "{name}".{hint}')
    for skill in skills:
        skilled = [row.resource for row in plant.skills if row.skill == skill]
        if not set(skilled) & set(staff):
            lacks = "who lacks" if len(staff) == 1 else "who lack"
            message = f'{opening}, {lacks} the skill "{skill}". Use {listed(skilled, "or")}.'
            return operation.problem("skill", message, resource=staff[0] if len(staff) == 1 else None)
    ways = listed((" with ".join(way.staff) for way in mode.staffed), "or", most=4)
    message = (
        f"{opening}, but needs one resource with enough capacity for each of {listed(skills)}. Use {ways}."
    )
    return operation.problem("skill", message)
