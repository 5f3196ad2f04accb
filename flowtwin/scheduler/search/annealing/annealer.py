"""One thread's annealer: which moves it may make, what guides it, and the window that it works on."""

import math

import numpy as np

from flowtwin.scheduler.data.solution import INFEASIBLE, Cost, Solution, joined
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Floats, Ints
from flowtwin.scheduler.kernels.rng import Rng
from flowtwin.scheduler.search.annealing import trials as kinds
from flowtwin.scheduler.search.annealing.bottleneck import bottleneck_for
from flowtwin.scheduler.search.annealing.guidance import Emphasis, Window, guide
from flowtwin.scheduler.search.annealing.trials import MOVE_KINDS, anneal
from flowtwin.scheduler.search.annealing.walk import MOVE, STATUS, Walk
from flowtwin.scheduler.search.construction.constructor import Habits, adopt
from flowtwin.scheduler.search.outset import Freedom
from flowtwin.scheduler.search.profile import Profile

WORK_IN_A_SLICE = 30_000
_LEAST_CHANCE = 0.02
_SHARPNESS_FOR_SKETCHES = 8.0
_LEEWAY = 0.3  # of a night, in the screening of a sketch's moves
_MEMORY = 0.9  # of what each kind of move has achieved, from slice to slice


def _stage_chances(profile: Profile) -> Floats:
    """The loaded stages are sketched most. Ovens and unlimited ones never are: a sketch has plain queues."""
    machines = profile.problem.data.machines
    shares = profile.shares(_SHARPNESS_FOR_SKETCHES)
    shares[machines["stage"][machines["max_load"] + machines["unlimited"] > 0]] = 0
    return np.cumsum(shares) / (np.cumsum(shares)[-1] or 1)


def _typical_night(profile: Profile) -> float:
    opens, closes = profile.problem.calendars[:2]
    nights = (opens[1:] - closes[:-1])[(closes[:-1] > 0) & (opens[1:] > closes[:-1]) & (opens[1:] < NEVER)]
    return float(np.median(nights)) if len(nights) else 0.0


def _new_walk(profile: Profile, freedom: Freedom, start: Solution, rng: Rng) -> Walk:
    data, status = profile.problem.data, np.zeros(1, STATUS)
    status["most_moved"], status["stride"] = freedom.most_moved, 1
    status["restaffs"] = data.operations["has_staff"].any() and freedom.most_moved == NONE
    longest = int(freedom.homes[:, 1].max(initial=0)) + 2
    return Walk(
        rng=rng,
        status=status,
        moves=np.zeros(MOVE_KINDS, MOVE),
        current=joined(start.sequence),
        trial=joined(start.sequence),
        best=joined(start.sequence),
        spare=joined(start.sequence),
        quantities=start.quantities.copy(),
        best_quantities=start.quantities.copy(),
        energies=np.zeros(len(start.sequence) + 1),
        trial_energies=np.zeros(len(start.sequence) + 1),
        groups=profile.groups,
        is_late=np.zeros(len(data.orders), np.int64),
        operation_marks=np.zeros(len(data.operations), np.int64),
        lot_marks=np.zeros(len(data.lots), np.int64),
        order_marks=np.zeros(len(data.orders), np.int64),
        machine_marks=np.zeros(len(data.machines), np.int64),
        homes=freedom.homes,
        rises=np.zeros((len(data.machines), longest), np.int64),
        paths=np.zeros(len(data.operations), np.int64),
        stage_chances=_stage_chances(profile),
        lot_shares=np.ones(len(data.lots)),
        neck=bottleneck_for(data, profile.problem.calendars),
    )


class Annealer:
    def __init__(self, profile: Profile, habits: Habits, freedom: Freedom, start: Solution, rng: Rng) -> None:
        self._profile, self._habits, self._freedom = profile, habits, freedom
        self.evaluator, self._walk = Evaluator(profile.problem), _new_walk(profile, freedom, start, rng)
        self._scale = 0.0
        self._decoded: Solution | None = None  # whose times the evaluator still has
        self.evaluator.state.orders["staffed_due"] = profile.staffed_dues

    def focus(
        self,
        solution: Solution,
        window: Window,
        progress: float,
        *,
        lots_only: bool,
        emphasis: Emphasis | None = None,
    ) -> None:
        """Go on from this solution. `progress` fades the guidance out."""
        walk, status = self._walk, self._walk.status
        if solution is not self._decoded:
            solution = self.evaluator.decode(solution.sequence, solution.quantities)
        self._decoded = None
        for sequence in walk.current, walk.trial, walk.best:
            sequence.view(np.int64)[:] = solution.sequence.view(np.int64)
        walk.quantities[:] = walk.best_quantities[:] = solution.quantities
        status["first"], status["last"], status["end"] = window
        walk.is_late[:] = self.evaluator.state.orders["end"] > self.evaluator.data.orders["due"]
        status["anchor"] = window.last
        for name in Cost._fields:
            status[f"best_{name}"] = math.inf
        walk.moves["is_allowed"] = self._allowed(lots_only)
        adopt(self.evaluator, self._profile, self._habits)
        scale = guide(self.evaluator, self._profile, solution, window, progress, emphasis)
        scale *= self._profile.typical_run
        if self._scale:
            status["temperature"] *= scale / self._scale
            walk.moves["allowance"] *= scale / self._scale
        else:
            status["temperature"], walk.moves["allowance"] = scale / 300, scale / 5
        self._scale, status["move_price"] = scale, scale / 50
        self._prepare_sketches(solution)
        anneal(self.evaluator.data, self.evaluator.state, walk, 0)

    def _prepare_sketches(self, solution: Solution) -> None:
        status, is_real = self._walk.status, self.evaluator.data.machines["unlimited"] == 0
        machines = self.evaluator.state.machines[is_real]
        orders = self.evaluator.data.lots["order"]
        status["price"] = machines["price"].sum()
        status["stretch"] = max(1.0, machines["free"].max(initial=0) / machines["occupied"].max(initial=1))
        status["night_cost"] = (
            _LEEWAY * _typical_night(self._profile) * self.evaluator.data.orders["weight"].mean()
        )
        self._walk.lot_shares[:] = 1 / np.bincount(orders, solution.quantities > 0).clip(1)[orders]

    def _allowed(self, lots_only: bool) -> Ints:
        problem, allowed = self._profile.problem, np.ones(MOVE_KINDS, dtype=np.int64)
        data = problem.data
        has_choice = (data.operations["mode_count"] > 1).any()
        allowed[: kinds.ADVANCE] = has_choice and self._freedom.most_moved == NONE
        allowed[[kinds.REASSIGN, kinds.EXCHANGE_TAILS]] = has_choice and not lots_only
        allowed[kinds.RESIZE] = data.lots["end_sibling"].any()
        allowed[kinds.RESEQUENCE] = self._walk.stage_chances[-1] > 0
        allowed[kinds.TOGGLE_LOAD] = data.machines["max_load"].any()
        allowed[kinds.CHANGE_WAIT] = problem.objective.earliness > 0
        allowed[kinds.CHANGE_PRIORITY] = len(data.needs) or len(data.uses) or data.rules["has_buffers"][0]
        if lots_only or problem.plant.settings.permutation:
            allowed[kinds.REINSERT :] = False
        return allowed

    def work(self, uphill_share: float, floor: float) -> float:
        """Anneals for one slice, steering towards this share of worse moves taken. Returns the moves tried.

        Moves that cost next to nothing can supply that share while all else is frozen. So the temperature
        stays above `floor` times the share times the scale.
        """
        status = self._walk.status
        status["uphill_share"], status["hottest"] = uphill_share, 3 * self._scale
        status["coldest"] = floor * uphill_share * self._scale
        return self._work()

    def work_at(self, warmth: float) -> None:
        """Anneals for one slice at this share of the scale, which is what a delay by a typical run costs."""
        for name in "coldest", "temperature", "hottest":
            self._walk.status[name] = warmth * self._scale * self._walk.status["stretch"]
        self._work()

    def _work(self) -> float:
        moves = self._walk.moves
        # Hustin's rule shares out the effort, and a cheap kind gets more tries for its share.
        merit = (moves["change"] / (moves["work"] + 1) + 1e-300) * moves["is_allowed"]
        # A sketch that is borne out also finds what no other move does, such as a block that fits elsewhere.
        merit[kinds.RESEQUENCE] *= math.sqrt(self.stride)
        share = merit / merit.sum() + _LEAST_CHANCE * moves["is_allowed"]
        tries = share * (moves["tries"] + 1) / (moves["work"] + 100)
        moves["chance"] = np.cumsum(tries) / np.cumsum(tries)[-1]
        for name in "change", "work", "tries":
            moves[name] *= _MEMORY
        before = moves["tries"].sum()
        anneal(self.evaluator.data, self.evaluator.state, self._walk, WORK_IN_A_SLICE)
        return float(moves["tries"].sum() - before)

    @property
    def cost(self) -> Cost:
        """The best cost since the last `focus`, or INFEASIBLE if the window does not reach the end."""
        status = self._walk.status[0]
        if status["end"] < len(self._walk.current):
            return INFEASIBLE
        return Cost(*(float(status[f"best_{name}"]) for name in Cost._fields))

    def best(self) -> Solution:
        return Solution(self.cost, joined(self._walk.best), self._walk.best_quantities.copy())

    def best_in_full(self) -> Solution:
        """The best solution, with the cost of its whole sequence. The walk then needs a new `focus`."""
        self._decoded = self.evaluator.decode(self._walk.best, self._walk.best_quantities)
        return self._decoded

    def current(self) -> Solution:
        return Solution(INFEASIBLE, joined(self._walk.current), self._walk.quantities.copy())

    @property
    def stride(self) -> float:
        """How many moves are now made on the sketch of a stage before the decoder checks them."""
        return float(self._walk.status["stride"][0])

    @property
    def energy(self) -> float:
        return float(self._walk.status["energy"][0])
