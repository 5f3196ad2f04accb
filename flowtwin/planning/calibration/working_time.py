"""How much of a stretch of the log was working time. The twin says when a machine could work."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from flowtwin.model.calendars import Window
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Downtime, Need
from flowtwin.planning.calibration.estimation.outliers import Floats
from flowtwin.planning.calibration.matching import MatchedLog, Run
from flowtwin.twin.hindsight import Hindsight, Phase, needed_during


class WorkingTime:
    """The twin's calendars, moved back to where the log begins, with its breakdowns as further downtime."""

    def __init__(self, plant: Plant, log: MatchedLog) -> None:
        stops = (*plant.downtime, *(Downtime(*breakdown) for breakdown in log.breakdowns))
        self.plant, self.origin_ticks = _started_before(
            replace(plant, downtime=stops), log.runs[0].start_ticks
        )
        self._past, self._end_ticks = Hindsight(self.plant), max(run.end_ticks for run in log.runs)

    def of_runs(self, runs: Sequence[Run]) -> tuple[Floats, Floats]:
        """The ticks of work in each run, without the repairs that its row states, and its staff's factor.

        Both are NaN if they depend on who did the work, and the log does not say.
        """
        ticks, factors = self._worked(runs, [run.span for run in runs], "run")
        return ticks - [run.entry.repair_ticks or 0 for run in runs], factors

    def of_setups(self, runs: Sequence[Run], spans: Sequence[Window]) -> Floats:
        """The ticks of work in the span that set up each run, as far as the log's runs reach, or NaN."""
        return self._worked(runs, [(start, min(end, self._end_ticks)) for start, end in spans], "setup")[0]

    def staffed(self, machine: str, spans: Iterable[Window]) -> Floats:
        """The ticks of each span that lie in the machine's shifts, which is when repairs are done."""
        return np.array([self._past.staffed(machine, *self._moved(span)) for span in spans], dtype=float)

    def short_of_people(self, runs: Sequence[Run]) -> NDArray[np.bool_]:
        """Which runs may have paused, because the log wants more of a resource than a thinner shift had."""
        doubtful, last = np.zeros(len(runs), dtype=bool), self._end_ticks - self.origin_ticks
        for resource in self.plant.resources:
            name = resource.name
            windows = takewhile(lambda window: window[0] <= last, self.plant.capacity_windows(resource))
            if len(levels := {level for _, _, level in windows}) < 2:
                continue
            users = {
                at: need.amount
                for at, run in enumerate(runs)
                for mode in run.mode.staffed
                for need in needed_during("run", mode.needs)
                if need.resource == name
            }
            # The lots of one load count once.
            loads = {
                (runs[at].machine.name, runs[at].start_ticks, runs[at].machine.unlimited and at): at
                for at in users
            }
            edges, demand = _total((self._moved(runs[at].span), float(users[at])) for at in loads.values())
            for at in users:
                span, needs = self._moved(runs[at].span), needed_during("run", runs[at].mode.needs)
                wants = [*needs, Need(name, runs[at].machine.stage, amount=users[at])]
                for start, end in self._past.working_windows(runs[at].machine.name, *span, wants):
                    if (level := self._past.capacity(name, start)) < max(levels):
                        wanted = demand[edges.searchsorted(start, "right") : edges.searchsorted(end) + 1]
                        doubtful[at] |= wanted.max() > float(level)
        return doubtful

    def _worked(self, runs: Sequence[Run], spans: Sequence[Window], phase: Phase) -> tuple[Floats, Floats]:
        """The ticks and the factors. Staff that was never there in a span cannot have done its work."""
        found = []
        for run, span in zip(runs, spans, strict=True):
            ways = [
                (ticks, mode.factor if phase == "run" else 1)
                for mode in run.mode.staffed
                if (
                    ticks := self._past.worked(
                        run.machine.name, *self._moved(span), needed_during(phase, mode.needs)
                    )
                )
            ]
            found.append(
                (0, 1) if not ways else ways[0] if ways.count(ways[0]) == len(ways) else (np.nan, np.nan)
            )
        lengths, factors = np.array(found, dtype=float).reshape(-1, 2).T
        return lengths, factors

    def _moved(self, span: Window) -> Window:
        return max(0, span[0] - self.origin_ticks), max(0, span[1] - self.origin_ticks)


def _total(uses: Iterable[tuple[Window, float]]) -> tuple[NDArray[np.int64], Floats]:
    """The moments at which the sum of the amounts in use changes, and that sum before each and at the end."""
    changes = defaultdict[int, float](float)
    for (start, end), amount in uses:
        changes[start] += amount
        changes[end] -= amount
    edges = sorted(changes)
    return np.array(edges), np.cumsum([0.0, *map(changes.__getitem__, edges)]).round(9)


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
