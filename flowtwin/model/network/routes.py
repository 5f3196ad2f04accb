"""A product's way through the plant, step by step."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import groupby

from flowtwin.model.keys import RouteStep
from flowtwin.model.needs import NeedTable
from flowtwin.model.network.arcs import Arcs, arcs_along_route
from flowtwin.model.network.modes import Mode
from flowtwin.model.rows import Machine, RunTime, Stage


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

    __slots__ = "_equipment", "_mode_on", "_modes", "_names_machines", "_rows", "number", "position", "stages"

    def __init__(self, equipment: Equipment, position: int, row: RunTime) -> None:
        self.position = position  # in the route, from 0
        self.number = row.step  # None for a product without steps
        self.stages: tuple[str, ...] = (row.stage,)  # at which it can be done, in the line's order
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
        return min(arcs_along_route(self.position, stages[row.stage], row).min_wait for row in rows)

    def mode_on(self, machine: Machine) -> Mode | None:
        """The way in which that machine does the step, or None if it may not."""
        known, equipment = self._mode_on, self._equipment
        if (mode := known.get(machine.name)) is None and (row := self.row_for(machine)):
            group = (machine,) if self._names_machines else equipment.group_of[machine.name]
            mode = known[machine.name] = known[group[0].name] = known.get(group[0].name) or Mode(
                group,
                row,
                equipment.needs.needs_of(row.product, machine),
                arcs_along_route(self.position, equipment.stage_named[row.stage], row),
            )
        return mode

    def arcs_on(self, machine: Machine) -> Arcs:
        """The arcs into the step on that machine. On one that may not do it, they are those of its stage."""
        stage = self._equipment.stage_named[machine.stage]
        return arcs_along_route(self.position, stage, self.row_for(machine))

    def row_for(self, machine: Machine) -> RunTime | None:
        """The row of the times that holds on the machine: its own, or else its stage's."""
        return self._rows.get((machine.stage, machine.name)) or self._rows.get((machine.stage, None))


class Route(tuple[Step, ...]):
    """A product's steps by rising number. Without numbers, they are its stages in the line's order."""

    @classmethod
    def of(cls, equipment: Equipment, rows: Iterable[RunTime]) -> "Route":
        """The route that one product's rows of the times describe."""
        steps, ranks, last = list[Step](), equipment.ranks, None
        for row in sorted(rows, key=lambda row: (row.step or 0, ranks[row.stage])):
            if last and row.step == last.step and (row.step is not None or row.stage == last.stage):
                steps[-1]._add(row)
            else:
                steps.append(Step(equipment, len(steps), row))
            last = row
        return cls(steps)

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
        """The most units that get through the ovens on the route, or None if no oven limits them."""
        sizes = ([mode.machines[0].max_load or 0 for mode in step.modes] for step in self)
        return min((max(held) for held in sizes if held and all(held)), default=None)

    def step_at(self, stage: str, number: int | None = None) -> Step | None:
        """The step of that number if it can be done at the stage. No number means the first visit."""
        for step in self.steps_at.get(stage, ()):
            if number is None or number == step.number:
                return step
        return None
