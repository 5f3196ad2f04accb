"""Where an annealer stands, and how its moves reorder a sequence without breaking a route."""

import math
from typing import Any, NamedTuple

import numpy as np

from flowtwin.scheduler.data.problem_data import ProblemData
from flowtwin.scheduler.data.solution import Cost
from flowtwin.scheduler.evaluate.machine_choice import with_any_staff
from flowtwin.scheduler.kernels.arrays import NONE, Floats, Ints, Records, record
from flowtwin.scheduler.kernels.compiling import inlined, step
from flowtwin.scheduler.kernels.rng import Rng, uniform
from flowtwin.scheduler.search.annealing.bottleneck import Bottleneck

STATUS = record(
    # Moves change the entries from `first` up to `last`, and are judged by those up to `end`.
    first=np.int64,
    last=np.int64,
    end=np.int64,
    anchor=np.int64,  # where the next move begins. It sweeps backwards, so that the front stays placed
    # The move at hand:
    low=np.int64,  # the entries that it has changed
    high=np.int64,
    chooses=np.int64,  # all entries from `low` on get their machines anew
    resized=np.int64,  # a lot of the order whose sizes it has changed, or NONE
    with_suppliers=np.int64,  # orders go along with those that are likely to take their lots
    stamp=np.int64,  # what a mark must read to count
    foreseen=np.float64,  # the change of energy that the sketch of a stage expects
    distance=np.float64,  # the sum of the sizes of the changes that led there
    energy=np.float64,
    least_energy=np.float64,  # since the last change from outside
    temperature=np.float64,
    coldest=np.float64,
    hottest=np.float64,
    uphill_share=np.float64,
    restaffs=np.int64,  # after every move, the entries from `low` on get their staff anew
    most_moved=np.int64,  # how many operations may leave their old places, or NONE
    moved=np.int64,
    move_price=np.float64,
    # For the sketch of a stage:
    stride=np.float64,  # how many moves are made on it before the decoder checks them
    price=np.float64,  # of a tick by which all machines end later
    stretch=np.float64,  # how much clock time passes in a tick of staffed time
    night_cost=np.float64,  # how far one night more or less for an order may mislead the screening
    **{f"best_{name}": np.float64 for name in Cost._fields},
)
# A kind of move, and what it has achieved lately.
MOVE = record(
    is_allowed=np.int64,
    chance=np.float64,  # cumulative
    change=np.float64,  # of the energy, by those that were accepted
    work=np.float64,
    tries=np.float64,
    allowance=np.float64,  # how far it may fall behind on the way, and yet win in the end
)


class Walk(NamedTuple):
    rng: Rng
    status: Records  # one row
    moves: Records
    current: Records  # sequences
    trial: Records  # the same as `current` between two moves
    best: Records
    spare: Records
    quantities: Ints  # [lot], of `current`
    best_quantities: Ints
    energies: Floats  # [position + 1], of `current`
    trial_energies: Floats
    groups: Ints  # [order]; those of one group need little setup between them
    is_late: Ints  # [order], as of the last change from outside
    operation_marks: Ints
    lot_marks: Ints
    order_marks: Ints
    machine_marks: Ints
    homes: Ints  # [operation, 2]: its old machine, or NONE if it is new, and its place if it has one
    rises: Ints  # [machine, place], scratch for counting those that moved
    paths: Ints  # [operation], what it was to the critical paths as the anchor's sweep began
    stage_chances: Floats  # [stage], cumulative, that it is the one to be sketched
    lot_shares: Floats  # [lot], of its order's weight
    neck: Bottleneck


@inlined
def new_marks(walk: Walk) -> int:
    walk.status[0].stamp += 1
    return walk.status[0].stamp


@inlined
def touch(walk: Walk, low: int, high: int) -> None:
    status = walk.status[0]
    status.low, status.high = min(status.low, low), max(status.high, high)


@inlined
def up_to(walk: Walk, most: int) -> int:
    """A random number from 1 to `most`, each order of magnitude as likely as any other."""
    return min(most, int(math.exp(uniform(walk.rng) * math.log(most + 1.0))))


@inlined
def operation_at(data: ProblemData, walk: Walk, position: int) -> Any:
    return data.operations[walk.trial[position].operation]


@inlined
def choice_on(data: ProblemData, runs: Ints, operation: Any, machine: int) -> int:
    for choice in range(operation.mode_count):
        if data.modes[operation.first_mode + choice].machine == machine:
            return NONE if runs[operation.first_run + choice] == NONE else choice
    return NONE


@inlined
def move_to(data: ProblemData, runs: Ints, entry: Any, machine: int) -> None:
    """Gives the entry that machine with the best staff, or leaves the choice open if it may not use it."""
    operation = data.operations[entry.operation]
    entry.choice = with_any_staff(operation, choice_on(data, runs, operation, machine))


@step
def carry(data: ProblemData, walk: Walk, low: int, high: int, to_front: bool, keeps_machines: bool) -> int:
    """Take the marked operations and lots to one end of the stretch, with all that they cannot pass.

    With `keeps_machines` they pass nothing on their own machines either. Returns how many went.
    """
    stamp, trial, taken = walk.status[0].stamp, walk.trial, 0
    direction = -1 if to_front else 1
    write = high - 1 if to_front else low
    for read in range(write, low - 1 if to_front else high, direction):
        entry = trial[read]
        operation = data.operations[entry.operation]
        order = data.orders[operation.order]
        goes = stamp in (walk.operation_marks[entry.operation], walk.lot_marks[operation.lot])
        if keeps_machines and entry.machine != NONE:
            goes |= walk.machine_marks[entry.machine] == stamp
        if to_front:
            goes |= operation.is_last != 0 and walk.order_marks[operation.order] == stamp
        for index in range(operation.first_link, operation.end_link):
            if not to_front:
                goes |= walk.operation_marks[data.links[index].source] == stamp
        end = order.end_supplier if walk.status[0].with_suppliers else order.end_predecessor
        for index in range(order.first_predecessor, end):
            if not to_front:
                goes |= walk.order_marks[data.predecessors[index]] == stamp
            elif goes:
                walk.order_marks[data.predecessors[index]] = stamp
        if not goes:
            trial[write] = entry
            write += direction
            continue
        walk.spare[taken] = entry
        taken += 1
        neighbour = operation.previous if to_front else operation.following
        if neighbour != NONE:
            walk.operation_marks[neighbour] = stamp
        walk.operation_marks[entry.operation] = stamp
        for index in range(operation.first_link, operation.end_link if to_front else 0):
            walk.operation_marks[data.links[index].source] = stamp
        if not to_front and operation.is_last:
            walk.order_marks[operation.order] = stamp
        if entry.machine != NONE:
            walk.machine_marks[entry.machine] = stamp
    for index in range(taken):
        trial[write + direction * index] = walk.spare[index]
    touch(walk, low, high)
    return taken
