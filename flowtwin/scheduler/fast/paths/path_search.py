"""Anneal the machines' sequences on a smooth makespan, sweeping the line stage by stage."""

from typing import NamedTuple, Self

import numpy as np

from flowtwin.scheduler.fast.cooling import cooled
from flowtwin.scheduler.fast.grid.grid import Grid, GridCost, GridSolution
from flowtwin.scheduler.fast.grid.line import Line
from flowtwin.scheduler.fast.grid.lots import Lots
from flowtwin.scheduler.fast.grid.sequences import Sequences, copy_sequences, makespan_of
from flowtwin.scheduler.fast.paths.exchanges import Stretch, exchange
from flowtwin.scheduler.fast.paths.path_moves import TO_THE_END, Draw, across_machines, along_the_machine
from flowtwin.scheduler.fast.paths.path_weights import (
    MachineView,
    Paths,
    enter_stage,
    leave_stage,
    paths_for,
    set_smoothing,
    update_gaps,
    weigh_tails,
)
from flowtwin.scheduler.kernels.arrays import NONE, Floats, Ints, ints
from flowtwin.scheduler.kernels.compiling import inlined, step, tight_kernel
from flowtwin.scheduler.kernels.rng import Rng, below

_EFFORT_IN_A_SLICE = 70_000
_THRESHOLDS = 4096
_EFFORT_FOR_AN_OPERATION = 20  # in one sweep
_EFFORT_OFF_THE_CRITICAL_PATH = (
    0.3  # for stages that no critical path waits at, beside 1 that goes by criticality
)
_NEAR, _FAR = 2, 8  # positions
_LONGEST_BLOCK = 6
_COOLING_STEPS = 60
CURRENT, BEST = range(2)


class Cooling(NamedTuple):
    """The smoothing and the temperature at first and at last, in typical runs."""

    smoothing: tuple[float, float]
    temperature: tuple[float, float]


# Setups that differ from lot to lot are best sorted out from a hot start. Other starts are worth keeping.
HOT_START = Cooling(smoothing=(1.5, 0.12), temperature=(0.35, 0.02))
COLD_START = Cooling(smoothing=(0.17, 0.05), temperature=(0.035, 0.004))


class Sweep(NamedTuple):
    rng: Rng
    sequences: Sequences
    best: Sequences
    makespans: Ints  # of those two
    effort: Ints  # [stage], in exchanges weighed
    criticality: Floats  # [machine], see `leave_stage`
    totals: Floats  # [stage, 2], the weight of all paths on entering and on leaving the stage
    thresholds: Floats
    spare: Ints  # [lot]


class PathSearch:
    """An annealer of the machines' sequences, which leaves the lot sizes as they are."""

    def __init__(self, grid: Grid, start: GridSolution, cooling: Cooling, rng: Rng) -> None:
        self._cooling = cooling
        self._line, self._lots = line, lots = grid.line, start.lots
        self._paths = paths_for(line, lots)
        self._sweep = Sweep(
            rng=rng,
            sequences=start.sequences.copy(),
            best=start.sequences.copy(),
            makespans=ints([start.cost.makespan] * 2),
            effort=np.zeros_like(line.attached),
            criticality=np.ones(len(line.ready)),
            totals=np.zeros((len(line.attached), 2)),
            thresholds=np.zeros(_THRESHOLDS + 10 * (_FAR + _LONGEST_BLOCK)),
            spare=np.zeros_like(lots.order),
        )
        self._exponentials = np.random.default_rng(int(rng[0])).exponential(size=len(self._sweep.thresholds))
        self._typical_run = (
            float(lots.run[(lots.run != NONE) & (lots.visits[:, line.stage_of] > 0)].mean()) + 1
        )
        self._criticality = self._sweep.criticality.copy()
        self._operations = int(lots.visits.sum())
        self.recent_cost = start.cost.makespan
        self._weigh_afresh()

    @property
    def cost(self) -> GridCost:
        return GridCost(0, float(self._sweep.makespans[BEST]))

    def best(self) -> GridSolution:
        return GridSolution(self.cost, self._lots, self._sweep.best.copy())

    def follow(self, leader: Self) -> None:
        for own, leading in zip(self._sweep.sequences, leader._sweep.sequences, strict=True):
            own[:] = leading
        self._sweep.makespans[CURRENT], self.recent_cost = (
            leader._sweep.makespans[CURRENT],
            leader.recent_cost,
        )

    def advance(self, progress: float) -> int:
        sweep, (cooling_step, makespan) = self._sweep, self._set_for
        if (
            int(progress * _COOLING_STEPS) != cooling_step
            or abs(sweep.makespans[CURRENT] - makespan) > makespan / 50
        ):
            self._cool(progress)
        slices = self._work()
        self.recent_cost += 0.05 * (sweep.makespans[CURRENT] - self.recent_cost)
        if np.isfinite(sweep.criticality).all():
            self._criticality += 0.1 * (sweep.criticality - self._criticality)
        return slices

    def _work(self) -> int:
        effort = int(self._sweep.effort.sum()) + 5 * self._operations + 100
        self._sweep_the_line(max(1, _EFFORT_IN_A_SLICE // effort))
        return max(1, effort // _EFFORT_IN_A_SLICE)

    def _sweep_the_line(self, sweeps: int) -> None:
        _sweep_the_line(self._line, self._lots, self._paths, self._sweep, sweeps)

    def _weigh_afresh(self) -> None:
        self._set_for = -1, 0

    def _cool(self, progress: float) -> None:
        sweep, criticality = self._sweep, self._criticality + 1e-9
        makespan = int(sweep.makespans[CURRENT])
        self._set_for = int(progress * _COOLING_STEPS), makespan
        smoothing = self._typical_run * cooled(*self._cooling.smoothing, progress)
        self._smoothing = smoothing = set_smoothing(self._paths, self._line, self._lots, smoothing, makespan)
        # The more machines share the critical paths, the less a minute on one of them weighs.
        critical = criticality.sum() ** 2 / (criticality**2).sum()
        temperature = self._typical_run * cooled(*self._cooling.temperature, progress) / critical**0.6
        sweep.thresholds[:] = np.expm1(self._exponentials * temperature / smoothing)
        by_stage = np.add.reduceat(criticality, self._line.first_machine[:-1])
        shares = by_stage / by_stage.sum() + _EFFORT_OFF_THE_CRITICAL_PATH / len(by_stage)
        sweep.effort[:] = _EFFORT_FOR_AN_OPERATION * self._operations * shares / shares.sum()


@tight_kernel
def _sweep_the_line(line: Line, lots: Lots, paths: Paths, sweep: Sweep, sweeps: int) -> None:
    sequences = sweep.sequences
    for _ in range(sweeps):
        weigh_tails(line, lots, paths, sequences)
        for stage in range(len(line.attached)):
            sweep.totals[stage, 0] = total = enter_stage(line, lots, paths, sequences, stage)
            sweep.totals[stage, 1] = total = _anneal_stage(line, lots, paths, sweep, stage, total)
            leave_stage(line, paths, sequences, stage, total, sweep.criticality)
        sweep.makespans[CURRENT] = makespan = makespan_of(line, lots, sequences, sweep.spare)
        if makespan < sweep.makespans[BEST]:
            sweep.makespans[BEST] = makespan
            copy_sequences(sequences, sweep.best)


@step
def _anneal_stage(line: Line, lots: Lots, paths: Paths, sweep: Sweep, stage: int, total: float) -> float:
    rng, sequences, effort = sweep.rng, sweep.sequences, sweep.effort[stage]
    first_machine, machines = (
        line.first_machine[stage],
        line.first_machine[stage + 1] - line.first_machine[stage],
    )
    while effort > 0:
        effort -= 5
        on = MachineView(first_machine + below(rng, machines), stage, line.attached[stage] != 0)
        length = sequences.length[on.machine]
        if not length:
            continue
        first = below(rng, length)
        moved = Stretch(
            on.machine, first, min(length, first + 1 + below(rng, 1 + below(rng, _LONGEST_BLOCK)))
        )
        reach = _NEAR if below(rng, 4) else _FAR
        draw = Draw(sweep.thresholds, below(rng, _THRESHOLDS), total)
        if machines == 1 or below(rng, 5) < 2:
            window = Stretch(on.machine, max(0, first - 2 * reach), min(length, moved.end + 2 * reach))
            choice = along_the_machine(line, paths, on, moved, window, length, draw)
        else:
            rival = first_machine + below(rng, machines - 1)
            rival += rival >= on.machine
            rival_length, beside = sequences.length[rival], _gap_beside(paths, sequences, moved, rival)
            window = Stretch(
                rival,
                max(0, beside + 1 - reach),
                min(rival_length, beside + reach),
            )
            size = 1 + below(rng, 1 + below(rng, _LONGEST_BLOCK))
            choice = across_machines(line, paths, on, moved, length, window, rival_length, size, draw)
        effort -= 2 * max(0, window.end - window.first)
        if choice.margin < 0:
            other = Stretch(window.machine, choice.place, choice.place + choice.size)
            if choice.size == TO_THE_END:
                moved = Stretch(on.machine, first, length)
                other = Stretch(window.machine, choice.place, sequences.length[window.machine])
            if other.machine == moved.machine and other.first < moved.first:
                moved, other = other, moved
            exchange(sequences, moved, other, sweep.spare)
            update_gaps(line, lots, paths, sequences, on, moved.first)
            if other.machine != on.machine:
                update_gaps(
                    line, lots, paths, sequences, MachineView(other.machine, stage, on.attached), other.first
                )
            total += choice.growth
            effort -= length
    return total


@inlined
def _gap_beside(paths: Paths, sequences: Sequences, moved: Stretch, rival: int) -> int:
    """The rival's last gap that is no later than the block. Heads grow with time, so they can be bisected."""
    head, gaps = paths.gaps[moved.machine, moved.first].head, paths.gaps[np.uint64(rival)]
    place, count = 0, sequences.length[rival] + 1
    while count > 1:
        half = count >> 1
        place += half * (gaps[np.uint64(place + half)].head <= head)
        count -= half
    return place
