"""The changes to `mtbf` and `mttr` that a log's breakdowns support. Both are exponential, as in risk runs."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy import stats

from flowtwin.model.plant import Plant
from flowtwin.model.ticks import TICKS_PER_UNIT, to_units
from flowtwin.planning.calibration.changes import Change, Estimate
from flowtwin.planning.calibration.estimation.outliers import Floats
from flowtwin.planning.calibration.estimation.significance import TAILS, discoveries
from flowtwin.planning.calibration.fitting import Fit
from flowtwin.planning.calibration.matching import MatchedLog
from flowtwin.planning.calibration.working_time import WorkingTime

_LEAST_BREAKDOWNS = 3
_MOST_MEDIANS = 12  # an exponential repair lasts longer once in 4,000 times, a forgotten clock-out often


def breakdown_changes(
    plant: Plant, log: MatchedLog, fit: Fit, setup_time: Floats, working_time: WorkingTime
) -> Iterator[Change]:
    """The changes to `mtbf` and `mttr`. A machine also wears during its `setup_time`, a total for each."""
    machines, sound = len(plant.machines), fit.sound
    # A wild run counts with the mean length of the others.
    worked = np.bincount(fit.runs.machine[sound], fit.runs.length[sound], machines)
    worked = (
        worked
        * np.bincount(fit.runs.machine, minlength=machines)
        / np.maximum(fit.counts(fit.runs.machine, machines), 1)
    )
    candidates, p_values = [], []
    for index, repairs in _repairs(plant, log, working_time).items():
        machine = plant.machines[index]
        if len(repairs) < _LEAST_BREAKDOWNS or not worked[index]:
            continue
        usual = repairs[repairs <= _MOST_MEDIANS * np.median(repairs)]
        between, p_between = _mean(
            "mtbf", machine.mtbf_ticks, worked[index] + setup_time[index], len(repairs)
        )
        repair, p_repair = _mean("mttr", machine.mttr_ticks, usual.sum(), len(usual))
        candidates.append(
            Change("machines", (index,), (between, repair), len(repairs), machine.stage, machine.name)
        )
        p_values.append(2 * min(p_between, p_repair))
    return (candidates[index] for index in np.flatnonzero(discoveries(p_values)))


def _repairs(plant: Plant, log: MatchedLog, working_time: WorkingTime) -> dict[int, Floats]:
    spans = defaultdict(list)
    stated: defaultdict[str | None, dict[int, int]] = defaultdict(dict)
    for name, start, end in log.breakdowns:
        spans[name].append((start, end))
    for run in log.runs:
        if run.entry.repair_ticks:
            stated[run.entry.machine][run.start_ticks] = run.entry.repair_ticks  # once for a load
    found = {}
    for index, machine in enumerate(plant.machines):
        if (machine.name in spans or machine.name in stated) and not machine.unlimited:
            ticks = np.array(
                [*working_time.staffed(machine.name, spans[machine.name]), *stated[machine.name].values()]
            )
            found[index] = ticks[ticks > 0] / TICKS_PER_UNIT
    return found


def _mean(column: str, stated_ticks: int | None, total: float, count: int) -> tuple[Estimate, float]:
    """The estimate of an exponential mean, and the chance of such a total if the stated mean were right."""
    high, low = 2 * total / stats.chi2.ppf(TAILS, 2 * count)
    stated = to_units(stated_ticks) if stated_ticks else None
    below = stats.chi2.cdf(2 * total / stated, 2 * count) if stated else 0.0
    return Estimate.of(column, stated, total / count, low, high), 2 * min(below, 1 - below)
