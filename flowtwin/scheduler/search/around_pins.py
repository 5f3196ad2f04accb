"""Keep pinned starts by construction: plan the pinned lots alone, and fill the other work in around them.

The pinned lots, with whatever they have to wait for, are the reserve. Other work is placed ahead of the
reserve only if the reserve still keeps its pins behind it. So the whole keeps the pins that the reserve
keeps by itself, which is a far smaller problem.
"""

from collections import deque
from collections.abc import Iterator
from random import Random

import numpy as np

from flowtwin.scheduler.data.solution import INFEASIBLE, Solution, joined
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.evaluate.sequencing import in_order, order_arcs
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Floats, Ints, Records, ints

Shortfall = tuple[float, float, float]  # other limits that are broken, pins that are missed, and by how much

_KEPT: Shortfall = 0, 0, 0
_JAMMED: Shortfall = np.inf, np.inf, np.inf
_MOST_MISFITS = 30  # in a row, after which a gap counts as full
_MOST_TRIALS, _MOST_PLACINGS = 2000, 60_000  # in the search for a reserve
_CHANCE_OF_WORSE = 0.02


def missed_pins(evaluator: Evaluator, solution: Solution) -> Ints:
    """The operations that start later than they are pinned to."""
    entries = solution.sequence
    pinned = evaluator.data.operations["pinned_start"][entries["operation"]]
    return ints(entries["operation"][(pinned != NONE) & (entries["start"] > pinned)])


def around_pins(
    evaluator: Evaluator, solution: Solution, first: int, model: Solution | None = None
) -> Solution:
    """The solution, with as much put behind the pinned lots as they need. Its `first` entries stay.

    A `model` shows an order in which the pinned lots do well, and saves the search for one.
    """
    if solution.cost == INFEASIBLE or not len(missed_pins(evaluator, solution)):
        return solution
    filler = _Filler(evaluator, solution, first)
    best = filler.judged(solution.sequence[first:])
    for shortfall, reserve in filler.reserves(model):
        for whole_lots in False, True:
            if shortfall < best[0]:
                best = min(best, filler.judged(filler.filled(reserve, whole_lots)), key=lambda each: each[0])
    return evaluator.decode(joined(solution.sequence[:first], best[1]))


class _Filler:
    def __init__(self, evaluator: Evaluator, solution: Solution, first: int) -> None:
        self._evaluator, self._problem = evaluator, evaluator.problem
        operations = evaluator.data.operations[: self._problem.size]
        self._lot_of, self._pins = operations["lot"], operations["pinned_start"]
        self._pinned = np.flatnonzero(self._pins != NONE)
        self._first, self._rest = first, solution.sequence[first:]
        self._pinned_lots = self._lots(self._rest)[self._pins[self._rest["operation"]] != NONE]
        self._sequence = joined(solution.sequence)  # the work that is placed, and then a trial
        self._placed, self._decoded = first, 0
        self._is_placed = np.zeros(self._problem.size, dtype=np.bool_)
        evaluator.resize(solution.quantities)

    def judged(self, entries: Records) -> tuple[Shortfall, Records]:
        """Times the entries behind what is placed, and returns their shortfall and a timed copy."""
        end = self._placed + len(entries)
        self._sequence[self._placed : end] = entries
        cost = self._evaluator.cost_of(self._sequence[:end], self._decoded)
        if cost == INFEASIBLE:
            return _JAMMED, entries
        self._decoded = self._placed
        late = (self._evaluator.state.timings["start"][self._pinned] - self._pins[self._pinned]).clip(0)
        missed = int(np.count_nonzero(late))
        return (cost.broken - missed, missed, int(late.sum())), joined(self._sequence[self._placed : end])

    def reserves(self, model: Solution | None) -> Iterator[tuple[Shortfall, Records]]:
        """Reserves to try: without the lots that are in the way on the floor, and then with them."""
        operations = self._evaluator.data.operations
        holds_machine = (operations["setup_end"] != NONE) | (
            (operations["is_fact"] != 0) & (operations["buffer_ahead"] != NONE)
        )
        on_the_floor = np.unique(operations["lot"][holds_machine])
        for ahead in [ints([]), on_the_floor][: 1 + bool(len(on_the_floor))]:
            best = min(map(self.judged, self._first_guesses(ahead, model)), key=lambda each: each[0])
            yield best
            if model is None and best[0] != _KEPT:
                yield self._improved(*best)

    def _first_guesses(self, ahead: Ints, model: Solution | None) -> Iterator[Records]:
        """The reserve in the given order, lot by lot in the order of the pins, and by likely starts."""
        needed_by = self._needed_by(ahead)
        for given in [self._rest] if model is None else [model.sequence[self._first :], self._rest]:
            entries = given[needed_by[self._lots(given)] < NEVER]
            yield entries
        entries = joined(entries)
        entries["choice"], entries["joins"] = NONE, False
        yield entries
        by_lot = entries[np.argsort(entries["operation"])]
        yield self._sorted(by_lot, needed_by[self._lots(by_lot)])
        if not self._problem.plant.settings.permutation:
            yield self._sorted(entries, self._likely_starts(needed_by)[entries["operation"]])

    def _needed_by(self, ahead: Ints) -> Ints:
        """Each lot's first pin, or that of an order that waits for it. It is NEVER outside the reserve."""
        orders = self._evaluator.data.lots["order"]
        needed_by = np.full(len(orders), NEVER, dtype=np.int64)
        pinned = np.intersect1d(self._pinned, self._rest["operation"])
        np.minimum.at(needed_by, self._lot_of[pinned], self._pins[pinned])
        needed_by[np.setdiff1d(ahead, self._pinned_lots)] = 0
        arcs, before = ints(list(order_arcs(self._problem, with_suppliers=True))).reshape(-1, 2), None
        while len(arcs) and not np.array_equal(before, needed_by):  # type: ignore[arg-type]
            before = needed_by
            begins, must_end = np.full((2, len(self._evaluator.data.orders)), NEVER, dtype=np.int64)
            np.minimum.at(begins, orders, needed_by)
            np.minimum.at(must_end, arcs[:, 0], begins[arcs[:, 1]])
            needed_by = np.minimum(needed_by, must_end[orders])
        return needed_by

    def _likely_starts(self, needed_by: Ints) -> Ints:
        """Each operation's start, counted from its lot's pins as if the lot never waited."""
        starts, timings = needed_by[self._lot_of], self._evaluator.state.timings
        for lot in np.unique(self._pinned_lots).tolist():
            own = np.flatnonzero(self._lot_of == lot)
            offsets = np.cumsum(timings["run"][own]) - timings["run"][own]
            for turn, at in enumerate(np.flatnonzero(self._pins[own] != NONE).tolist()):
                since = at if turn else 0
                starts[own[since:]] = self._pins[own[at]] + offsets[since:] - offsets[at]
        return starts

    def _improved(self, shortfall: Shortfall, reserve: Records) -> tuple[Shortfall, Records]:
        """Improves the reserve by a random descent, which moves work or changes a machine or a load.

        It goes by the ticks that are missed, since by their number it would give one pin up for the others.
        """
        best = shortfall, reserve
        rng, operations = Random(0), self._evaluator.data.operations
        for _ in range(min(_MOST_TRIALS, _MOST_PLACINGS // len(reserve)) if len(reserve) else 0):
            trial, at, kind = joined(reserve), rng.randrange(len(reserve)), rng.randrange(4)
            if kind == 0:
                trial["choice"][at] = rng.randrange(operations["mode_count"][trial["operation"][at]])
                trial["joins"][at] = rng.random() < 0.5
            else:
                lots, places = self._lots(trial), np.arange(len(trial), dtype=np.float64)
                if kind == 1 or self._problem.plant.settings.permutation:
                    places[lots == lots[at]] = (
                        rng.choice([0, *np.flatnonzero(np.diff(lots)) + 1, len(lots)]) - 0.5
                    )
                else:
                    places[at] = rng.uniform(-1, len(trial))
                trial = self._sorted(trial, places)
            found = self.judged(trial)
            best = min(best, found, key=lambda each: each[0])
            if found[0][::2] <= shortfall[::2] or (found[0] < _JAMMED and rng.random() < _CHANCE_OF_WORSE):
                shortfall, reserve = found
            if shortfall == _KEPT:
                break
        return best

    def filled(self, reserve: Records, whole_lots: bool) -> Records:
        """The reserve with other work filled in. `whole_lots` are not left halfway, where they may jam."""
        allowed, reserve = self.judged(reserve)
        rest = self._rest[~np.isin(self._lots(self._rest), self._pinned_lots)]
        if whole_lots:
            _, firsts, lots = np.unique(self._lots(rest), return_index=True, return_inverse=True)
            rest = rest[np.argsort(firsts[lots], kind="stable")]
            rest["joins"] = False
        waiting = deque(np.split(rest, np.flatnonzero(np.diff(self._lots(rest))) + 1) if len(rest) else [])
        self._is_placed[:] = False
        while (self._pins[reserve["operation"]] != NONE).any():
            reserve = self._fill_gap(waiting, reserve, allowed)
            head = self._through_next_pin(reserve)
            self._place(reserve[:head])
            reserve = reserve[head:]
        self._place(reserve)
        for piece in waiting:
            self._place(piece[~self._is_placed[piece["operation"]]])
        self._placed = self._decoded = self._first
        return joined(self._sequence[self._first :])

    def _fill_gap(self, waiting: deque[Records], reserve: Records, allowed: Shortfall) -> Records:
        """Places what fits before the reserve's next pin, and returns what is left of the reserve."""
        pins = self._pins[reserve["operation"]]
        until, misfits = pins[pins != NONE][0], 0
        passed_over, held_back = list[Records](), set[int]()
        while waiting and misfits < _MOST_MISFITS:
            piece = waiting.popleft()
            piece = piece[~self._is_placed[piece["operation"]]]
            if not len(piece):
                continue
            if (lot := int(self._lots(piece)[0])) not in held_back:
                behind = reserve[~np.isin(reserve["operation"], piece["operation"])]
                shortfall, timed = self.judged(joined(piece, behind))
                if shortfall <= allowed and (timed["machine"][0] == NONE or timed["start"][0] <= until):
                    self._place(timed[: len(piece)])
                    reserve, misfits = timed[len(piece) :], 0
                    continue
                held_back.add(lot)
                misfits += 1
            passed_over.append(piece)
        waiting.extendleft(reversed(passed_over))
        return reserve

    def _through_next_pin(self, reserve: Records) -> int:
        """How many entries lead up to the next pin, with those that follow it and lead to no other."""
        lots, pins = self._lots(reserve), np.flatnonzero(self._pins[reserve["operation"]] != NONE)
        if self._problem.plant.settings.permutation:
            follows = lots == lots[pins[0]]
        else:
            follows = np.isin(lots, self._pinned_lots) & ~np.isin(lots, lots[pins[1:]])
        end = int(pins[0]) + 1
        while end < len(reserve) and follows[end]:
            end += 1
        return end

    def _place(self, entries: Records) -> None:
        self._sequence[self._placed : self._placed + len(entries)] = entries
        self._placed += len(entries)
        self._is_placed[entries["operation"]] = True

    def _sorted(self, entries: Records, urgency: Floats | Ints) -> Records:
        """The entries by urgency, as far as routes and `after` allow."""
        entries = joined(entries)
        entries["machine"] = NONE
        found = in_order(self._problem, entries, urgency)
        return entries if found is None else found

    def _lots(self, entries: Records) -> Ints:
        return ints(self._lot_of[entries["operation"]])
