"""NEH (Nawaz, Enscore and Ham, 1983): take the lots longest first, and put each where it does least harm."""

from dataclasses import replace

import numpy as np

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scheduler.data.solution import INFEASIBLE, sequence_of
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.kernels.arrays import Records, ints
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.search.construction.insertion import best_place, lot_boundaries
from flowtwin.scheduler.search.outset import fresh_problem, schedule_for
from flowtwin.scheduler.search.profile import Profile

_PLACES_AT_A_TIME = 64  # between two looks at the clock


def neh(plant: Plant, params: SolveParams) -> Schedule:
    """Plans by NEH, with as few lots as the orders allow. A count of iterations does not cut it short."""
    problem = fresh_problem(plant, params)
    evaluator, lots = Evaluator(problem), problem.data.lots
    longest_first = np.argsort(-Profile(problem).runs.sum(axis=1), kind="stable")
    blocks = [
        sequence_of(ints(range(lot["first_operation"], lot["end_operation"]))) for lot in lots[longest_first]
    ]
    sequence, notes = blocks[0], tuple[str, ...]()
    for rank, block in enumerate(blocks[1:], 1):
        place = _place_for(evaluator, sequence, block, params)
        if place is None:
            notes = (f"NEH was stopped after {rank} of {len(blocks)} lots. The rest follow, longest first.",)
            sequence = np.concatenate([sequence, *blocks[rank:]])
            break
        sequence = np.concatenate([sequence[:place], block, sequence[place:]])
        params.report(0, None)
    return replace(schedule_for(problem, sequence, lots["quantity"]), notes=notes)


def _place_for(evaluator: Evaluator, sequence: Records, block: Records, params: SolveParams) -> int | None:
    places, best = lot_boundaries(evaluator.data, sequence, 0), (INFEASIBLE, len(sequence))
    for first in range(0, len(places), _PLACES_AT_A_TIME):
        if params.stop.cancelled.is_set() or params.stop.seconds_left == 0:
            return None
        best = min(
            best, best_place(evaluator, sequence, block, places[first : first + _PLACES_AT_A_TIME], True)
        )
    return best[1]
