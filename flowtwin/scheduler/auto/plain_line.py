"""Lines so plain that a candidate's makespan fits the vector lanes: what they are, and their times."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowtwin.scheduler.costs import MAKESPAN
from flowtwin.scheduler.line import Ints
from flowtwin.scheduler.workload import Workload

Narrow = NDArray[Any]  # 16 or 32 bits, whichever the plant's times need


def is_plain(workload: Workload) -> bool:
    """Every lot is there from the start and visits every stage, whose machines are alike and always on."""
    line, lots = workload.line, workload.lots
    return bool(
        workload.goal.objective == MAKESPAN
        and workload.hours is None
        and workload.traffic is None
        and not workload.sizing.open_lots.size
        and workload.now_ticks is None
        and len(lots.order) > 2
        and not (line.ready.any() or lots.release.any() or line.transport[1:].any())
        and lots.visits.all()
        and (lots.run == lots.run[:, line.first_machine[line.stage_of]]).all()
    )


def has_setups(workload: Workload) -> bool:
    return bool(workload.line.setup.any() or workload.line.repeat_setup.any())


def grain_and_runs(workload: Workload) -> tuple[int, Ints]:
    """The largest number of ticks that divides every time, and [lot, stage] in those."""
    line, run = workload.line, workload.lots.run[:, workload.line.first_machine[:-1]]
    grain = max(
        1,
        int(
            np.gcd.reduce([np.gcd.reduce(times, axis=None) for times in (run, line.setup, line.repeat_setup)])
        ),
    )
    return grain, run // grain
