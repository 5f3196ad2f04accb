"""Sequences of the lots to start from: a planner's rules of thumb, or that of a given schedule."""

from collections.abc import Iterator

import numpy as np

from flowtwin.scheduler.fast.entry_sequence.list_decoder import Priorities, priorities_of
from flowtwin.scheduler.fast.grid.grid import Grid, GridSolution
from flowtwin.scheduler.fast.grid.sequences import sequences_of
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Floats, Ints, ints


def dispatching_rules(grid: Grid) -> Iterator[Priorities]:
    """Sequences of entry to try. The first follows the schedule to start from, if there is one."""
    lots, in_use = grid.lots, grid.lots_in_use()
    if grid.start is not None:
        place: dict[int, float] = {}
        for machine, length in enumerate(grid.start.length.tolist()):
            for position, lot in enumerate(grid.start.lot_at[machine, :length].tolist()):
                place.setdefault(lot, position / length)
        yield priorities_of(lots, ints(sorted(place, key=place.__getitem__)))
    load = grid.stage_work() / np.diff(grid.line.first_machine)
    # Johnson's rule around the bottleneck: soonest there first, and soonest away from there last.
    neck = int(load.sum(axis=0).argmax())
    before, after = load[:, : neck + 1].sum(axis=1), load[:, neck:].sum(axis=1)
    johnson = np.where(before <= after, before, 2 * load.sum(axis=1).max() - after)
    rules: list[tuple[Ints | Floats, ...]] = [(johnson,), (lots.release, johnson)]
    if grid.line.setup.any():
        campaign = _campaign_ranks(grid, neck)
        by_product = (np.bincount(lots.product, johnson) / np.bincount(lots.product).clip(1))[lots.product]
        rules += [(campaign, by_product, lots.product), (lots.release, campaign, lots.product)]
    for rule in rules if lots.release.any() else rules[::2]:
        priorities = priorities_of(lots, in_use[np.lexsort([key[in_use] for key in reversed(rule)])])
        yield priorities
        if grid.line.setup.any():
            yield priorities._replace(
                setup_weight=priorities.setup_weight + 3, lookahead=priorities.lookahead + 3
            )


def campaigns_side_by_side(grid: Grid) -> GridSolution | None:
    """Each machine of the bottleneck gets a stretch of the campaigns, which stays together at every stage.

    A list decoder would spread a campaign over all machines, at the price of a setup on each.
    """
    line, lots, in_use = grid.line, grid.lots, grid.lots_in_use()
    counts = np.diff(line.first_machine)
    load = grid.stage_work() / counts
    neck = int(load.sum(axis=0).argmax())
    if counts[neck] == 1 or (lots.visits[:, line.stage_of] > (lots.run != NONE)).any():
        return None
    sequence = in_use[np.lexsort((lots.product[in_use], _campaign_ranks(grid, neck)[in_use]))]
    work = load[sequence, neck] + 1e-9
    stretch, turn = np.divmod((work.cumsum() - work / 2) / work.sum() * counts[neck], 1)
    in_turns = np.argsort(turn, kind="stable")
    entering, stretch = sequence[in_turns], ints(stretch[in_turns])
    placed: list[tuple[int, int]] = []
    for stage, count in enumerate(counts):
        visits = lots.visits[entering, stage] > 0
        machines = line.first_machine[stage] + stretch[visits] % count
        placed += zip(entering[visits].tolist(), machines.tolist(), strict=True)
    return grid.timed(lots, sequences_of(lots, placed))


def first_sequence(grid: Grid) -> Ints:
    priorities = next(dispatching_rules(grid))
    return priorities.sequence[: priorities.length[0]]


def _campaign_ranks(grid: Grid, neck: int) -> Ints:
    """The place of each lot's kind in a nearest-neighbour tour of the setups where they weigh most."""
    line, products = grid.line, grid.lots.product
    tours = []
    for stage, machine in enumerate(line.first_machine[:-1].tolist()):
        kinds, examples, kind_of = np.unique(
            line.setup_kind[stage, products], return_index=True, return_inverse=True
        )
        rows = line.setup_row[machine, products[examples]]
        weight = line.setup[rows[:50, None] + kinds].mean() / (line.first_machine[stage + 1] - machine)
        tours.append((weight * (2 if stage == neck else 1), stage, rows, kinds, kind_of))
    _, stage, rows, kinds, kind_of = max(tours, key=lambda tour: tour[:2])
    machine = line.first_machine[stage]
    rank, row = np.full(len(kinds), NONE), line.setup_row[machine, line.initial_product[machine]]
    for position in range(len(kinds)):
        nearest = int(np.where(rank == NONE, line.setup[row + kinds], NEVER).argmin())
        rank[nearest], row = position, rows[nearest]
    return ints(rank[kind_of])
