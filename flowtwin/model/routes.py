"""Each product's way through the line, as the times table gives it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from flowtwin.model.rows import Machine, RunTime


class Routes:
    """A route is a product's rows by rising step. Without steps, it is its stages in the line's order."""

    def __init__(self, times: Sequence[RunTime], machines_at: Mapping[str, Sequence[Machine]]) -> None:
        self._machines_at = machines_at
        self._rows = {(row.product, row.stage, row.machine, row.step): row for row in times}
        self._machines: dict[str, tuple[tuple[Machine, ...], ...]] = {}
        self._choices = _choices(self._rows.values(), {stage: at for at, stage in enumerate(machines_at)})
        self.stages = {name: tuple(each[0] for _, each in route) for name, route in self._choices.items()}
        self.steps = {name: tuple(step for step, _ in route) for name, route in self._choices.items()}
        self.positions: dict[tuple[str, str], tuple[int, ...]] = {}  # by product and stage
        for product, route in self._choices.items():
            for position, (_, stages) in enumerate(route):
                for stage in stages:
                    self.positions[product, stage] = (*self.positions.get((product, stage), ()), position)

    def time_row(self, product: str, machine: Machine, step: int | None) -> RunTime | None:
        rows, stage = self._rows, machine.stage
        row = rows.get((product, stage, machine.name, step)) or rows.get((product, stage, None, step))
        if row is None and step is None and (positions := self.positions.get((product, stage))):
            first = self.steps[product][positions[0]]
            return None if first is None else self.time_row(product, machine, first)
        return row

    def machines(self, product: str) -> tuple[tuple[Machine, ...], ...]:
        if product not in self._machines:
            self._machines[product] = tuple(
                tuple(
                    machine
                    for stage in stages
                    for machine in self._machines_at[stage]
                    if self.time_row(product, machine, step)
                )
                for step, stages in self._choices.get(product, ())
            )
        return self._machines[product]


def _choices(
    rows: Iterable[RunTime], ranks: Mapping[str, int]
) -> dict[str, list[tuple[int | None, list[str]]]]:
    """For each product and position of its route: the step, and the stages at which it can be done."""
    visits: defaultdict[str, set[tuple[int | None, str]]] = defaultdict(set)
    for row in rows:
        if row.stage in ranks:
            visits[row.product].add((row.step, row.stage))
    choices: dict[str, list[tuple[int | None, list[str]]]] = {}
    for product, visited in visits.items():
        route = choices[product] = []
        for step, stage in sorted(visited, key=lambda visit: (visit[0] or 0, ranks[visit[1]])):
            if route and step is not None and route[-1][0] == step:
                route[-1][1].append(stage)
            else:
                route.append((step, [stage]))
    return choices
