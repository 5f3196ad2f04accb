"""The causes that a planner is told of. They are the twin's, with some of them told further apart."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from flowtwin.model.network import Route
from flowtwin.model.plant import Plant
from flowtwin.twin.replay import Part, Replay, TimedOperation

CAUSES = {
    "running": "Running",
    "setup": "Setup",
    "queueing": "Queueing",
    "off_shift": "Off shift",
    "blocked": "Blocked",
    "resource": "Waiting for a resource",
    "down": "Machine down",
    "transport": "Transport",
    "min_wait": "Minimum wait",
    "after": "Waiting for its parts",
    "load": "Waiting for its load",
    "held": "Planned to start later",
    "material": "Waiting for material",
    "outside": "At the subcontractor",
    "branch": "Waiting for the other branch",
    "skill": "Waiting for somebody with the skill",
    "transfer": "Waiting for the first transfer batch",
}

Lot = dict[int, TimedOperation]  # by position


class Spell(NamedTuple):
    """A stretch of an order's time that has one cause."""

    cause: str
    start_ticks: int
    end_ticks: int
    subject: str | None  # the order ahead, the resource, the skill, the material or the stage


class Causes:
    def __init__(self, replay: Replay) -> None:
        self._replay = replay
        self._runs: defaultdict[str, list[TimedOperation]] = defaultdict(list)
        for run in replay.operations:
            self._runs[run.order].append(run)

    def of(self, order: str) -> Iterator[Spell]:
        """The time from the order's release to its end, in order and without a gap."""
        plant = self._replay.plant
        product, route = plant.order_named[order].product, plant.network.route_of(order)
        spells = [] if route.is_chain else list(_side_by_side(route, self._runs[order]))
        for part in self._replay.parts_of(order):
            plain = _told_apart(plant, product, part)
            edges = {
                edge for each in spells for edge in each[1:3] if part.start_ticks < edge < part.end_ticks
            }
            for start, end in pairwise(sorted({part.start_ticks, *edges, part.end_ticks})):
                covering = (each for each in spells if each.start_ticks <= start < each.end_ticks)
                spell = next((each for each in covering if _replaces(each.cause, plain.cause)), plain)
                yield spell._replace(start_ticks=start, end_ticks=end)


def _told_apart(plant: Plant, product: str, part: Part) -> Spell:
    spell = Spell(part.cause, part.start_ticks, part.end_ticks, part.subject)
    if part.cause in ("running", "off_shift", "down") and plant.stage_named[part.stage].unlimited:
        return spell._replace(cause="outside", subject=part.stage)
    if part.cause == "resource" and plant.skills:
        own = {row.skill for row in plant.skills if row.resource == part.subject}
        steps, machine = plant.network.route(product).steps_at[part.stage], plant.machine_named[part.machine]
        needs = [need for step in steps for need in plant.needs_of(product, machine, step.number)]
        skills = [need.skill for need in needs if need.skill in own]
        if skills and all(need.resource != part.subject for need in needs):
            return spell._replace(cause="skill", subject=" or ".join(dict.fromkeys(map(str, skills))))
    return spell


def _replaces(cause: str, plain: str) -> bool:
    """A missing material or outside work is the better answer, on whichever branch it lies."""
    return plain == "running" if cause == "transfer" else plain not in ("material", "outside")


def _side_by_side(route: Route, runs: list[TimedOperation]) -> Iterator[Spell]:
    """Where the lot that ends last waits for a lesser branch, or for a first transfer batch."""
    run: TimedOperation | None = max(runs, key=lambda each: (each.end_ticks, each.position))
    lot = {each.position: each for each in runs if run and each.batch == run.batch}
    work = _work_up_to(route, lot)
    while run and (sources := [lot[each] for each in route[run.position].predecessors if each in lot]):
        last = max(reversed(sources), key=lambda each: each.end_ticks)
        main = max(sources, key=lambda each: (work[each.position], each is last))
        if main is not last:
            yield Spell("branch", main.end_ticks, min(last.end_ticks, run.start_ticks), last.stage)
        if last.transfer_ticks is not None and run.start_ticks < last.end_ticks:
            yield Spell("transfer", last.start_ticks, last.transfer_ticks, last.stage)
        run = last


def _work_up_to(route: Route, lot: Lot) -> dict[int, int]:
    """The longest chain of run times that ends with each step. The branch with the most is the main one."""
    work: dict[int, int] = {}
    for step in route:
        run = lot.get(step.position)
        own = min(mode.run_ticks(run.quantity) for mode in step.modes) if run and step.modes else 0
        work[step.position] = own + max((work[each] for each in step.predecessors), default=0)
    return work
