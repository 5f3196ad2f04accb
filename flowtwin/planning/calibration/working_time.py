"""How much of a stretch of the log was working time: staffed, not down, and with its resources there."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine
from flowtwin.planning.calibration.estimation.outliers import Floats
from flowtwin.planning.calibration.matching import MatchedLog, Run

_Needs = tuple[tuple[str, float], ...]  # resources and amounts


class _Level(NamedTuple):
    """A step function of time: `values[i]` holds up to `edges[i]`, and the last from there on."""

    edges: Floats
    values: Floats

    @classmethod
    def of(cls, windows: Iterable[tuple[int, int, float]]) -> "_Level":
        """The sum of the windows' heights."""
        starts, ends, heights = np.array(list(windows), dtype=float).reshape(-1, 3).T
        edges, at = np.unique(np.concatenate([starts, ends]), return_inverse=True)
        rises = np.bincount(at, np.concatenate([heights, -heights]), len(edges))
        return cls(edges, np.concatenate([[0.0], rises.cumsum().round(9)]))

    def at(self, moments: Floats) -> Floats:
        return self.values[np.searchsorted(self.edges, moments, side="right")]


class WorkingTime:
    def __init__(self, plant: Plant, log: MatchedLog) -> None:
        first = min(run.start_ticks for run in log.runs)
        self.plant, self.origin_ticks = _started_before(plant, first)
        self._last = max(run.end_ticks for run in log.runs) - self.origin_ticks
        self._log = log
        self._staffed: dict[object, _Level] = {}
        self._capacities: dict[str, _Level] = {}
        self._demands: dict[str, _Level] = {}

    def of_runs(self, runs: Sequence[Run]) -> tuple[Floats, NDArray[np.bool_]]:
        """Their ticks of work, and which of them may have paused for want of people on a thinner shift."""
        spans = np.array([(run.start_ticks, run.end_ticks) for run in runs], dtype=float).reshape(-1, 2)
        ticks, doubtful = np.zeros(len(runs)), np.zeros(len(runs), dtype=bool)
        for (machine, needs), which in self._grouped(runs, "run").items():
            ticks[which] = self._worked(machine, needs, spans[which])
            if any(self._has_thinner_shift(resource) for resource, _ in needs):
                doubtful[which] = self._worked(machine, needs, spans[which], contested=True) > 0
        return ticks - [run.entry.repair_ticks or 0 for run in runs], doubtful

    def of_setups(self, runs: Sequence[Run], spans: Sequence[tuple[int, int]]) -> Floats:
        """The ticks of work in the span that set up each run."""
        bounds, ticks = np.array(spans, dtype=float).reshape(-1, 2), np.zeros(len(runs))
        for (machine, needs), which in self._grouped(runs, "setup").items():
            ticks[which] = self._worked(machine, needs, bounds[which])
        return ticks

    def staffed(self, machine: Machine, spans: Sequence[tuple[int, int]]) -> Floats:
        """By the machine's shifts alone, which is how repairs are done."""
        bounds = np.array(spans, dtype=float).reshape(-1, 2)
        last = max(self._last, int(bounds.max(initial=self.origin_ticks)) - self.origin_ticks)
        shifts = self._shifts(machine, last)
        edges = _edges([shifts], last)
        return self._within(edges, shifts.at(edges) > 0, bounds)

    def _grouped(
        self, runs: Sequence[Run], during: Literal["setup", "run"]
    ) -> dict[tuple[Machine, _Needs], list[int]]:
        by_name = defaultdict(list)
        for index, run in enumerate(runs):
            by_name[run.machine.name, run.product].append(index)
        groups: defaultdict[tuple[Machine, _Needs], list[int]] = defaultdict(list)
        for (name, product), which in by_name.items():
            machine = self.plant.machine_named[name]
            needs = [
                need for need in self.plant.needs_of(product, machine) if need.during in (during, "both")
            ]
            groups[machine, tuple((need.resource, float(need.amount)) for need in needs)] += which
        return groups

    def _worked(self, machine: Machine, needs: _Needs, spans: Floats, contested: bool = False) -> Floats:
        shifts, stops = self._shifts(machine, self._last), self._stops(machine)
        capacities = [self._capacity(resource) for resource, _ in needs]
        demands = [self._demand(resource) for resource, _ in needs] if contested else []
        edges = _edges([shifts, stops, *capacities, *demands], self._last)
        counts = (shifts.at(edges) > 0) & (stops.at(edges) == 0)
        for capacity, (_, amount) in zip(capacities, needs, strict=True):
            counts &= capacity.at(edges) >= round(amount, 9)
        if contested:
            short = [
                capacity.at(edges) < np.minimum(demand.at(edges), capacity.values.max())
                for capacity, demand in zip(capacities, demands, strict=True)
            ]
            counts &= np.any(short, axis=0)
        return self._within(edges, counts, spans)

    def _within(self, edges: Floats, counts: NDArray[np.bool_], spans: Floats) -> Floats:
        so_far = np.concatenate([[0.0], (np.diff(edges) * counts[:-1]).cumsum()])
        starts, ends = np.interp(spans - self.origin_ticks, edges, so_far).T
        return ends - starts

    def _shifts(self, machine: Machine, last: int) -> _Level:
        calendar = self.plant.calendar(machine)
        key = calendar.shifts, calendar.holidays, last
        if key not in self._staffed:
            self._staffed[key] = _Level.of((*each, 1) for each in calendar.working_windows_until(last))
        return self._staffed[key]

    def _stops(self, machine: Machine) -> _Level:
        repairs = [
            (entry.start_ticks - self.origin_ticks, entry.end_ticks - self.origin_ticks)
            for entry in self._log.breakdowns
            if entry.machine == machine.name and entry.end_ticks is not None
        ]
        return _Level.of((*window, 1) for window in [*self.plant.calendar(machine).downtime, *repairs])

    def _capacity(self, resource: str) -> _Level:
        if resource not in self._capacities:
            all_windows = self.plant.capacity_windows(self.plant.resource_named[resource])
            windows = itertools.takewhile(lambda each: each[0] <= self._last, all_windows)
            self._capacities[resource] = _Level.of((start, end, float(many)) for start, end, many in windows)
        return self._capacities[resource]

    def _has_thinner_shift(self, resource: str) -> bool:
        return len(set(self._capacity(resource).values) - {0}) > 1

    def _demand(self, resource: str) -> _Level:
        if resource not in self._demands:
            runs = self._log.runs
            # The lots of one load count once.
            uses = {
                (machine.name, runs[index].start_ticks): (runs[index], amount)
                for (machine, needs), which in self._grouped(runs, "run").items()
                for name, amount in needs
                if name == resource
                for index in which
            }
            self._demands[resource] = _Level.of(
                (run.start_ticks - self.origin_ticks, run.end_ticks - self.origin_ticks, amount)
                for run, amount in uses.values()
            )
        return self._demands[resource]


def _edges(levels: list[_Level], last: int) -> Floats:
    return np.unique(np.concatenate([[0.0, last], *(level.edges for level in levels)]).clip(0, last))


def _started_before(plant: Plant, first_ticks: int) -> tuple[Plant, int]:
    """The plant with its time 0 before the log's first run, since calendars begin there; and that moment."""
    settings, origin = plant.settings, min(0, first_ticks)
    if plant.clock and (plant.shifts or plant.holidays):
        day = plant.clock.moment_at(first_ticks).date() - timedelta(days=3)
        settings = settings._replace(start=datetime.combine(day, time(12)))
        origin = round(plant.clock.ticks_at(datetime.combine(day, time(12))))
    downtime = tuple(
        row._replace(start_ticks=max(0, row.start_ticks - origin), end_ticks=row.end_ticks - origin)
        for row in plant.downtime
        if row.end_ticks > origin
    )
    return replace(plant, settings=settings, downtime=downtime), origin
