"""Put a lot where it does least harm, with everything else in its order."""

import numpy as np

from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.data.solution import INFEASIBLE, Cost, Solution, joined
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.kernels.arrays import NONE, Ints, Records, ints

_PLACINGS = 3_000_000  # for all insertions together


def lot_boundaries(data: ProblemData, sequence: Records, first: int) -> Ints:
    """The positions from `first` on at which one lot ends and another begins, with both ends."""
    lots = data.operations["lot"][sequence["operation"][first:]]
    return ints(np.unique([first, *(first + 1 + np.flatnonzero(np.diff(lots))), len(sequence)]))


def best_place(
    evaluator: Evaluator, sequence: Records, block: Records, places: Ints, chooses: bool
) -> tuple[Cost, int]:
    """The best of these rising positions for the block, with its cost. `chooses` picks all machines anew."""
    best, front = (INFEASIBLE, len(sequence)), joined(sequence)
    evaluator.cost_of(front, 0, chooses)
    for place in reversed(places.tolist()):  # From the back, so that the front stays placed.
        best = min(
            best, (evaluator.cost_of(joined(front[:place], block, front[place:]), place, chooses), place)
        )
    return best


def with_lots_inserted(evaluator: Evaluator, solution: Solution, lots: Ints, first: int) -> Solution:
    """The solution with these lots taken out and put back one by one behind `first`, if that is better."""
    lot_of = evaluator.data.operations["lot"][solution.sequence["operation"]]
    lot_of[:first] = NONE
    sequence = solution.sequence[~np.isin(lot_of, lots)]
    evaluator.resize(solution.quantities)
    for lot in lots.tolist():
        block, places = solution.sequence[lot_of == lot], lot_boundaries(evaluator.data, sequence, first)
        block["choice"] = NONE
        tries = max(4, 2 * _PLACINGS // (len(lots) * len(solution.sequence)))
        places = places[np.unique(np.linspace(0, len(places) - 1, min(tries, len(places))).astype(np.int64))]
        place = best_place(evaluator, sequence, block, places, False)[1]
        sequence = evaluator.decode(joined(sequence[:place], block, sequence[place:])).sequence
    return min(solution, evaluator.decode(sequence), key=lambda each: each.cost)
