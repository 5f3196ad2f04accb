"""One thread's annealer: which moves it may make, what guides it, and the window that it works on."""

import math
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.data.solution import INFEASIBLE, Cost, Solution, joined
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.kernels.arrays import NONE, Ints
from flowtwin.scheduler.kernels.rng import Rng
from flowtwin.scheduler.search import annealing as kinds
from flowtwin.scheduler.search.annealing import MOVE_KINDS, anneal
from flowtwin.scheduler.search.construction import Habits, adopt
from flowtwin.scheduler.search.outset import Freedom
from flowtwin.scheduler.search.profile import Profile
from flowtwin.scheduler.search.walk import MOVE, STATUS, Walk

T = {
    "u0": 0.08,
    "over": 1.0,
    "sm0": 1,
    "rounds": 16,
    "sm1": 1,
    "boost": 1.5,
    "decay": 0.9,
    "steep": 6,
    "shift": 3,
    "focus": 5,
    "sharp": 6,
    "tol": 1,
    "log": 0,
    "u1": 0.01,
    "tilt0": 1.0,
    "tilt1": 0.05,
    "urg0": 0.3,
    "urg1": 0.02,
    "margin": 1.0,
    "lots_only": 0.5,
    "window": 60,
    "tail": 20,
    "sweeps": 4,
    "price": 1.0,
    "tune": 0.12,
    "whole": 2.2,
    "wm": 1.2,
    "strict": 1,
    "tm": 2,
    "few": 0.03,
    "local": 2,
    "least": 6,
    "keep": 1,
    "wu0": 0.015,
    "wu1": 0.003,
    "mtilt0": 1.0,
    "mtilt1": 0.2,
}
WORK_IN_A_SLICE = 30_000
_LEAST_CHANCE = 0.02
_MEMORY = 0.9  # of what each kind of move has achieved, from slice to slice


class Window(NamedTuple):
    """As in the walk's status."""

    first: int
    last: int
    end: int


def between(first: float, last: float, progress: float) -> float:
    return float(first * (last / first) ** progress)


class Annealer:
    def __init__(self, profile: Profile, habits: Habits, freedom: Freedom, start: Solution, rng: Rng) -> None:
        self._profile, self._habits, self._freedom = profile, habits, freedom
        self.evaluator = Evaluator(profile.problem)
        data, size = profile.problem.data, len(start.sequence)
        status, moves = np.zeros(1, STATUS), np.zeros(MOVE_KINDS, MOVE)
        status["most_moved"] = freedom.most_moved
        marked = data.orders, data.operations, data.lots, data.orders, data.machines
        longest = int(freedom.homes[:, 1].max(initial=0)) + 2
        self._walk = Walk(
            rng,
            status,
            moves,
            *(joined(start.sequence) for _ in range(4)),
            *(start.quantities.copy() for _ in range(2)),
            *np.zeros((2, size + 1), dtype=np.float64),
            profile.groups,
            *(np.zeros(len(rows), dtype=np.int64) for rows in marked),
            freedom.homes,
            np.zeros((len(data.machines), longest), dtype=np.int64),
        )  # type: ignore[call-arg]
        self._scale = 0.0
        self.evaluator.state.orders["staffed_due"] = profile.staffed_dues

    def focus(self, solution: Solution, window: Window, progress: float, *, lots_only: bool) -> None:
        """Go on from this solution. `progress` fades the guidance out."""
        walk, status = self._walk, self._walk.status
        solution = self.evaluator.decode(solution.sequence, solution.quantities)
        for sequence in walk.current, walk.trial, walk.best:
            sequence[:] = solution.sequence
        walk.quantities[:] = walk.best_quantities[:] = solution.quantities
        status["first"], status["last"], status["end"] = window
        walk.is_late[:] = self.evaluator.state.orders["end"] > self.evaluator.data.orders["due"]
        status["anchor"] = window.last
        for name in Cost._fields:
            status[f"best_{name}"] = math.inf
        walk.moves["is_allowed"] = self._allowed(lots_only)
        scale = self._guide(solution, window, progress) * self._profile.typical_run
        if self._scale:
            status["temperature"] *= scale / self._scale
            walk.moves["allowance"] *= scale / self._scale
        else:
            status["temperature"], walk.moves["allowance"] = scale / 300, scale / 5
        self._scale, status["hottest"], status["move_price"] = scale, 3 * scale, scale / 50
        anneal(self.evaluator.data, self.evaluator.state, walk, 0)

    def _allowed(self, lots_only: bool) -> Ints:
        problem, allowed = self._profile.problem, np.ones(MOVE_KINDS, dtype=np.int64)
        data = problem.data
        has_choice = (data.operations["mode_count"] > 1).any()
        allowed[: kinds.ADVANCE] = has_choice and self._freedom.most_moved == NONE
        allowed[[kinds.REASSIGN, kinds.EXCHANGE_TAILS]] = has_choice and not lots_only
        allowed[kinds.RESIZE] = data.lots["end_sibling"].any()
        allowed[kinds.TOGGLE_LOAD] = data.machines["max_load"].any()
        allowed[kinds.CHANGE_WAIT] = problem.objective.earliness > 0
        allowed[kinds.CHANGE_PRIORITY] = len(data.needs) or data.rules["has_buffers"][0]
        if lots_only or problem.plant.settings.permutation:
            allowed[kinds.REINSERT :] = False
        return allowed

    def _guide(self, solution: Solution, window: Window, progress: float) -> float:
        """Sets the weights that tilt the objective. Returns what a tick of delay to the line then costs."""
        profile, state, data = self._profile, self.evaluator.state, self.evaluator.data
        weights, orders, ends = state.weights[0], data.orders, state.orders["end"]
        mean_weight = float(orders["weight"].mean()) or 1.0
        margin = weights["margin"] = T["margin"] * float(profile.lead_times.max()) / 2 + 1
        for_dates = weights["tardiness"] + weights["late_orders"] / margin
        for_orders = (for_dates + weights["flow_time"] + weights["earliness"]) * mean_weight
        unit = weights["makespan"] + for_orders + weights["setups"] / len(data.machines)
        weights["urgency"] = (
            weights["tardiness"] * between(T["urg0"], T["urg1"], progress)
            + weights["late_orders"] / margin / 20
        )
        if weights["tie_by_tardiness"]:
            weights["urgency"] = unit * between(0.3, 0.03, progress) / (mean_weight * len(orders))
        weights["smoothing"] = (weights["tardiness"] + weights["urgency"]) * (
            T["sm0"] + progress * (T["sm1"] - T["sm0"])
        )
        inside = np.zeros(len(orders), dtype=bool)
        inside[data.operations["order"][solution.sequence["operation"][window.first : window.last]]] = True
        pressure = state.orders["pressure"]
        pressure[inside] = np.where(
            ends > orders["due"], (pressure + for_dates) * T["boost"] - for_dates, pressure * T["decay"]
        )[inside]
        weights["haste"] = 0 if weights["makespan"] else unit * (0.05 if solution.cost.objective else 1)
        weights["penalty"] = 5 * unit * math.sqrt(len(orders))
        price = between(T["mtilt0"], T["mtilt1"], progress) * weights["makespan"] + between(
            T["tilt0"], T["tilt1"], progress
        ) * (unit - weights["makespan"])
        weights["overrun"] = T["over"] * (window.end < len(solution.sequence)) / profile.typical_run
        if window.end < len(solution.sequence):
            # What lies beyond the window is not timed, so the time that the window takes from it has a price.
            beyond = np.unique(data.operations["order"][solution.sequence["operation"][window.end :]])
            lateness = (ends[beyond] - orders["due"][beyond]) / margin
            at_risk = 1 / (1 + np.exp(-np.clip(T["steep"] * lateness - T["shift"], -30, 30)))
            each = (
                weights["flow_time"]
                + weights["tardiness"] * at_risk
                + weights["late_orders"] / margin * at_risk * (1 - at_risk)
            )
            stretch = solution.cost.makespan / max(1, state.machines["occupied"].max())
            price += (
                weights["makespan"]
                + weights["haste"]
                + T["price"] * stretch * float(orders["weight"][beyond] @ each)
            )
        adopt(self.evaluator, profile, self._habits)
        state.machines["price"] = (
            price * (profile.shares(T["sharp"]) / profile.machine_counts)[data.machines["stage"]]
        )
        late = int((ends > orders["due"]).sum()) * (window.end - window.first) / len(solution.sequence)
        return float(price + unit + late * for_orders)

    def work(self, uphill_share: float) -> None:
        """For a slice."""
        moves = self._walk.moves
        self._walk.status["uphill_share"] = uphill_share
        # Hustin's rule shares out the effort, and a cheap kind gets more tries for its share.
        merit = (moves["change"] / (moves["work"] + 1) + 1e-300) * moves["is_allowed"]
        share = merit / merit.sum() + _LEAST_CHANCE * moves["is_allowed"]
        tries = share * (moves["tries"] + 1) / (moves["work"] + 100)
        moves["chance"] = np.cumsum(tries) / np.cumsum(tries)[-1]
        for name in "change", "work", "tries":
            moves[name] *= _MEMORY
        anneal(self.evaluator.data, self.evaluator.state, self._walk, WORK_IN_A_SLICE)

    @property
    def cost(self) -> Cost:
        """Of the best since the last `focus`, if the window reaches the end."""
        status = self._walk.status[0]
        if status["end"] < len(self._walk.current):
            return INFEASIBLE
        return Cost(*(float(status[f"best_{name}"]) for name in Cost._fields))

    def best(self) -> Solution:
        return Solution(self.cost, joined(self._walk.best), self._walk.best_quantities.copy())

    def current(self) -> Solution:
        return Solution(INFEASIBLE, joined(self._walk.current), self._walk.quantities.copy())

    @property
    def current_cost(self) -> float:
        """The energy without the pressure on late orders, which differs from thread to thread."""
        state, walk = self.evaluator.state, self._walk
        return float(walk.status["energy"][0])
