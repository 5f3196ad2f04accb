"""Where earliness costs: put each lot's last run off towards its date, as far as later work leaves room."""

import numpy as np

from flowtwin.scheduler.data.solution import INFEASIBLE, Solution, joined
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.kernels.arrays import NEVER, NONE

_PASSES = 4  # pauses change with the shift, so the room is found anew a few times


def shifted_to_dates(evaluator: Evaluator, solution: Solution) -> Solution:
    """The solution with its lots' last runs put off towards their dates, if that is better."""
    if not evaluator.problem.objective.earliness or solution.cost == INFEASIBLE:
        return solution
    data, best = evaluator.data, evaluator.decode(solution.sequence, solution.quantities)
    numbers = best.sequence["operation"]
    operations = data.operations[numbers]
    due = data.orders["due"][operations["order"]]
    may_wait = (operations["is_last"] > 0) & (due < NEVER)
    may_wait &= ~np.isin(operations["order"], data.predecessors)
    for _ in range(_PASSES):
        sequence, needed_from = joined(best.sequence), [NEVER] * len(data.machines)
        rows = evaluator.state.timings[numbers][["machine", "setup_start", "start", "end", "setup"]].tolist()
        for position in reversed(range(len(rows))):
            machine, setup_start, start, end, setup = rows[position]
            if machine != NONE:
                later = max(0, min(due[position], needed_from[machine]) - end) if may_wait[position] else 0
                sequence["least_end"][position] = end + later if later else sequence["least_end"][position]
                needed_from[machine] = (
                    max(setup_start, start + later - setup) if may_wait[position] else setup_start
                )
        found = evaluator.decode(sequence)
        if not found.cost < best.cost:
            break
        best = found
    at_dates = joined(solution.sequence)
    at_dates["least_end"] = np.where(may_wait, due, 0)
    return min(solution, best, evaluator.decode(at_dates), key=lambda each: each.cost)
