"""Would the changes have helped? Fit on the log's earlier part, and replay its later part in the twin."""

from fractions import Fraction

import numpy as np

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order, RunTime, Stage
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.planning.calibration.changes import changed
from flowtwin.planning.calibration.estimation.outliers import Floats
from flowtwin.planning.calibration.fitting import Fit, fit_runs
from flowtwin.planning.calibration.matching import Run
from flowtwin.planning.calibration.observations import Observations
from flowtwin.planning.calibration.result import Backtest
from flowtwin.planning.calibration.run_times import speed_changes, time_changes
from flowtwin.planning.calibration.working_time import WorkingTime
from flowtwin.twin.replay import replay

EARLIER_SHARE = 0.7
MOST_REPLAYED = 5000


def backtest(
    plant: Plant,
    runs: list[Run],
    observations: Observations,
    whole: Fit,
    working_time: WorkingTime,
    resolution: float,
) -> Backtest:
    """The error on the later runs with the old times and the learnt ones.

    Wild runs are not replayed: no standard should foresee a forgotten clock-out.
    """
    split = observations.load[int(EARLIER_SHARE * len(observations.run))]
    earlier = observations.where(observations.load < split)
    later = whole.runs.where(whole.sound & (whole.runs.load >= split))
    if not len(earlier.run) or not len(later.run):
        return Backtest()
    later = later.where(slice(None, None, -(-len(later.run) // MOST_REPLAYED)))
    fit = fit_runs(plant, earlier, resolution)
    learnt = changed(plant, [*time_changes(plant, fit), *speed_changes(plant, fit)])
    before, after = (
        100 * np.mean(abs(_replayed_lengths(each, runs, later, working_time) / later.length - 1))
        for each in (plant, learnt)
    )
    return Backtest(round(float(before), 2), round(float(after), 2), len(earlier.run), len(later.run))


def _replayed_lengths(
    plant: Plant, runs: list[Run], later: Observations, working_time: WorkingTime
) -> Floats:
    """The runs' staffed lengths in the twin. A log has gaps, so each is an order released at its start."""
    origin = working_time.origin_ticks
    times, orders, operations = {}, [], []
    for index, row_number, by in zip(
        later.run.tolist(), later.row.tolist(), later.factor.tolist(), strict=True
    ):
        run, row, product, factor = (
            runs[index],
            plant.times[row_number],
            f"{row_number} {by}",
            Fraction(str(by)),
        )
        times[product] = RunTime(product, row.stage, row.time * factor, fixed=row.fixed * factor)
        orders.append(Order(str(index), product, run.cycles, release_ticks=run.start_ticks - origin))
        operations.append(Operation(str(index), run.machine.name))
    calendars = working_time.plant
    line = Plant(
        tuple(Stage(stage.name, unlimited=stage.unlimited) for stage in plant.stages),
        tuple(
            machine._replace(ready_ticks=0, initial_product=None, max_load=None) for machine in plant.machines
        ),
        tuple(orders),
        tuple(times.values()),
        calendars.settings._replace(permutation=False),
        shifts=tuple(row for row in calendars.shifts if row.resource is None),
        holidays=tuple(row for row in calendars.holidays if row.resource is None),
    )
    replayed = {each.order: each for each in replay(line, Schedule(tuple(operations))).operations}
    spans = (
        np.array([(replayed[each.name].start_ticks, replayed[each.name].end_ticks) for each in orders])
        + origin
    )
    lengths = np.zeros(len(orders))
    for number in np.unique(later.machine):
        here = later.machine == number
        lengths[here] = working_time.staffed(plant.machines[number].name, spans[here].tolist())
    return lengths / TICKS_PER_UNIT
