"""Fit one further order into a schedule, in which all other work keeps its machine and its sequence.

The effort is a count of the decoder's placings, so the result depends on neither the clock nor the cores.
"""

import threading
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flowtwin.model.complete import CompleteSchedule
from flowtwin.model.errors import NoScheduleError
from flowtwin.planning.quoting.available_to_promise import available_to_promise
from flowtwin.planning.quoting.latest_starts import latest_starts
from flowtwin.scheduler.data.solution import INFEASIBLE, Cost, Solution, joined
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.evaluate.schedules import decode_exactly, schedule_of
from flowtwin.scheduler.kernels.arrays import NEVER, NONE, Ints, Records
from flowtwin.scheduler.search.construction.insertion import lot_boundaries
from flowtwin.scheduler.search.outset import Outset

_PLACINGS, _PLACINGS_FOR_AN_OPERATION = 400_000, 120  # in the gaps: at least, and on a large plant
_PLACINGS_OF_A_CALL = 100  # what it costs to ask the decoder at all
_PLACINGS_OF_BLOCKS = 100_000
_FEWEST_BLOCKS = 6
_FIRST_STRETCH = 128


class Gap(NamedTuple):
    soonest: int  # the operation cannot end there before this
    position: int  # in the sequence
    choice: int  # of machine
    joins: bool  # the load that stands before it


class Insertion:
    """The search for a place for one order, whose operations stand at the end of the sequence of `outset`."""

    def __init__(
        self, outset: Outset, order: int, deadlines: Mapping[str, int], cancelled: threading.Event
    ) -> None:
        problem, orders = outset.problem, outset.problem.data.orders.copy()
        orders["deadline"] = [deadlines.get(each.name, NEVER) for each in problem.plant.orders]
        self._problem = replace(problem, data=problem.data._replace(orders=orders))
        self._evaluator, self._order, self._cancelled = Evaluator(self._problem), order, cancelled
        self._first, self._quantities = outset.freedom.first, outset.solution.quantities
        self._evaluator.resize(self._quantities)
        sequence = outset.solution.sequence
        operations = problem.data.operations[sequence["operation"]]
        is_own = operations["order"] == order
        self._others, own = sequence[~is_own], np.sort(sequence[is_own], order="operation")
        own["choice"], own["joins"] = NONE, False
        is_used = self._quantities[problem.data.operations["lot"][own["operation"]]] > 0
        self._own, self._spares = own[is_used], own[~is_used]
        self._calls, self._unchanged = 0, 0

    def best(self) -> Solution:
        """The solution in which the order ends first, among those that break the fewest limits."""
        # Sharing an oven's load is often the quickest way, but may lengthen the load for the others.
        ways = [self._as_a_block(shares_loads=True)] if self._problem.data.machines["max_load"].any() else []
        ways.append(self._as_a_block(shares_loads=False))
        if not self._problem.plant.settings.permutation:  # which keeps a lot's operations together
            ways.append(self._in_the_gaps())
        found = [(self._merit(self._evaluator.cost_of(each)), each) for each in ways]
        return self._evaluator.decode(min(found, key=lambda each: each[0])[1])

    def schedule(self, solution: Solution) -> CompleteSchedule:
        evaluator, exact = decode_exactly(self._problem, solution.sequence, solution.quantities)
        if exact.cost == INFEASIBLE:
            raise NoScheduleError(
                "The work that has begun cannot go on: its lots and machines wait for each other."
            )
        return schedule_of(evaluator, exact)

    @property
    def _placings(self) -> int:
        """The effort so far. The decoder counts an operation with further rules several times."""
        return int(self._evaluator.state.cursor["work"][0]) + _PLACINGS_OF_A_CALL * self._calls

    def _merit(self, cost: Cost) -> tuple[float, ...]:
        """The rank of the sequence that was decoded last, which has that cost. Lower is better."""
        return cost.broken, cost.excess, self._evaluator.state.orders["end"][self._order], cost.objective

    def _as_a_block(self, shares_loads: bool) -> Records:
        """The sequence with the whole order between two lots, for lines on which lots cannot overtake."""
        others, block = self._others, joined(self._own, self._spares)
        places = lot_boundaries(self._problem.data, others, self._first)
        self._evaluator.state.cursor["loads_alone"], placings = not shares_loads, self._placings
        self._evaluator.cost_of(joined(others, block))
        tries = max(_FEWEST_BLOCKS, _PLACINGS_OF_BLOCKS // (self._placings - placings + _PLACINGS_OF_A_CALL))
        merits: dict[int, tuple[float, ...]] = {}
        low, high = 0, len(places) - 1
        for _ in "coarse", "fine":
            unchanged = 0
            for at in np.unique(np.linspace(low, high, tries).round().astype(int))[::-1].tolist():
                if at not in merits and not (merits and self._cancelled.is_set()):
                    place = int(places[at])
                    trial = joined(others[:place], block, others[place:])
                    merits[at] = self._merit(self._evaluator.cost_of(trial, min(unchanged, place)))
                    unchanged = place
            best, stride = min(merits, key=merits.__getitem__), len(places) // tries + 1
            low, high = max(0, best - stride), min(len(places) - 1, best + stride)
        return self._evaluator.decode(joined(others[: places[best]], block, others[places[best] :])).sequence

    def _in_the_gaps(self) -> Records:
        """The sequence with each new operation in turn where it ends first without breaking a limit."""
        sequence, cost = self._in_order_of_time()
        latest = latest_starts(self._evaluator, sequence)
        budget = self._placings + max(_PLACINGS, _PLACINGS_FOR_AN_OPERATION * len(sequence))
        for done in range(len(self._own)):
            entry, left = self._own[done : done + 1], budget - self._placings
            if left <= 0 or self._cancelled.is_set() or cost == INFEASIBLE:
                return joined(sequence, self._own[done:], self._spares)
            # The first gap that fits is hardest to find for a lot's first operations.
            share = 2 * left // (len(self._own) - done + 1)
            sequence = self._with(entry, sequence, cost, latest, share)
            cost = self._evaluator.cost_of(sequence)
        return joined(sequence, self._spares)

    def _in_order_of_time(self) -> tuple[Records, Cost]:
        """The other orders, decoded. They stay in the order that they have if that times them better."""
        given = joined(self._others)
        given_cost, timings = self._evaluator.cost_of(given), self._evaluator.state.timings
        given["joins"] = timings["leader"][given["operation"]] != given["operation"]
        rest = given[self._first :]
        by_time = joined(given[: self._first], rest[np.argsort(rest["start"], kind="stable")])
        if (cost := self._evaluator.cost_of(by_time)) <= given_cost:
            return by_time, cost
        return given, self._evaluator.cost_of(given)

    def _with(self, entry: Records, sequence: Records, cost: Cost, latest: Ints, share: int) -> Records:
        """The sequence, which was decoded last, with the entry in its best gap, or else at its end."""
        gaps, best, best_end = sorted(self._gaps(entry, sequence, latest)), joined(sequence, entry), NEVER
        timing, until = self._evaluator.state.timings[entry["operation"][0]], self._placings + share
        self._unchanged, at = len(sequence), 0
        while at < len(gaps) and gaps[at].soonest < best_end and not self._cancelled.is_set():
            gap, placed = gaps[at], joined(entry)
            placed["choice"], placed["joins"] = gap.choice, gap.joins
            trial = joined(sequence[: gap.position], placed, sequence[gap.position :])
            self._unchanged = min(self._unchanged, gap.position)
            if self._does_no_harm(trial, gap.position, cost, latest, best_end):
                best, best_end = trial, int(timing["end"])
            self._unchanged = gap.position
            if self._placings > until and best_end < NEVER:
                break
            # Once half of the share is gone, ever longer strides reach the late gaps, which are likelier.
            at += 1 if self._placings < until - share // 2 else 1 + at // 4
        return best

    def _gaps(self, entry: Records, sequence: Records, latest: Ints) -> Iterator[Gap]:
        """The gaps that may be long enough for the entry, behind its order's other work on each machine."""
        data, state = self._evaluator.data, self._evaluator.state
        operation, numbers = data.operations[entry["operation"][0]], sequence["operation"]
        timings, (ready, first) = state.timings[numbers], self._readiness(entry, sequence, latest)
        is_shared = len(data.resources) or operation["first_use"] < operation["end_use"]
        is_own = data.operations["order"][numbers] == self._order
        for choice in range(operation["mode_count"]):
            machine = data.modes["machine"][operation["first_mode"] + choice]
            if (run := state.runs[operation["first_run"] + choice]) == NONE:
                continue
            on = np.flatnonzero((timings["machine"] == machine) & (not data.machines["unlimited"][machine]))
            behind, ahead = np.append(NONE, on), np.append(on, len(sequence))
            is_open = (ahead >= first) & (behind >= on[is_own[on]].max(initial=NONE))
            is_open &= np.append(timings["leader"][on] == numbers[on], True)  # not within a load
            for joins in (False, True) if data.machines["max_load"][machine] else (False,):
                soonest = np.maximum(ready, np.append(0, timings["start" if joins else "end"][on])) + run
                fits = (
                    is_open
                    & (soonest <= np.append(latest[numbers[on]], NEVER))
                    & ((behind >= 0) | (not joins))
                )
                # The position also says who has a resource or a material first: this operation, or others.
                for positions in [np.maximum(first, behind + 1), ahead][: 1 + bool(is_shared)]:
                    for end, position in zip(soonest[fits].tolist(), positions[fits].tolist(), strict=True):
                        yield Gap(end, position, choice, joins)

    def _readiness(self, entry: Records, sequence: Records, latest: Ints) -> tuple[int, int]:
        """A time before which the entry cannot start, and the first position behind all that it waits for."""
        data, timings, number = self._evaluator.data, self._evaluator.state.timings, entry["operation"][0]
        operation = data.operations[number]
        links = data.links[operation["first_link"] : operation["end_link"]]
        sources = [(operation["previous"], NONE), *links[["source", "first_batch"]].tolist()]
        bounds = [
            (data.orders["release"][self._order], self._first),
            *available_to_promise(self._evaluator, sequence, latest, number),
            *(
                (timings["end" if batch == NONE else "handed_over"][source], timings["position"][source] + 1)
                for source, batch in sources
                if source != NONE
            ),
        ]
        ready, first = np.max(bounds, axis=0).tolist()
        return ready, first

    def _does_no_harm(self, trial: Records, position: int, before: Cost, latest: Ints, end: int) -> bool:
        """Whether the new entry ends before `end` and breaks no limit. Most trials fail early on."""
        evaluator, reached, stretch = self._evaluator, position, 1
        timing = evaluator.state.timings[trial["operation"][position]]
        while reached < len(trial):
            begin, reached = reached, min(len(trial), reached + stretch)
            cost = evaluator.cost_of(trial[:reached], self._unchanged)
            self._calls += 1
            self._unchanged, stretch, placed = reached, max(_FIRST_STRETCH, 2 * stretch), trial[begin:reached]
            is_late = (placed["start"] > latest[placed["operation"]]).any()
            if cost[:2] > before[:2] or is_late or timing["end"] >= end:
                return False
        return True
