"""What a problem is like, roughly: where its load lies, and which of its orders go well together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flowtwin.scheduler.data.numbering import transports_of
from flowtwin.scheduler.data.pegging import material_dates
from flowtwin.scheduler.data.problem import SearchProblem
from flowtwin.scheduler.evaluate.sequencing import order_arcs, topological
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Floats, Ints, ints

_SAMPLE = 48
_OVERLAP = 0.75  # about how much of the shorter of two runs an overlap saves


@dataclass(frozen=True)
class Profile:
    problem: SearchProblem

    @cached_property
    def _modes(self) -> tuple[Ints, Ints, Floats]:
        """The operation, the machine and the run time of each usable mode of each lot in use."""
        data, operations = self.problem.data, self.problem.data.operations[: self.problem.size]
        owner = np.repeat(np.arange(len(operations)), operations["mode_count"])
        mode = np.arange(len(owner)) + (operations["first_mode"] - operations["first_run"])[owner]
        usable = (data.runs != NONE) & (data.lots["quantity"][operations["lot"]] > 0)[owner]
        return owner[usable], ints(data.modes["machine"][mode[usable]]), data.runs[usable].astype(np.float64)

    def _by_lot_and_stage(self, ticks: Floats) -> Floats:
        data, (owner, machine, _) = self.problem.data, self._modes
        stages = len(data.first_machine) - 1
        cell = data.operations["lot"][owner] * stages + data.machines["stage"][machine]
        shared = ticks / np.bincount(owner)[owner]
        return np.bincount(cell, shared, len(data.lots) * stages).astype(np.float64).reshape(-1, stages)

    @cached_property
    def runs(self) -> Floats:
        """The mean run [lot, stage] over the machines that the lot may use."""
        return self._by_lot_and_stage(self._modes[2])

    @cached_property
    def operation_runs(self) -> Floats:
        """The mean run of each operation over the machines that it may use."""
        owner, _, run = self._modes
        return np.bincount(owner, run / np.bincount(owner)[owner], self.problem.size).astype(np.float64)

    @cached_property
    def work(self) -> Floats:
        """For how long a lot takes up a whole stage, as [lot, stage]."""
        data, (owner, machine, run) = self.problem.data, self._modes
        max_load = data.machines["max_load"][machine]
        filled = np.where(max_load, data.operations["processed"][owner] / max_load.clip(1), 1)
        filled[data.machines["unlimited"][machine] > 0] = 0
        return self._by_lot_and_stage(run * filled) / self.machine_counts

    @cached_property
    def machine_counts(self) -> Ints:
        return np.diff(self.problem.data.first_machine).clip(1)

    @cached_property
    def typical_run(self) -> float:
        return max(1.0, float(self._modes[2].mean())) if len(self._modes[2]) else 1.0

    @cached_property
    def products(self) -> Ints:
        """The product of each order."""
        return ints([self.problem.routes.products[order.product] for order in self.problem.plant.orders])

    def changeovers(self, sources: Ints, targets: Ints) -> Floats:
        """The setups [stage, source, target] between these products, on each stage's first machine."""
        setups, machines = self.problem.routes.setups, self.problem.data.first_machine[:-1]
        rows = setups.row[machines.clip(max=len(setups.row) - 1)][:, sources]
        return setups.matrices[rows[:, :, None] + setups.kind[:, None, targets]].astype(np.float64)

    @cached_property
    def typical_setups(self) -> Floats:
        """The mean setup at each stage, over a sample of the orders."""
        some = self.products[:: 1 + len(self.products) // _SAMPLE]
        return self.changeovers(some, some).mean(axis=(1, 2))

    @cached_property
    def loads(self) -> Floats:
        """The load of each stage, with a share of the setups, as a fraction of the highest."""
        loads = (
            self.work.sum(axis=0)
            + (self.runs > 0).sum(axis=0) * self.typical_setups / 3 / self.machine_counts
        )
        return (loads + 1) / (loads.max() + 1)

    def shares(self, sharpness: float) -> Floats:
        """The share of a delay to the whole line that is laid to each stage. They add up to 1."""
        return self.loads**sharpness / (self.loads**sharpness).sum()

    @cached_property
    def campaigns(self) -> Ints:
        """The place of each order's kind in a nearest-neighbour tour of the setups and ovens' families."""
        setups, data = self.problem.routes.setups, self.problem.data
        columns = setups.kind[self.typical_setups > 0][:, self.products]
        if data.machines["max_load"].any():
            columns = np.vstack([columns, data.orders["family"]])
        if not len(columns):
            return np.zeros(len(self.products), dtype=np.int64)
        _, examples, kind_of = np.unique(columns, axis=1, return_index=True, return_inverse=True)
        products, weights = self.products[examples], self.shares(2) / self.machine_counts
        rank, made = np.full(len(products), NONE), ints([data.machines["initial_product"][0]])
        for position in range(len(products)):
            nearest = int(
                np.where(rank == NONE, weights @ self.changeovers(made, products)[:, 0], np.inf).argmin()
            )
            rank[nearest], made = position, products[nearest : nearest + 1]
        return ints(rank[kind_of.ravel()])

    @cached_property
    def families(self) -> Ints:
        """Each order's family, numbered along the tour. A product without a family is on its own."""
        family = self.problem.data.orders["family"]
        first = np.full(family.max(initial=0) + 1, NEVER)
        np.minimum.at(first, family, self.campaigns)
        return ints(np.argsort(np.argsort(first, kind="stable"))[family])

    @cached_property
    def lead_times(self) -> Floats:
        """About how long each lot takes through an empty line."""
        transport, operations = transports_of(self.problem.plant), self.problem.data.operations
        leads = (self.runs + (self.runs > 0) * transport).sum(axis=1)
        if len(self.problem.data.links):
            lots, longest = operations["lot"][: self.problem.size], np.zeros(len(leads))
            np.maximum.at(longest, lots, self.operation_runs + self.work_ahead)
            leads -= self.runs.sum(axis=1) - longest
        return leads

    @cached_property
    def work_ahead(self) -> Floats:
        """The runs on the longest way from the end of each operation to that of its lot."""
        data, runs = self.problem.data, self.operation_runs
        operations, so_far = data.operations[: self.problem.size], np.cumsum(runs)
        ahead = so_far[data.lots["end_operation"][operations["lot"]] - 1] - so_far
        linked = np.flatnonzero(data.lots["is_chain"][operations["lot"]] == 0)
        ahead[linked] = 0
        arcs = [(number, operations["following"][number], NONE) for number in linked.tolist()]
        for source, target, batch in sorted([*arcs, *data.links.tolist()], reverse=True):
            if target != NONE and source < len(runs):
                saved = 0 if batch == NONE else _OVERLAP * min(runs[source], runs[target])
                ahead[source] = max(ahead[source], runs[target] + ahead[target] - saved)
        return np.asarray(ahead)

    @cached_property
    def material_dates(self) -> Ints:
        """When each lot and those that it waits for can have their materials, the most urgent first."""
        data = self.problem.data
        dates, of_order = material_dates(data, self.urgencies[0]), np.zeros(len(data.orders), np.int64)
        np.maximum.at(of_order, data.lots["order"], dates)
        inherited = np.zeros_like(of_order)
        for first, later in reversed(self._arcs_from_the_end if dates.any() else []):
            inherited[later] = max(inherited[later], inherited[first], of_order[first])
        return np.maximum(dates, inherited[data.lots["order"]])

    @cached_property
    def _arcs_from_the_end(self) -> list[tuple[int, int]]:
        """The pairs of an order and one that waits for it, each before those that lead to it."""
        arcs = list(order_arcs(self.problem, with_suppliers=True))
        count = len(self.problem.data.orders) if arcs else 0
        depth = np.argsort(topological(range(count), arcs, breaks_circles=True))
        return sorted(arcs, key=lambda arc: -depth[arc[1]])

    @cached_property
    def clock_machine(self) -> int:
        """The machine in whose staffed time dates count: the first of the most loaded stage."""
        data = self.problem.data
        return min(int(data.first_machine[self.loads.argmax()]), len(data.machines) - 1)

    def staffed(self, times: Floats | Ints) -> Floats:
        """These moments in the staffed time of the `clock_machine`."""
        calendars = self.problem.calendars
        first = calendars.window_at[self.clock_machine]
        closes = calendars.closes[first : first + int(np.argmax(calendars.closes[first:] > NEVER)) + 1]
        window = first + np.searchsorted(closes, times)
        return np.asarray(calendars.staffed_before[window] + (times - calendars.opens[window]).clip(0), float)

    @cached_property
    def urgencies(self) -> tuple[Floats, Floats]:
        """The orders' due dates and weights, with what the orders that wait for them hand down."""
        data = self.problem.data
        due = np.minimum(data.orders["due"], data.orders["deadline"]).astype(np.float64)
        weight, lead = data.orders["weight"].copy(), np.zeros(len(due))
        np.maximum.at(lead, data.lots["order"], self.lead_times)
        pinned = data.operations[data.operations["pinned_start"] != NONE]
        np.minimum.at(due, pinned["order"], pinned["pinned_start"])
        for first, later in self._arcs_from_the_end:
            due[first] = min(due[first], due[later] - lead[later] * (due[later] < NEVER))
            weight[first] = max(weight[first], weight[later])
        return due, weight

    @cached_property
    def staffed_dues(self) -> Ints:
        """Each order's due date in the staffed time of the first machine of its last step."""
        data, calendars = self.problem.data, self.problem.calendars
        lots = data.lots[data.lots["end_operation"] > data.lots["first_operation"]]
        stretch = np.zeros(len(data.orders), dtype=np.int64)
        machines = data.modes["machine"][data.operations["first_mode"][lots["end_operation"] - 1]]
        stretch[lots["order"]] = calendars.window_at[machines]
        staffed = data.orders["due"].copy()
        for first in np.unique(stretch[stretch > 0]).tolist():
            closes = calendars.closes[first : first + int(np.argmax(calendars.closes[first:] > NEVER)) + 1]
            due = staffed[stretch == first]
            window = first + np.searchsorted(closes, due)
            staffed[stretch == first] = calendars.staffed_before[window] + (
                due - calendars.opens[window]
            ).clip(0)
        return staffed

    @cached_property
    def johnson_keys(self) -> Floats:
        """Keys that put first the lots soonest at the bottleneck, and last those soonest away from it."""
        neck = int(self.loads.argmax())
        before, after = self.work[:, : neck + 1].sum(axis=1), self.work[:, neck:].sum(axis=1)
        return np.where(before <= after, before, 2 * self.work.sum(axis=1).max() - after)

    @cached_property
    def groups(self) -> Ints:
        """Each order's family, if those are few enough to be campaigns, or else its kind of setup."""
        has_families = len(self.problem.plant.family_of) and 2 * (self.families.max() + 1) <= len(
            self.families
        )
        return self.families if has_families else self.campaigns
