"""The changes to `time`, `fixed` and `speed` that a fit supports."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from flowtwin.model.plant import Plant
from flowtwin.model.rows import RunTime
from flowtwin.planning.calibration.changes import Change, Estimate
from flowtwin.planning.calibration.estimation.outliers import Floats, Ints
from flowtwin.planning.calibration.estimation.pooling import Belief, pooled
from flowtwin.planning.calibration.estimation.significance import LEAST_CHANGE, TAILS, discoveries
from flowtwin.planning.calibration.fitting import LEAST_RUNS, Fit, stage_numbers

ENOUGH_RUNS = 10  # to stand on their own


def time_changes(plant: Plant, fit: Fit) -> Iterator[Change]:
    counts = fit.counts(fit.runs.row, len(plant.times))
    is_unset = np.array([not (row.time or row.fixed) for row in plant.times])
    few = (counts < ENOUGH_RUNS) & ~is_unset
    log_ratio = np.log(fit.means.mean)
    leaning, p_leaning = _pooled(plant, fit, counts, log_ratio)
    margin = np.where(few, stats.norm.ppf(TAILS[1]) * np.sqrt(leaning.variance), fit.means.margin(TAILS[1]))
    p_values = np.where(few, p_leaning, fit.means.p_values(log_ratio))
    log_ratio = np.where(few, leaning.mean, log_ratio)
    differs = discoveries(np.where(counts > 0, p_values, np.nan)) & (abs(log_ratio) >= LEAST_CHANGE)
    differs = np.where(is_unset, counts >= LEAST_RUNS, differs)
    for index, row in enumerate(plant.times):
        if line := fit.lines.get(index):
            terms = line.terms * fit.means.mean[index]
            estimates = _estimates(row, terms, terms - line.margins, terms + line.margins)
        elif differs[index]:
            terms = fit.terms[index] * np.exp(log_ratio[index])
            estimates = _estimates(row, terms, terms * np.exp(-margin[index]), terms * np.exp(margin[index]))
        else:
            continue
        where = row.stage, row.machine, row.product, row.step
        if estimates:
            yield Change("times", (index,), estimates, int(counts[index]), *where, pooled=bool(few[index]))


def speed_changes(plant: Plant, fit: Fit) -> Iterator[Change]:
    counts = fit.counts(fit.runs.machine, len(plant.machines))
    for index in np.flatnonzero(fit.machines.effect).tolist():
        machine = plant.machines[index]
        speed = float(machine.speed) / np.exp(fit.machines.effect[index])
        margin = np.exp(stats.norm.ppf(TAILS[1]) * fit.machines.error[index])
        estimate = Estimate.of("speed", machine.speed, speed, speed / margin, speed * margin)
        yield Change("machines", (index,), (estimate,), int(counts[index]), machine.stage, machine.name)


def _pooled(plant: Plant, fit: Fit, counts: Ints, log_ratio: Floats) -> tuple[Belief, Floats]:
    """The pooled belief about each time, and the chance of such evidence if its standard were right."""
    keys = zip(
        stage_numbers(plant).tolist(), (plant.family_of.get(row.product) for row in plant.times), strict=True
    )
    families: dict[tuple[int, str | None], int] = {}
    family = np.array([families.setdefault(key, len(families)) for key in keys])
    # A line is fitted to the log, so the level that it found is part of the evidence.
    for index, line in fit.lines.items():
        row, quantity = plant.times[index], fit.runs.quantity[fit.runs.row == index].mean()
        if standard := float(row.fixed + row.time * quantity):
            log_ratio = log_ratio.copy()
            log_ratio[index] += np.log(line.terms @ [quantity, 1] / standard)
    # A handful of runs may all come from one bad day, so they count for less than their number.
    doubt = 1 + LEAST_RUNS / np.maximum(counts, 1)
    evidence = Belief(log_ratio, fit.means.relative_error**2 * doubt)
    times, of_family = pooled(
        evidence, family, np.array([stage for stage, _ in families]), counts >= ENOUGH_RUNS
    )
    p_own, p_family = (
        2 * stats.norm.sf(abs(mean) / np.sqrt(variance)) for mean, variance in (times, of_family)
    )
    # One run or two move a time only where its family moves too.
    is_backed = np.bincount(family, counts)[family] - counts >= LEAST_RUNS
    p_lone = np.where(is_backed, np.maximum(p_own, p_family), np.nan)
    return times, np.where(counts >= LEAST_RUNS, p_own, p_lone)


def _estimates(row: RunTime, terms: Floats, lows: Floats, highs: Floats) -> tuple[Estimate, ...]:
    columns = zip(("time", "fixed"), (row.time, row.fixed), terms, lows, highs, strict=True)
    # Least squares may leave a speck where the answer is 0.
    estimates = [Estimate.of(name, old, *np.round(figures, 9)) for name, old, *figures in columns]
    return tuple(estimate for estimate in estimates if estimate.new != estimate.old)
