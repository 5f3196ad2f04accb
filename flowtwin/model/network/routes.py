"""A product's way through the plant, step by step."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from heapq import heappop, heappush
from itertools import groupby
from typing import NamedTuple

from flowtwin.model.keys import RouteStep
from flowtwin.model.needs import NeedTable
from flowtwin.model.network.arcs import Arcs, Since, Sources, arcs_from
from flowtwin.model.network.modes import Mode
from flowtwin.model.network.yields import NO_LOSS, Losses
from flowtwin.model.rows import Machine, RunTime, Stage, Use


class Flow(NamedTuple):
    """So much of a material as a run takes."""

    material: str
    quantity: Fraction


class Equipment:
    """The stages and machines, in the form in which all steps look them up."""

    def __init__(
        self, stages: Mapping[str, Stage], machines_at: Mapping[str, Sequence[Machine]], needs: NeedTable
    ) -> None:
        self.stage_named, self.needs = stages, needs
        self.ranks = {stage: rank for rank, stage in enumerate(stages)}
        self.machine_named = {each.name: each for machines in machines_at.values() for each in machines}

        def likeness(machine: Machine) -> object:
            return machine.speed, machine.max_load, machine.name if machine.name in needs.machines else None

        self.groups_at = {
            stage: [tuple(group) for _, group in groupby(machines, likeness)]
            for stage, machines in machines_at.items()
        }
        self.group_of = {
            machine.name: group for groups in self.groups_at.values() for group in groups for machine in group
        }


class Step:
    """One step of a product's route. Its modes are worked out when they are first asked for."""

    __slots__ = (
        "_equipment", "_mode_on", "_modes", "_names_machines", "_rows",
        "losses", "number", "position", "sources", "stages", "successors", "transfer", "uses",
    )  # fmt: skip

    def __init__(self, equipment: Equipment, position: int, row: RunTime) -> None:
        self.position = position  # in the route, from 0
        self.number = row.step  # None for a product without steps
        self.stages: tuple[str, ...] = (row.stage,)  # at which it can be done, in the line's order
        self.sources: Sources = ((position - 1, "leave"),) if position else ()  # all at lower positions
        self.successors: tuple[int, ...] = ()  # the positions that wait for it
        self.transfer: int | None = None
        self.losses = NO_LOSS
        self.uses: tuple[Flow, ...] = ()  # for each unit that it processes, by the material's name
        self._equipment, self._rows = equipment, {(row.stage, row.machine): row}
        self._names_machines = row.machine is not None  # then no two machines share a mode
        self._mode_on: dict[str, Mode] = {}
        self._modes: tuple[Mode, ...] | None = None

    def _add(self, row: RunTime) -> None:
        self._rows[row.stage, row.machine] = row
        self._names_machines |= row.machine is not None
        if row.stage != self.stages[-1]:
            self.stages += (row.stage,)

    @property
    def name(self) -> RouteStep:
        """What an operation's key calls the step."""
        return self.stages[0] if self.number is None else self.number

    @property
    def predecessors(self) -> tuple[int, ...]:
        """The positions that the step waits for."""
        return tuple(position for position, _ in self.sources)

    @property
    def takes_whole_lot(self) -> bool:
        """Whether the lot comes whole from the step right before, which alone can need a place."""
        return (self.position - 1, "leave") in self.sources

    def processed(self, quantity: int) -> int:
        """The units that go into the step, so that a lot of that quantity comes out of the route."""
        return self.losses.gross(quantity)

    def takes(self, quantity: int) -> tuple[Flow, ...]:
        """The materials that the run of a lot of that quantity takes as it starts."""
        return tuple(Flow(material, each * self.processed(quantity)) for material, each in self.uses)

    @property
    def modes(self) -> tuple[Mode, ...]:
        """All ways to do the step, in the order of their machines."""
        if self._modes is None:
            groups = (group for stage in self.stages for group in self._equipment.groups_at[stage])
            machines = (each for group in groups for each in (group if self._names_machines else group[:1]))
            self._modes = tuple(filter(None, map(self.mode_on, machines)))
        return self._modes

    @property
    def machines(self) -> tuple[Machine, ...]:
        """The machines that may do the step, stage by stage."""
        modes = self.modes
        return modes[0].machines if len(modes) == 1 else tuple(one for mode in modes for one in mode.machines)

    @property
    def min_wait(self) -> int:
        """The shortest `min_wait` of any of the step's rows, which no mode undercuts."""
        if not self.modes[0].arcs.min_wait:
            return 0
        stages, rows = self._equipment.stage_named, self._rows.values()
        return min(arcs_from(self.sources, stages[row.stage], row).min_wait for row in rows)

    def mode_on(self, machine: Machine) -> Mode | None:
        """The way in which that machine does the step, or None if it may not."""
        known, equipment = self._mode_on, self._equipment
        if (mode := known.get(machine.name)) is None and (row := self.row_for(machine)):
            group = (machine,) if self._names_machines else equipment.group_of[machine.name]
            mode = known[machine.name] = known[group[0].name] = known.get(group[0].name) or self._mode(
                group, row
            )
        return mode

    def mode_like(self, machine: Machine) -> Mode | None:
        """As `mode_on`, for a machine that need not be the plant's own, such as one with another speed."""
        if self._equipment.machine_named.get(machine.name) == machine:
            return self.mode_on(machine)
        row = self.row_for(machine)
        return self._mode((machine,), row) if row else None

    def _mode(self, machines: tuple[Machine, ...], row: RunTime) -> Mode:
        table = self._equipment.needs
        needs = table.needs_of(row.product, machines[0], self.number)
        arcs = arcs_from(self.sources, self._equipment.stage_named[row.stage], row)
        mode = Mode(machines, row, needs, arcs, self.losses, self.transfer)
        if needs and (skills := tuple(need for need in needs if need.skill)):
            mode.skills, mode.staffings = skills, table.staffings(needs)
            mode.needs = tuple(need for need in needs if not need.skill)
            mode.factor = min((staffing.factor for staffing in mode.staffings), default=mode.factor)
        return mode

    def arcs_on(self, machine: Machine) -> Arcs:
        """The arcs into the step on that machine. On one that may not do it, they are those of its stage."""
        stage = self._equipment.stage_named[machine.stage]
        return arcs_from(self.sources, stage, self.row_for(machine))

    def row_for(self, machine: Machine) -> RunTime | None:
        """The row of the times that holds on the machine: its own, or else its stage's."""
        return self._rows.get((machine.stage, machine.name)) or self._rows.get((machine.stage, None))


class Route(tuple[Step, ...]):
    """A product's steps by rising number. Without numbers, they are its stages in the line's order.

    A step that comes `after` one with a higher number is moved behind it, so that arcs only lead forwards.
    """

    @classmethod
    def of(cls, equipment: Equipment, rows: Sequence[RunTime], uses: Iterable[Use] = ()) -> "Route":
        """The route that one product's rows of the times describe."""
        steps, ranks, last = list[Step](), equipment.ranks, None
        for row in sorted(rows, key=lambda row: (row.step or 0, ranks[row.stage])):
            if last and row.step == last.step and (row.step is not None or row.stage == last.stage):
                steps[-1]._add(row)
            else:
                steps.append(Step(equipment, len(steps), row))
            last = row
        if any(row.after is not None or row.transfer for row in rows):
            steps = _linked(steps)
        for step in steps:
            for position, _ in step.sources:
                steps[position].successors += (step.position,)
        if any(row.good_share for row in rows):
            shares = [_stated(step).good_share or Fraction(1) for step in steps]
            for step, losses in zip(steps, Losses.along(shares, [s.successors for s in steps]), strict=True):
                step.losses = losses
        route = cls(steps)
        for use in uses:
            if taker := route.step_for(use):
                used = dict(taker.uses)
                used[use.material] = used.get(use.material, Fraction(0)) + use.quantity
                taker.uses = tuple(Flow(*each) for each in sorted(used.items()) if each[1])
        return route

    @cached_property
    def is_chain(self) -> bool:
        """Whether the whole lot goes from each step to the next, with no branch and no overlap."""
        return all(step.sources == ((step.position - 1, "leave"),) for step in self[1:])

    def step_for(self, use: Use) -> Step | None:
        """The step that takes a material, or None if the route has no such step."""
        if use.stage is not None:
            return self.step_at(use.stage, use.step)
        return (self[0] if self else None) if use.step is None else self.named.get(use.step)

    @cached_property
    def stages(self) -> tuple[str, ...]:
        """The stage of each step. A step that can be done at several names the first."""
        return tuple(step.stages[0] for step in self)

    @cached_property
    def numbers(self) -> tuple[int | None, ...]:
        return tuple(step.number for step in self)

    @cached_property
    def steps_at(self) -> dict[str, tuple[Step, ...]]:
        """The steps that can be done at each stage. A stage that the product skips is absent."""
        found: dict[str, tuple[Step, ...]] = {}
        for step in self:
            for stage in step.stages:
                found[stage] = (*found[stage], step) if stage in found else (step,)
        return found

    @cached_property
    def named(self) -> dict[RouteStep, Step]:
        """The steps by what an operation's key calls them."""
        return {step.name: step for step in self}

    @cached_property
    def largest_lot(self) -> int | None:
        """The largest lot that gets through the ovens on the route, or None if no oven limits it."""
        sizes = ((step, [mode.machines[0].max_load or 0 for mode in step.modes]) for step in self)
        return min((step.losses.net(max(held)) for step, held in sizes if held and all(held)), default=None)

    def step_at(self, stage: str, number: int | None = None) -> Step | None:
        """The step of that number if it can be done at the stage. No number means the first visit."""
        for step in self.steps_at.get(stage, ()):
            if number is None or number == step.number:
                return step
        return None


def _stated(step: Step) -> RunTime:
    """A row of the step, with the `transfer`, the `after` and the yield that any of its rows states."""
    rows = list(step._rows.values())
    return rows[0]._replace(
        transfer=next((row.transfer for row in rows if row.transfer), None),
        after=next((row.after for row in rows if row.after is not None), None),
        good_share=next((row.good_share for row in rows if row.good_share), None),
    )


def _linked(steps: list[Step]) -> list[Step]:
    """The steps with their sources, each behind those that it waits for.

    Reading refuses circles and unknown steps, and needs a route to do so. Here they are left out.
    """
    at = {step.name: step.position for step in steps}
    awaited: list[set[int]] = []
    for step in steps:
        stated = _stated(step)
        step.transfer = stated.transfer
        after = (
            step.predecessors if stated.after is None else (at[name] for name in stated.after if name in at)
        )
        awaited.append(set(after))
    positions: dict[int, int] = {}
    ready = [old for old, others in enumerate(awaited) if not others]
    while len(positions) < len(steps):
        old = heappop(ready) if ready else min(set(range(len(steps))) - positions.keys())
        step = steps[old]
        step.position = len(positions)
        sources = sorted((positions[other], steps[other]) for other in awaited[old] if other in positions)
        step.sources = tuple((position, _handover(source, step)) for position, source in sources)
        positions[old] = step.position
        for later, others in enumerate(awaited):
            if old in others and later not in positions and others <= positions.keys():
                heappush(ready, later)
    return [steps[old] for old in positions]


def _handover(source: Step, target: Step) -> Since:
    """Only a lot that goes whole to the very next step can need a place in a buffer."""
    if source.transfer:
        return "transfer"
    return "leave" if source.position + 1 == target.position else "end"
