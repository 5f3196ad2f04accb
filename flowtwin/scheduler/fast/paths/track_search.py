"""Where the stages are much alike, lots keep to tracks: every stage's k-th machine has the same sequence.

A cheap changeover found once then pays at every stage, which no move within one stage can bring about.
"""

from flowtwin.scheduler.fast.grid.grid import Grid, GridSolution
from flowtwin.scheduler.fast.grid.line import Line, setup_time
from flowtwin.scheduler.fast.grid.lots import Lots
from flowtwin.scheduler.fast.grid.sequences import Sequences
from flowtwin.scheduler.fast.grid.sizing import Sizing
from flowtwin.scheduler.fast.paths.exchanges import Stretch, exchange, exchanged
from flowtwin.scheduler.fast.paths.path_search import Cooling, Sweep
from flowtwin.scheduler.fast.paths.path_sizing import (
    LotMove,
    SizingPathSearch,
    a_shift,
    is_accepted,
    shift_units,
)
from flowtwin.scheduler.fast.paths.path_weights import Paths, total_weight
from flowtwin.scheduler.kernels.arrays import NEVER, NONE
from flowtwin.scheduler.kernels.compiling import inlined, step, tight_kernel
from flowtwin.scheduler.kernels.rng import Rng, below

TRACK_COOLING = Cooling(smoothing=(2.0, 0.3), temperature=(0.3, 0.03))

_OPERATIONS_IN_A_SLICE = 1_000_000
_MOST_LOSS = 0.12  # of the makespan, by putting a schedule on tracks; more shows that the stages differ
_PLACES_TRIED = 4


def on_tracks(grid: Grid, solution: GridSolution) -> GridSolution | None:
    """The solution with the first stage's sequences at every stage, if that is allowed and costs little."""
    line, lots = grid.line, solution.lots
    stages, tracks = len(line.attached), int(line.first_machine[1])
    if (
        stages == 1
        or (line.first_machine[1:] - line.first_machine[:-1] != tracks).any()
        or (lots.run == NONE).any()
    ):
        return None
    track_of = list(range(tracks)) * stages
    copied = grid.timed(lots, Sequences(*(array[track_of] for array in solution.sequences)))
    return copied if copied.cost.makespan <= (1 + _MOST_LOSS) * solution.cost.makespan else None


class TrackSearch(SizingPathSearch):
    """An annealer whose moves change every stage alike. It starts from a result of `on_tracks`."""

    def _work(self) -> int:
        moves = 20 + _OPERATIONS_IN_A_SLICE // self._operations
        _anneal_tracks(self._line, self._lots, self._sizing, self._paths, self._sweep, self._smoothing, moves)
        self._sweep.effort[:] = 0  # so that the sweep only takes stock
        self._sweep_the_line(1)
        return moves * self._operations // _OPERATIONS_IN_A_SLICE or 1


@tight_kernel
def _anneal_tracks(
    line: Line, lots: Lots, sizing: Sizing, paths: Paths, sweep: Sweep, smoothing: float, moves: int
) -> None:
    rng, sequences = sweep.rng, sweep.sequences
    total = total_weight(line, lots, paths, sequences)
    for _ in range(moves):
        shift, one, other = LotMove(0, 0, 0), Stretch(0, 0, 0), Stretch(0, 0, 0)
        if len(sizing.open_lots) and below(rng, 10) < 3:
            shift = a_shift(rng, lots, sizing)
        else:
            one, other = _two_stretches(rng, line, lots, sequences)
        if shift.units:
            shift_units(lots, sizing, paths, smoothing, shift)
        elif other != one:
            _exchange_at_every_stage(line, sweep, one, other)
        else:
            continue
        moved = total_weight(line, lots, paths, sequences)
        if is_accepted(sweep, total, moved):
            total = moved
        elif shift.units:
            shift_units(lots, sizing, paths, smoothing, LotMove(shift.taker, shift.giver, shift.units))
        else:
            one, other = exchanged(one, other)
            _exchange_at_every_stage(line, sweep, one, other)


@inlined
def _two_stretches(rng: Rng, line: Line, lots: Lots, sequences: Sequences) -> tuple[Stretch, Stretch]:
    """A random block, and of a few places the one where it needs least setup. Equal ones mean no move."""
    track = below(rng, line.first_machine[1])
    first = below(rng, sequences.length[track])
    block = Stretch(track, first, min(sequences.length[track], first + 1 + below(rng, 1 + below(rng, 4))))
    best, least = block, NEVER
    for _ in range(_PLACES_TRIED * (block.end > block.first)):
        rival = below(rng, line.first_machine[1])
        length = sequences.length[rival]
        place = below(rng, length + 1)
        end = min(length, place + (block.end - block.first) * below(rng, 2))
        if rival == track and place <= block.end and end >= block.first:
            continue
        made = lots.product[sequences.lot_at[rival, place - 1]] if place else line.initial_product[rival]
        setup = setup_time(line, rival, made, lots.product[sequences.lot_at[track, first]])
        if end < length:
            last, following = sequences.lot_at[track, block.end - 1], sequences.lot_at[rival, end]
            setup += setup_time(line, rival, lots.product[last], lots.product[following])
        if setup < least:
            best, least = Stretch(rival, place, end), setup
    return (best, block) if best.machine == track and best.first < first else (block, best)


@step
def _exchange_at_every_stage(line: Line, sweep: Sweep, one: Stretch, other: Stretch) -> None:
    for stage in range(len(line.attached)):
        offset = line.first_machine[stage]
        exchange(
            sweep.sequences,
            Stretch(offset + one.machine, one.first, one.end),
            Stretch(offset + other.machine, other.first, other.end),
            sweep.spare,
        )
