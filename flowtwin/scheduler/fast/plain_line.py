"""Lines so plain that a candidate's makespan fits the vector lanes: what they are, and their times."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.evaluate.costs import MAKESPAN
from flowtwin.scheduler.kernels.arrays import Ints

Narrow = NDArray[Any]  # 16 or 32 bits, whichever the plant's times need


def is_plain(data: ProblemData) -> bool:
    """Every lot is there from the start and visits every stage, whose machines are alike and always on."""
    line, lots = data.line, data.lots
    return bool(
        data.goal.objective == MAKESPAN
        and data.calendars is None
        and data.blocking is None
        and not data.sizing.open_lots.size
        and data.now_ticks is None
        and len(lots.order) > 2
        and not (line.ready.any() or lots.release.any() or line.transport[1:].any())
        and lots.visits.all()
        and (lots.run == lots.run[:, line.first_machine[line.stage_of]]).all()
    )


def has_setups(data: ProblemData) -> bool:
    return bool(data.line.setup.any() or data.line.repeat_setup.any())


def grain_and_runs(data: ProblemData) -> tuple[int, Ints]:
    """The largest number of ticks that divides every time, and [lot, stage] in those."""
    line, run = data.line, data.lots.run[:, data.line.first_machine[:-1]]
    grain = max(
        1,
        int(
            np.gcd.reduce([np.gcd.reduce(times, axis=None) for times in (run, line.setup, line.repeat_setup)])
        ),
    )
    return grain, run // grain
