"""A smooth stand-in for the makespan, in which every path through the schedule counts.

The makespan is the length of the longest path, so most moves do not change it and an annealer wanders blind.
Give a path of length t the weight exp(t / s) instead, and add the weights up: `s × log(total)` tends to
the makespan as the smoothing s shrinks, and every setup and wait counts by how nearly critical it is.

Heads and tails work as usual, with × in place of + and + in place of max. While one stage is changed the
paths into it and out of it stay as they are, so the new total is exact and takes constant time.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowtwin.scheduler.fast.grid.line import Line
from flowtwin.scheduler.fast.grid.lots import Lots
from flowtwin.scheduler.fast.grid.sequences import Sequences
from flowtwin.scheduler.kernels.arrays import NONE, Floats, Ints, ints
from flowtwin.scheduler.kernels.compiling import inlined, step

# Floats reach exp(±709). Weights are centred on the middle of the schedule, with room for counting paths.
_MAX_EXPONENT_RANGE = 1050

# The gap before a position on a machine, with what lies on either side of it.
GAP = np.dtype(
    [
        ("head", np.float64),  # paths up to the end of the previous run
        ("left", np.float64),  # whole paths that leave the machine before the gap
        ("row", np.uint32),  # of the previous lot in the setups
        ("made", np.int32),  # its product
        ("kind", np.uint32),  # of the next lot in the setups
        ("product", np.int32),
        ("reach", np.float64),  # paths up to the next lot's arrival
        ("tail", np.float64),  # paths from the start of its run
        ("later", np.float64),  # whole paths that enter the machine after it
        ("lot", np.uint64),
    ]
)
Gap = Any


class Paths(NamedTuple):
    """The weights of paths. The first five arrays change with the smoothing, the rest with the sequences."""

    run: Floats  # [machine, lot], infinite where the lot may not use the machine
    setup: Floats  # as in `Line`
    repeat_setup: Floats  # as in `Line`
    ready: Floats  # [machine]
    transport: Floats  # [stage]
    reach: Floats  # [stage + 1, lot], paths up to the lot being through with the stage before
    rest: Floats  # [stage + 1, lot], paths from there on
    from_machines: Floats  # [stage + 1], whole paths that begin on a machine of this stage or a later one
    gaps: NDArray[Any]  # [machine, position]
    twin: Ints  # [machine], the first machine with the same runs and setups


def paths_for(line: Line, lots: Lots) -> Paths:
    (lot_count, stage_count), machine_count = lots.visits.shape, len(line.ready)
    firsts: dict[bytes, int] = {}
    traits = zip(line.stage_of, lots.run.T, line.setup_row[:, :-1], line.repeat_setup, strict=True)
    twin = [
        firsts.setdefault(b"".join(part.tobytes() for part in trait), number)
        for number, trait in enumerate(traits)
    ]
    shapes = [
        (machine_count, lot_count),
        line.setup.shape,
        line.repeat_setup.shape,
        machine_count,
        stage_count,
    ]
    shapes += [(stage_count + 1, lot_count)] * 2 + [stage_count + 1]
    weights = [np.zeros(shape) for shape in shapes]
    return Paths(*weights, np.zeros((machine_count, lot_count + 2), GAP), ints(twin))  # type: ignore[call-arg]


def set_smoothing(paths: Paths, line: Line, lots: Lots, smoothing: float, makespan: float) -> float:
    """Sets the weights for this smoothing, or for a larger one if the floats need it, and returns that."""
    in_use = lots.visits.any(axis=1)
    origin = max(line.ready.min(), lots.release[in_use].min())
    smoothing = max(smoothing, (makespan - origin) / _MAX_EXPONENT_RANGE, 1e-3)
    middle = (origin + makespan) / 2

    def weight(ticks: NDArray[Any]) -> Floats:
        return np.exp((ticks / smoothing).clip(-700, 700))

    paths.run[:] = np.where(lots.run.T == NONE, np.inf, weight(lots.run.T))
    paths.setup[:], paths.repeat_setup[:] = weight(line.setup), weight(line.repeat_setup)
    paths.ready[:], paths.transport[:] = weight(line.ready - middle), weight(line.transport)
    paths.reach[0] = weight(lots.dispatched - middle) * in_use
    paths.rest[-1] = weight(np.array(middle - makespan))
    return float(smoothing)


class Front(NamedTuple):
    """A machine's work up to some point."""

    head: float
    left: float
    row: Any  # unsigned, which spares Numba the test for a negative index
    made: int


class Block(NamedTuple):
    """Lots that run one after the other. Below, `into` is the weight of the paths to their first start."""

    kind: int
    product: int
    reach: float
    to_head: float  # head = into × to_head + own_head
    own_head: float
    to_left: float  # and the paths that leave are into × to_left + own_left
    own_left: float
    row: Any
    made: int


class MachineView(NamedTuple):
    """One machine's view of the weights."""

    machine: int
    stage: int
    attached: bool


@inlined
def front_at(gap: Gap) -> Front:
    return Front(gap.head, gap.left, gap.row, gap.made)


@inlined
def block_of(line: Line, paths: Paths, on: MachineView, gap: Gap) -> Block:
    """The block of the one lot after the gap, as it would run on this machine."""
    machine = np.uint64(on.machine)
    run, row = paths.run[machine, gap.lot], np.uint32(line.setup_row[machine, np.uint32(gap.product)])
    leaving = run * paths.rest[np.uint64(on.stage + 1), gap.lot]
    return Block(gap.kind, gap.product, gap.reach, run, 0.0, leaving, 0.0, row, gap.product)


@inlined
def rest_at(gap: Gap) -> Block:
    """The block of all the lots after the gap."""
    return Block(gap.kind, gap.product, gap.reach, 0.0, 0.0, gap.tail, gap.later, gap.row, gap.made)


@inlined
def _setup(paths: Paths, on: MachineView, row: int, made: int, block: Block) -> tuple[float, float]:
    """The weight of the setup before the block, and of the paths into its first run from the lot's side."""
    setup = paths.setup[row + block.kind]
    if made == block.product:
        setup = paths.repeat_setup[on.machine, made]
    return setup, block.reach * setup if on.attached else block.reach


@inlined
def followed_by(paths: Paths, on: MachineView, front: Front, block: Block) -> Front:
    setup, arriving = _setup(paths, on, front.row, front.made, block)
    into = front.head * setup + arriving
    left = front.left + into * block.to_left + block.own_left
    return Front(into * block.to_head + block.own_head, left, block.row, block.made)


@inlined
def joined(paths: Paths, on: MachineView, first: Block, second: Block) -> Block:
    setup, arriving = _setup(paths, on, first.row, first.made, second)
    through, own = first.to_head * setup, first.own_head * setup + arriving
    return Block(
        first.kind, first.product, first.reach,
        through * second.to_head, own * second.to_head + second.own_head,
        first.to_left + through * second.to_left, first.own_left + own * second.to_left + second.own_left,
        second.row, second.made,
    )  # fmt: skip


@step
def update_gaps(
    line: Line, lots: Lots, paths: Paths, sequences: Sequences, on: MachineView, first: int
) -> None:
    """Bring the machine's gaps up to date after a change from position `first` on."""
    machine, stage = np.uint64(on.machine), np.uint64(on.stage)
    gaps, length = paths.gaps[machine], sequences.length[machine]
    if not first:
        gap, made = gaps[0], line.initial_product[machine]
        gap.head, gap.left, gap.row, gap.made = paths.ready[machine], 0.0, line.setup_row[machine, made], made
    front = front_at(gaps[first])
    for position in range(first, length):
        gap, lot = gaps[np.uint64(position)], np.uint64(sequences.lot_at[machine, np.uint64(position)])
        gap.lot, gap.product = lot, lots.product[lot]
        gap.kind = line.setup_kind[stage, np.uint32(gap.product)]
        gap.reach = paths.reach[stage, lot] * paths.transport[stage]
        front = followed_by(paths, on, front, block_of(line, paths, on, gap))
        gap = gaps[np.uint64(position + 1)]
        gap.head, gap.left, gap.row, gap.made = front
    end = gaps[length]
    end.kind, end.product, end.reach, end.tail, end.later = 0, NONE - 1, 0.0, 0.0, 0.0
    rest = rest_at(end)
    for position in range(length - 1, -1, -1):
        gap = gaps[np.uint64(position)]
        rest = joined(paths, on, block_of(line, paths, on, gap), rest)
        gap.tail, gap.later = rest.to_left, rest.own_left


@step
def weigh_tails(line: Line, lots: Lots, paths: Paths, sequences: Sequences) -> None:
    for stage in range(len(line.attached) - 1, -1, -1):
        for lot in range(len(lots.order)):
            paths.rest[stage, lot] = paths.rest[stage + 1, lot]
        paths.from_machines[stage] = paths.from_machines[stage + 1]
        for machine in range(line.first_machine[stage], line.first_machine[stage + 1]):
            on = MachineView(machine, stage, line.attached[stage] != 0)
            update_gaps(line, lots, paths, sequences, on, 0)
            for position in range(sequences.length[machine]):
                gap = paths.gaps[machine, position]
                setup = _setup(paths, on, gap.row, gap.made, rest_at(gap))[0]
                paths.rest[stage, gap.lot] = (
                    paths.transport[stage] * gap.tail * (setup if on.attached else 1.0)
                )
                if not position:
                    paths.from_machines[stage] += gap.head * setup * gap.tail


@step
def enter_stage(line: Line, lots: Lots, paths: Paths, sequences: Sequences, stage: int) -> float:
    """The total weight, given the heads before the stage and the tails after it."""
    total = paths.from_machines[stage + 1]
    for lot in range(len(lots.order)):
        if not lots.visits[lot, stage]:
            total += paths.reach[stage, lot] * paths.rest[stage + 1, lot]
    for machine in range(line.first_machine[stage], line.first_machine[stage + 1]):
        update_gaps(line, lots, paths, sequences, MachineView(machine, stage, line.attached[stage] != 0), 0)
        total += paths.gaps[machine, sequences.length[machine]].left
    return total


@step
def leave_stage(
    line: Line, paths: Paths, sequences: Sequences, stage: int, total: float, criticality: Floats
) -> None:
    """Pass the heads on. `criticality` gets how many changeovers of each machine lie on an average path."""
    for lot in range(paths.reach.shape[1]):
        paths.reach[stage + 1, lot] = paths.reach[stage, lot]
    for machine in range(line.first_machine[stage], line.first_machine[stage + 1]):
        on, through = MachineView(machine, stage, line.attached[stage] != 0), 0.0
        for position in range(sequences.length[machine]):
            gap = paths.gaps[machine, position]
            paths.reach[stage + 1, gap.lot] = paths.gaps[machine, position + 1].head
            through += gap.head * _setup(paths, on, gap.row, gap.made, rest_at(gap))[0] * gap.tail
        criticality[machine] = through / total


@step
def total_weight(line: Line, lots: Lots, paths: Paths, sequences: Sequences) -> float:
    """The weight of all paths, in one pass down the line. The last row of `reach` is its scratch."""
    reach = paths.reach[-1]
    for lot in range(len(reach)):
        reach[lot] = paths.reach[0, lot]
    for machine in range(len(line.ready)):
        stage, head, made = line.stage_of[machine], paths.ready[machine], line.initial_product[machine]
        for position in range(sequences.length[machine]):
            placed = np.uint64(sequences.lot_at[machine, position])
            product = lots.product[placed]
            setup = paths.setup[line.setup_row[machine, made] + line.setup_kind[stage, product]]
            if made == product:
                setup = paths.repeat_setup[machine, made]
            arriving = reach[placed] * paths.transport[stage] * (setup if line.attached[stage] else 1.0)
            reach[placed] = head = (head * setup + arriving) * paths.run[machine, placed]
            made = product
    total = 0.0
    for lot in range(len(reach)):
        total += reach[lot] * paths.rest[-1, lot]
    return total
