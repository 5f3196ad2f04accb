"""From a plant and its floor's log to the changes that the log supports."""

from collections.abc import Iterable

import numpy as np

from flowtwin.model.actuals import Actual
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.floor_log import LogEntry
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.planning.calibration.backtest import backtest
from flowtwin.planning.calibration.breakdowns import breakdown_changes
from flowtwin.planning.calibration.changeovers import UnusedChangeovers, setup_changes, standard_setup_time
from flowtwin.planning.calibration.fitting import fit_runs
from flowtwin.planning.calibration.matching import Omissions, Run, matched
from flowtwin.planning.calibration.observations import observed
from flowtwin.planning.calibration.result import Calibration
from flowtwin.planning.calibration.run_times import speed_changes, time_changes
from flowtwin.planning.calibration.spread import spread_changes
from flowtwin.planning.calibration.working_time import WorkingTime
from flowtwin.scheduler.features import DATA_FEATURES, SHOP_FEATURES, Feature, refuse_features

ACCEPTED = {
    *SHOP_FEATURES,
    *DATA_FEATURES,
    *(Feature.MATERIALS, Feature.OVERLAP, Feature.BRANCHES, Feature.UNLIMITED, Feature.SKILLS),
}

_SUSPECT_WILD_SHARE = 0.1


def calibrate(plant: Plant, log: Iterable[LogEntry | Actual]) -> Calibration:
    """Find the changes that the log supports. If no row can be used, an InputError gives the reasons."""
    refuse_features(plant, ACCEPTED, "Calibration")
    omissions, unused = Omissions(), UnusedChangeovers()
    past = matched(plant, map(_as_entry, log), omissions)
    if not past.runs:
        raise _unusable(omissions)
    working_time = WorkingTime(plant, past)
    observations = observed(plant, past.runs, working_time, omissions)
    if not len(observations.run):
        raise _unusable(omissions)
    resolution = _resolution_seconds(plant, past.runs)
    fit = fit_runs(plant, observations, resolution)
    changes = (
        *time_changes(plant, fit),
        *speed_changes(plant, fit),
        *spread_changes(plant, fit),
        *setup_changes(plant, past, working_time, unused),
        *breakdown_changes(plant, past, fit, standard_setup_time(plant, past.runs), working_time),
    )
    sound, loads = int(fit.sound.sum()), len(np.unique(observations.load))
    remarks = [*map(str, omissions.remarks()), *unused.remarks()]
    if loads - sound > max(_SUSPECT_WILD_SHARE * loads, 5):
        remarks.append(
            f"{1 - sound / loads:.0%} of the runs are implausible. Check that the plant has the shifts and "
            "holidays of the time of the log, and that the log's quantities are right."
        )
    tested = backtest(plant, past.runs, observations, fit, working_time, resolution)
    times_logged = len(np.unique(fit.runs.row[fit.sound]))
    return Calibration(plant, changes, tested, sound, loads - sound, times_logged, tuple(remarks))


def _as_entry(row: LogEntry | Actual) -> LogEntry:
    return row if isinstance(row, LogEntry) else LogEntry(**row._asdict())


def _unusable(omissions: Omissions) -> InputError:
    return InputError([Fault("The log has no finished run to learn from."), *omissions.remarks()])


def _resolution_seconds(plant: Plant, runs: list[Run]) -> float:
    """The resolution of the log's clock: 60 if it is kept in whole minutes, and otherwise 0."""
    minute = 60 * TICKS_PER_UNIT / SECONDS_PER_UNIT[plant.settings.time_unit]
    minutes = np.array([run.end_ticks - run.start_ticks for run in runs]) / minute
    return 60.0 if (abs(minutes - minutes.round()) <= 1.5 / minute).all() else 0.0
