"""Two single-machine stages as the bottleneck, which Johnson's rule solves (with Mitten's time lags)."""

from itertools import combinations

import numpy as np

from flowtwin.scheduler.bounds.relaxation import Relaxation
from flowtwin.scheduler.bounds.stages import jobs_at
from flowtwin.scheduler.bounds.working_time import Times

_BUSIEST_STAGES = 20


def two_machine_bound(
    relaxation: Relaxation, arrivals: list[Times], tails: list[Times], permutation: bool
) -> float:
    if not relaxation.in_line:
        return 0.0
    single = [at for at, stage in enumerate(relaxation.stages) if stage.is_one_machine]
    single = sorted(sorted(single, key=lambda s: -relaxation.stages[s].least_work.sum())[:_BUSIEST_STAGES])
    rows = []
    for index in single:
        stage = relaxation.stages[index]
        visits = jobs_at(stage, arrivals[index], tails[index])
        whole = stage.most_lots == 1
        row = np.full((3, len(relaxation.release)), np.nan)  # head, work and tail; NaN for jobs left out
        row[:, stage.jobs[whole]] = visits.head[whole], visits.work[whole], visits.tail[whole]
        rows.append(row)
    return max((_johnson(first, second, permutation) for first, second in combinations(rows, 2)), default=0.0)


def _johnson(first: Times, second: Times, permutation: bool) -> float:
    both = ~np.isnan(first[0] + second[0])
    if not both.any():
        return 0.0
    (head, early, first_tail), (_, late, tail) = first[:, both], second[:, both]
    lag = first_tail - tail - late  # negative where an anticipatory setup can overlap the earlier run
    if not permutation:
        # Overtaking could exploit unequal lags, but gains nothing when they are all the same.
        lag = np.full(len(lag), lag.min())
    opens_up = early <= late
    sequence = np.lexsort((np.where(opens_up, early + lag, -late - lag), ~opens_up))
    spans = np.cumsum(early[sequence]) + lag[sequence] + np.cumsum(late[sequence][::-1])[::-1]
    return float(head.min() + spans.max() + tail.min())
