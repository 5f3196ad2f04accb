"""Fit `(fixed + time × cycles) × factor / speed` to the observed runs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT
from flowtwin.planning.calibration.estimation import lines
from flowtwin.planning.calibration.estimation.machine_effects import (
    MachineEffects,
    machine_effects,
    rough_effects,
)
from flowtwin.planning.calibration.estimation.outliers import (
    Floats,
    Ints,
    RobustMeans,
    medians,
    robust_means,
)
from flowtwin.planning.calibration.estimation.significance import (
    STRICT_FALSE_DISCOVERY_RATE,
    TAILS,
    discoveries,
)
from flowtwin.planning.calibration.observations import Observations

LEAST_RUNS = 3  # fewer cannot outvote a wild one
_MOST_LONE_FACTOR = 2  # so they count only within this factor of what their stage shows


@dataclass(frozen=True)
class Fit:
    runs: Observations  # one for each load
    terms: Floats  # rows × (time, fixed): the standard's, or a line's
    lines: dict[int, lines.Line]  # of the rows whose proportion of time and fixed is wrong
    machines: MachineEffects
    means: RobustMeans  # of the runs' lengths over what `terms` and `machines` give

    @property
    def sound(self) -> NDArray[np.bool_]:
        return self.means.weight > 0.5

    def counts(self, group: Ints, groups: int) -> Ints:
        return np.bincount(group[self.sound], minlength=groups)


def fit_runs(plant: Plant, runs: Observations, resolution_seconds: float) -> Fit:
    return _Fitter(plant, runs, resolution_seconds).fit()


def stage_numbers(plant: Plant) -> Ints:
    """The number of the stage of each row of the times."""
    numbers = {stage.name: number for number, stage in enumerate(plant.stages)}
    return np.array([numbers[row.stage] for row in plant.times])


class _Fitter:
    def __init__(self, plant: Plant, runs: Observations, resolution_seconds: float) -> None:
        self._all = runs
        self._stage = stage_numbers(plant)
        self._speed = np.array([float(machine.speed) for machine in plant.machines])
        self._standard = np.array([(float(row.time), float(row.fixed)) for row in plant.times])
        # A standard of 0 has no ratio, so the log's own figure stands in for it.
        per_unit = self._at_speed_one(runs) / runs.quantity
        unset = ~self._standard.any(axis=1)
        self._standard[unset, 0] = medians(per_unit, runs.row, len(plant.times), 1.0)[unset]
        # Start and end are each rounded, with a variance of a twelfth.
        self._rounding = (resolution_seconds / SECONDS_PER_UNIT[plant.settings.time_unit]) ** 2 / 6

    def fit(self) -> Fit:
        """Estimate wild runs, speeds and lines in turn, since each depends on the others."""
        runs = self._credible(self._longest_of_each_load(self._standard))
        here = runs.where(runs.located)
        effect = rough_effects(
            self._log_ratio(here, self._standard), here.row, here.machine, len(self._speed)
        )
        terms = self._standard.copy()
        work = self._work(runs, effect)
        for row, which in _by_row(runs).items():
            if lines.can_tell_apart(runs.quantity[which]):
                terms[row] = lines.rough_terms(runs.quantity[which], work[which])
        means = self._means(runs, terms, effect)
        for _ in range(2):
            machines = self._machine_effects(runs, terms, means)
            found = self._lines(runs, machines.effect, means.weight)
            earlier, terms = terms * means.mean[:, None], self._standard.copy()
            for row, line in found.items():
                terms[row] = line.terms
            runs = self._credible(self._longest_of_each_load(earlier))
            means = self._means(runs, terms, machines.effect)
        return Fit(runs, terms, found, machines, means)

    def _longest_of_each_load(self, terms: Floats) -> Observations:
        """The slowest lot of each load, since an oven's run shows its time and nothing of the others'."""
        runs = self._all
        by_load = np.lexsort((-_at_full_speed(runs, terms) * runs.factor, runs.load))
        return runs.where(np.sort(by_load[np.unique(runs.load[by_load], return_index=True)[1]]))

    def _credible(self, runs: Observations) -> Observations:
        log_ratio, stage = self._log_ratio(runs, self._standard), self._stage[runs.row]
        stages = self._stage.max() + 1
        usual = medians(log_ratio, stage, stages, 0.0) * (np.bincount(stage, minlength=stages) >= LEAST_RUNS)
        near = abs(log_ratio - usual[stage]) <= np.log(_MOST_LONE_FACTOR)
        return runs.where(near | (np.bincount(runs.row)[runs.row] >= LEAST_RUNS))

    def _at_speed_one(self, runs: Observations) -> Floats:
        """Each run's length without its machine's stated speed and its staff's factor."""
        return runs.length * self._speed[runs.machine] / runs.factor

    def _log_ratio(self, runs: Observations, terms: Floats) -> Floats:
        return np.log(self._at_speed_one(runs) / _at_full_speed(runs, terms))

    def _work(self, runs: Observations, effect: Floats) -> Floats:
        """Each run's length on a machine of speed 1."""
        return self._at_speed_one(runs) / np.exp(effect[runs.machine] * runs.located)

    def _means(self, runs: Observations, terms: Floats, effect: Floats) -> RobustMeans:
        ratio = self._work(runs, effect) / _at_full_speed(runs, terms)
        rounding = self._rounding * (ratio / runs.length) ** 2
        return robust_means(ratio, runs.row, self._stage, runs.circumstance, rounding)

    def _machine_effects(self, runs: Observations, terms: Floats, means: RobustMeans) -> MachineEffects:
        # The lines lend their shape only, so that the machines can be set against the standard.
        shape = self._log_ratio(runs, terms) - self._log_ratio(runs, self._standard)
        level = medians(shape, runs.row, len(terms), 0.0)[runs.row]
        counted = runs.located & (means.weight > 0.5)
        counted &= np.bincount(runs.machine, counted)[runs.machine] >= LEAST_RUNS
        log_ratio, precision = self._log_ratio(runs, terms) - level, means.weight / means.cv[runs.row] ** 2
        here = runs.where(counted)
        return machine_effects(
            log_ratio[counted], precision[counted], here.row, here.machine, len(self._speed)
        )

    def _lines(self, runs: Observations, effect: Floats, weight: Floats) -> dict[int, lines.Line]:
        work, fitted = self._work(runs, effect), {}
        for row, which in _by_row(runs).items():
            sound = which[weight[which] > 0.5]
            if lines.can_tell_apart(runs.quantity[sound]):
                evidence = runs.quantity[sound], work[sound], weight[sound]
                fitted[row] = lines.fitted_line(*evidence, self._standard[row], TAILS[1])
        wrong = discoveries([line.p_value for line in fitted.values()], STRICT_FALSE_DISCOVERY_RATE)
        return {row: line for (row, line), found in zip(fitted.items(), wrong, strict=True) if found}


def _at_full_speed(runs: Observations, terms: Floats) -> Floats:
    return terms[runs.row, 0] * runs.quantity + terms[runs.row, 1]


def _by_row(runs: Observations) -> dict[int, Ints]:
    in_order = np.argsort(runs.row, kind="stable")
    rows, firsts = np.unique(runs.row[in_order], return_index=True)
    return dict(zip(rows.tolist(), np.split(in_order, firsts[1:]), strict=False))
