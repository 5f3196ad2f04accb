"""The model's variables. What has only one possible value is a plain number."""

from collections.abc import Collection
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, Domain, IntVar, LinearExprT

from flowtwin.scheduler.exact.cp.problem import Lot, Pool, Problem, Task

Arcs = dict[tuple[Task | None, Task | None], IntVar]  # None is a machine's beginning or end


class Timing(NamedTuple):
    """The machine is taken from `begin`, when the setup starts, to `end`."""

    begin: LinearExprT
    setup: LinearExprT
    start: IntVar
    run: LinearExprT
    end: LinearExprT


class Variables:
    def __init__(self, problem: Problem, horizon: int) -> None:
        self.model = CpModel()
        self.problem = problem
        self.horizon = horizon
        self.always = self.model.new_constant(1)
        self.makespan = self.number(0, horizon)
        self.made = {lot: self.choice() if lot.optional else self.always for lot in problem.lots}
        self.quantity = {lot: self._quantity(lot) for lot in problem.lots}
        self.timing = {task: self._timing(task) for task in problem.tasks}
        self.chosen = {
            (task, pool): self.choice() if len(task.runs) > 1 else self.made[task.lot]
            for task in problem.tasks
            for pool in task.runs
        }
        self.arcs: dict[Pool, Arcs] = {}  # where it matters which task directly follows which
        self.rank: dict[tuple[str, int | None], IntVar] = {}  # of (order, batch), under one job order

    def choice(self) -> IntVar:
        return self.model.new_bool_var("")

    def number(self, least: int, most: int) -> IntVar:
        return self.model.new_int_var(least, most, "")

    def _quantity(self, lot: Lot) -> LinearExprT:
        if len(lot.sizes) == 1 and not lot.optional:
            return lot.sizes[0]
        sizes = [[lot.sizes[0], lot.sizes[-1]]] + [[0, 0]] * lot.optional
        return self.model.new_int_var_from_domain(Domain.from_intervals(sizes), "")

    def _timing(self, task: Task) -> Timing:
        setup = self._one_of(set().union(*task.setups.values()))
        runs = {line.at(task.lot.sizes[end]) for line in task.runs.values() for end in (0, -1)}
        run = self._one_of(runs) if len(task.lot.sizes) == 1 else self.number(min(runs), max(runs))
        start = self.number(0, self.horizon)
        # Only downtime can make it pay to set up earlier than just before the run.
        abuts = isinstance(setup, int) and not (setup and any(pool.downtime for pool in task.runs))
        begin = start - setup if abuts else self.number(0, self.horizon)
        end = start + run if isinstance(run, int) else self.number(0, self.horizon)
        return Timing(begin, setup, start, run, end)

    def _one_of(self, values: Collection[int]) -> LinearExprT:
        if len(values) == 1:
            return min(values)
        return self.model.new_int_var_from_domain(Domain.from_values(sorted(values)), "")
