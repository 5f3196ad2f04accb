"""Put a lot where it does least harm, with everything else in its order."""

import numpy as np

from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.data.solution import INFEASIBLE, Cost, Solution
from flowtwin.scheduler.evaluate.costs import cost
from flowtwin.scheduler.evaluate.decoder import extend, retreat
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.evaluate.state import DecoderState
from flowtwin.scheduler.kernels.arrays import NONE, Ints, Records, ints
from flowtwin.scheduler.kernels.compiling import tight_kernel
from flowtwin.scheduler.kernels.references import by_reference

_PLACINGS = 3_000_000  # for all insertions together


def lot_boundaries(data: ProblemData, sequence: Records, first: int) -> Ints:
    """The positions from `first` on at which one lot ends and another begins, with both ends."""
    lots = data.operations["lot"][sequence["operation"][first:]]
    return ints(np.unique([first, *(first + 1 + np.flatnonzero(np.diff(lots))), len(sequence)]))


def best_place(
    evaluator: Evaluator, sequence: Records, block: Records, places: Ints, chooses: bool
) -> tuple[Cost, int]:
    """For the block, among these rising positions. With `chooses`, all machines are chosen anew."""
    trial = np.concatenate([sequence, block])
    found, place = _try_places(evaluator.data, evaluator.state, sequence, block, trial, places, chooses)
    return (Cost(*found), place) if place != NONE else (INFEASIBLE, len(sequence))


def with_lots_inserted(evaluator: Evaluator, solution: Solution, lots: Ints, first: int) -> Solution:
    """These lots are taken out and put back one by one, behind `first`. Never worse than the solution."""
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
        sequence = evaluator.decode(np.concatenate([sequence[:place], block, sequence[place:]])).sequence
    return min(solution, evaluator.decode(sequence), key=lambda each: each.cost)


@tight_kernel
def _try_places(
    whole_data: ProblemData,
    whole_state: DecoderState,
    sequence: Records,
    block: Records,
    trial: Records,
    places: Ints,
    chooses: bool,
) -> tuple[Cost, int]:
    """From the back, so that the front stays placed."""
    data, state = by_reference(whole_data), by_reference(whole_state)
    retreat(data, state, 0)
    best, chosen = cost(state), NONE
    for index in range(len(places) - 1, -1, -1):
        place = places[index]
        retreat(data, state, place)
        for position in range(place, len(trial)):
            trial[position] = (
                block[position - place] if position < place + len(block) else sequence[position - len(block)]
            )
        while state.cursor[0].reached < len(trial) and extend(data, state, trial, chooses):
            pass
        found = cost(state)
        if state.cursor[0].reached == len(trial) and (chosen == NONE or found[:4] <= best[:4]):
            best, chosen = found, place
    return best, chosen
