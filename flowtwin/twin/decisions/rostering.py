"""Choose the staff of the loads that name none. The times here are estimates: the floor has the last word.

A load with a stated start gets a crew that fits its times and is free then. Any other gets the crew with
which it would end first.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from flowtwin.model.calendars import FOREVER, Window
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT, Need
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.twin.decisions.staff import Crew, crews_for
from flowtwin.twin.hindsight import Hindsight, needed_during
from flowtwin.twin.simulation.entities import SimOperation

# How many crews may be tried to make room for one load, and for all that cannot be given one.
_TRIES_FOR_A_LOAD = 400
_TRIES_IN_VAIN = 20_000
# A crew whose shifts do not get the work done in so many times its length, and ten weeks, is of no use.
_MOST_STRETCH = 20
_MOST_DELAY_SECONDS = 70 * 24 * 3600


class Span(NamedTuple):
    start: int
    end: int
    amount: Fraction


class Booking(NamedTuple):
    """A crew at a load's times."""

    crew: Crew
    spans: dict[str, list[Span]]  # by resource
    start: int
    end: int


class Roster:
    def __init__(self, plant: Plant) -> None:
        self._plant, self._calendars = plant, Hindsight(plant)
        self._most_delay = _MOST_DELAY_SECONDS * TICKS_PER_UNIT // SECONDS_PER_UNIT[plant.settings.time_unit]
        self._skills = Counter(row.resource for row in plant.skills)
        self._booked: dict[SimOperation, Booking] = {}
        self._fitting: dict[SimOperation, list[Booking]] = {}
        self._concurrent: defaultdict[SimOperation, list[SimOperation]] = defaultdict(list)
        self._tries = 0

    def for_stated_times(self, loads: Iterable[SimOperation]) -> Iterator[Crew]:
        """Book the loads one by one. Where no crew is free, those in the way are given others if they can."""
        self._fitting = {first: self._best_fits(first) for first in loads}
        self._find_concurrent()
        in_vain = 0
        for first in sorted(
            self._fitting, key=lambda each: (len(self._fitting[each]) > 1, each.stated_start)
        ):
            self._tries = tries = _TRIES_FOR_A_LOAD if in_vain < _TRIES_IN_VAIN else 1
            if not self._book([first], frozenset()):
                in_vain += tries - self._tries
                # It stays out of the books, so that its clash is not passed on to others.
                yield min(self._fitting[first], key=lambda each: len(self._rivals(first, each))).crew
        yield from (booking.crew for booking in self._booked.values())

    def as_work_comes(self, loads: Sequence[SimOperation]) -> Iterator[Crew]:
        """Staff the loads in the order of a replay in which nobody needed a skill, and pass on the delays."""
        busy: defaultdict[str, list[Span]] = defaultdict(list)
        ends: dict[SimOperation, int] = {}
        for first in sorted(
            loads, key=lambda each: (each.start, each.machine.rank) if each.timed else (FOREVER, 0)
        ):
            if first in self._booked:
                booking = self._booked[first]
            else:
                ready = _delayed_start(first, ends)
                ways = (
                    self._booking(first, crew, self._free_from(first, crew, ready, busy))
                    for crew in self._crews(first)
                )
                booking = min(ways, key=lambda each: each.end)
                if first not in self._fitting:
                    yield booking.crew
            if booking.end < FOREVER:
                ends[first] = booking.end
                for resource, spans in booking.spans.items():
                    later = [
                        span for span in busy[resource] if span.end > (first.start if first.timed else 0)
                    ]
                    busy[resource] = [
                        *later,
                        Span(booking.start, booking.end, max(each.amount for each in spans)),
                    ]

    def _crews(self, first: SimOperation) -> list[Crew]:
        """Of equally fast crews, the one with the fewest skills comes first: the others have more uses."""

        def preference(crew: Crew) -> tuple[int, int]:
            return crew.run_ticks, sum(self._skills[need.resource] for need in crew.needs)

        return sorted(crews_for(self._plant, first), key=preference)

    def _free_from(self, first: SimOperation, crew: Crew, ready: int, busy: dict[str, list[Span]]) -> int:
        start = ready
        for need in crew.needs:
            spare = self._plant.peak_capacity(self._plant.resource_named[need.resource]) - need.amount
            for span in sorted(busy[need.resource], key=lambda span: -span.end):
                if (spare := spare - span.amount) < 0:
                    start = max(start, span.end + (0 if need.during == "run" else first.setup_ticks))
                    break
        return start

    def _best_fits(self, first: SimOperation) -> list[Booking]:
        """The crews that suit the load's stated times best. Any may have done a fact, the likeliest first."""
        start, end = first.stated.start_ticks, first.stated.end_ticks
        following = [each.stated_start for each in first.targets if not each.overlaps_with(first)]
        deadline = min((ticks for ticks in following if ticks is not None), default=FOREVER)

        def start_with(crew: Crew) -> int:
            if start is None and end is not None:
                return self._calendars.setup_start_for(first.machine.name, end, crew.run_ticks)
            return first.stated_start or 0

        def misfit(booking: Booking) -> tuple[bool, bool, bool]:
            is_away = booking.start != start_with(booking.crew)
            return booking.end > (deadline if end is None else end), is_away, end not in (None, booking.end)

        bookings = [self._booking(first, crew, start_with(crew)) for crew in self._crews(first)]
        if first.begun == "run":
            worked = self._calendars.staffed(first.machine.name, start or 0, end or 0)
            return sorted(bookings, key=lambda each: abs(each.crew.run_ticks - worked))
        least = min(map(misfit, bookings))
        return [each for each in bookings if misfit(each) == least]

    def _booking(self, first: SimOperation, crew: Crew, start: int) -> Booking:
        """When the crew is at the load, if its run starts then or as soon after as the calendars allow."""
        setup_start = first.stated_setup_start
        if setup_start is None:
            setup_start = self._calendars.setup_start_for(first.machine.name, start, first.setup_ticks)
        setup = self._windows(first, setup_start, first.setup_ticks, needed_during("setup", crew.needs))
        if first.begun == "run":
            setup, run = [], [(start, first.stated.end_ticks or start)]
        else:
            run = self._windows(first, start, crew.run_ticks, needed_during("run", crew.needs))
        whole = [*setup, *run]
        windows = {"setup": setup, "run": run, "both": [(whole[0][0], whole[-1][1])] if whole else []}
        spans: dict[str, list[Span]] = {}
        for need in crew.needs:
            for window in windows[need.during]:
                spans.setdefault(need.resource, []).append(Span(*window, need.amount))
        if setup and setup[-1][1] > start and first.stated_setup_start is not None:
            start = setup[-1][1]
        return Booking(crew, spans, max(start, run[0][0]) if run else start, run[-1][1] if run else start)

    def _windows(self, first: SimOperation, start: int, length: int, needs: list[Need]) -> list[Window]:
        """The stretches in which the work gets done. The last is endless if it does not."""
        windows, horizon = [], start + _MOST_STRETCH * length + self._most_delay
        for opens, closes in self._calendars.working_windows(first.machine.name, start, horizon, needs):
            if length <= 0:
                break
            windows.append((opens, min(closes, opens + length)))
            length -= closes - opens
        return windows if length <= 0 else [*windows, (horizon, FOREVER)]

    def _find_concurrent(self) -> None:
        reach = {
            first: (min(span.start for span in spans), max(span.end for span in spans))
            for first, bookings in self._fitting.items()
            if (spans := [span for each in bookings for own in each.spans.values() for span in own])
        }
        under_way: list[SimOperation] = []
        for first in sorted(reach, key=reach.__getitem__):
            under_way = [other for other in under_way if reach[other][1] > reach[first][0]]
            for other in under_way:
                self._concurrent[first].append(other)
                self._concurrent[other].append(first)
            under_way.append(first)

    def _rivals(self, first: SimOperation, booking: Booking) -> list[SimOperation]:
        """The booked loads together with which this booking would want more of a resource than there is."""
        rivals: dict[SimOperation, None] = {}
        others = [each for each in self._concurrent[first] if each in self._booked]
        for resource, spans in booking.spans.items():
            theirs = [(each, span) for each in others for span in self._booked[each].spans.get(resource, ())]
            for start, end, amount in spans if theirs else ():
                for ticks in sorted({start, *(span.start for _, span in theirs if start < span.start < end)}):
                    users = {each: span.amount for each, span in theirs if span.start <= ticks < span.end}
                    if users and amount + sum(users.values()) > self._calendars.capacity(
                        resource, max(0, ticks)
                    ):
                        rivals |= dict.fromkeys(users)
        return list(rivals)

    def _book(self, waiting: list[SimOperation], settled: frozenset[SimOperation]) -> bool:
        """Book all the waiting loads, and those that they displace, or else leave the books as they were."""
        if not waiting:
            return True
        first, *rest = waiting
        ways = [(booking, self._rivals(first, booking)) for booking in self._fitting[first]]
        for booking, rivals in sorted(ways, key=lambda way: len(way[1])):
            if self._tries <= 0:
                break
            self._tries -= 1
            # Facts may exceed a capacity together.
            rivals = [each for each in rivals if not (first.begun == each.begun == "run")]
            movable = [each for each in rivals if each not in settled and len(self._fitting[each]) > 1]
            displaced = {each: self._booked.pop(each) for each in movable}
            if not set(rivals) & set(self._rivals(first, booking)):
                self._booked[first] = booking
                if self._book([*displaced, *rest], settled | {first}):
                    return True
                del self._booked[first]
            self._booked |= displaced
        return False


def _delayed_start(first: SimOperation, ends: dict[SimOperation, int]) -> int:
    """The load's start in the replay, or later by as much as what it waits for has been delayed past it."""
    if not first.timed:
        return 0
    earlier = [source.load[0] for each in first.load for source in each.sources]
    earlier += [first.before_on_machine] if first.before_on_machine else []
    return max(
        [
            first.start,
            *(ends[each] - max(0, each.end - first.start) for each in earlier if each in ends and each.timed),
        ]
    )
