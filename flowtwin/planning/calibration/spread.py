"""The changes to `cv` that a fit supports.

A spread needs many more runs than a mean. So times share one figure, unless a stage or a time stands out.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator

import numpy as np
from scipy import stats

from flowtwin.model.plant import Plant
from flowtwin.planning.calibration.changes import Change, Estimate
from flowtwin.planning.calibration.estimation.significance import (
    STRICT_FALSE_DISCOVERY_RATE,
    TAILS,
    discoveries,
)
from flowtwin.planning.calibration.fitting import Fit

_LEAST_DEGREES = 9
_LEAST_FACTOR = 1.15  # between two spreads that are told apart
_NEGLIGIBLE_CV = 0.02  # the rounding of a clock gives as much

Rows = list[int]


def spread_changes(plant: Plant, fit: Fit) -> Iterator[Change]:
    spreads, times = _Spreads(fit), plant.times
    counts = fit.counts(fit.runs.row, len(times))
    logged = {times[index].stage for index in np.flatnonzero(fit.means.degrees > 0.5)}
    rows = [index for index, row in enumerate(times) if row.stage in logged]

    def stated(group: Rows) -> float:
        return times[group[0]].cv or 0.0

    wrong = spreads.differing(_grouped(rows, lambda index: index), stated)
    rest = _without(rows, wrong)
    wrong += spreads.differing(_grouped(rest, lambda index: (times[index].stage, times[index].cv)), stated)
    wrong.append([index for index in _without(rows, wrong) if times[index].cv is None])
    to_change = sorted(itertools.chain(*wrong))
    for group in spreads.alike(to_change, lambda index: times[index].stage):
        cv, degrees = spreads.of(group)
        olds, stages = {times[index].cv for index in group}, {times[index].stage for index in group}
        if degrees < _LEAST_DEGREES or (cv < _NEGLIGIBLE_CV and not any(olds)):
            continue
        high, low = cv * np.sqrt(degrees / stats.chi2.ppf(TAILS, degrees))
        estimate = Estimate.of("cv", olds.pop() if len(olds) == 1 else None, *np.round([cv, low, high], 3))
        row = times[group[0]]
        stage = row.stage if len(stages) == 1 else None
        where = (stage, row.machine, row.product, row.step) if len(group) == 1 else (stage, None, None, None)
        yield Change("times", tuple(group), (estimate,), int(counts[group].sum()), *where)


class _Spreads:
    def __init__(self, fit: Fit) -> None:
        self._squares, self._degrees = fit.means.squares, fit.means.degrees

    def of(self, rows: Rows) -> tuple[float, float]:
        """The common cv of the rows, and its degrees of freedom."""
        degrees = float(self._degrees[rows].sum())
        return float(np.sqrt(self._squares[rows].sum() / max(degrees, 1e-9))), degrees

    def differing(self, groups: list[Rows], expected: Callable[[Rows], float]) -> list[Rows]:
        """The groups whose runs contradict the cv that is expected of them."""
        cv, degrees = np.array([self.of(group) for group in groups]).reshape(-1, 2).T
        wanted = np.array([expected(group) for group in groups])
        squared = (np.maximum(cv, _NEGLIGIBLE_CV) / np.maximum(wanted, _NEGLIGIBLE_CV)) ** 2
        below = stats.chi2.cdf(degrees * squared, degrees)
        p_values = np.where(degrees >= _LEAST_DEGREES, 2 * np.minimum(below, 1 - below), np.nan)
        far = abs(np.log(squared)) >= 2 * np.log(_LEAST_FACTOR)
        found = discoveries(p_values, STRICT_FALSE_DISCOVERY_RATE) & far
        return [groups[index] for index in np.flatnonzero(found)]

    def alike(self, rows: Rows, stage_of: Callable[[int], str]) -> list[Rows]:
        """The rows in groups of one cv: the bulk, the stages that stand out, and the times that stand out."""
        usual = {
            stage_of(group[0]): self._typical([[at] for at in group]) for group in _grouped(rows, stage_of)
        }
        single = self.differing([[index] for index in rows], lambda group: usual[stage_of(group[0])])
        stages = _grouped(_without(rows, single), stage_of)
        overall = self._typical(stages)
        odd = self.differing(stages, lambda _: overall)
        return [group for group in [_without(rows, single + odd), *odd, *single] if group]

    def _typical(self, groups: list[Rows]) -> float:
        """The common cv of the groups, without those far from the middle one."""
        known = [
            (cv, group) for group in groups for cv, degrees in [self.of(group)] if degrees >= _LEAST_DEGREES
        ]
        if not known:
            return self.of([index for group in groups for index in group])[0]
        middle = sorted(cv for cv, _ in known)[(len(known) - 1) // 2]
        return self.of(
            [index for cv, group in known if middle / 1.5 <= cv <= middle * 1.5 for index in group]
        )[0]


def _grouped(rows: Rows, key: Callable[[int], Hashable]) -> list[Rows]:
    groups = defaultdict(list)
    for index in rows:
        groups[key(index)].append(index)
    return list(groups.values())


def _without(rows: Rows, groups: list[Rows]) -> Rows:
    taken = {index for group in groups for index in group}
    return [index for index in rows if index not in taken]
