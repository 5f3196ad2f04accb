"""The people and tools that machines share, as one SimPy resource.

It is one resource because work takes all that it needs at once. It decides at the end of each instant, so
that who is served depends on the rules, and not on who happened to ask first.
"""

from bisect import insort
from collections import defaultdict
from operator import itemgetter

from simpy import Environment, Event
from simpy.core import Infinity
from simpy.resources.base import BaseResource, Get, Put
from simpy.resources.resource import SortedQueue

from flowtwin.model.calendars import FOREVER
from flowtwin.twin.simulation.entities import Demand, SimMachine, SimOperation
from flowtwin.twin.simulation.events import RESOURCES, AfterAllElse, Process, until
from flowtwin.twin.simulation.hours import Capacity
from flowtwin.twin.simulation.shared_work import SharedWork, Use, Wait
from flowtwin.twin.simulation.turns import Turns

Seniority = tuple[int, ...]  # lower goes first


class Request(Put["SharedResources"]):
    """An event that succeeds when the work starts. The queue goes by planned starts, or else by arrival."""

    def __init__(self, resources: "SharedResources", work: SharedWork) -> None:
        first, stated = work.operation, work.stated_start
        if stated is None and first.stated_start is not None:
            stated = first.stated_start - first.setup_ticks
        self.work, self.key = work, (resources.env.now if stated is None else stated, first.machine.rank)
        super().__init__(resources)


class Pool:
    """The state of one resource during a replay."""

    def __init__(self) -> None:
        self.holders: list[tuple[Seniority, SimOperation, Demand, int]] = []  # and since when
        self.held = 0
        self.last_freed: tuple[int, SimOperation] | None = None


class SharedResources(BaseResource[Request, Get]):
    PutQueue = SortedQueue

    def __init__(self, env: Environment) -> None:
        super().__init__(env, capacity=float("inf"))
        self.env = env
        self.turns = Turns()
        self.uses: list[Use] = []
        self.waits: list[Wait] = []
        self._pools: defaultdict[Capacity, Pool] = defaultdict(Pool)
        self._begun: list[tuple[Seniority, SharedWork]] = []
        self._in_use: defaultdict[Capacity, int] = defaultdict(int)  # by the work that proceeds
        self._review_due = False
        self._alarm = self._next_change = FOREVER

    def serve(self, work: SharedWork, ready: int) -> Process:
        """The work asks for all that it needs, starts, and proceeds whenever it can until it is done."""
        if ready > self.env.now:
            yield until(self.env, ready)
        yield Request(self, work)
        yield work.done

    def impose(self, work: SharedWork) -> Event:
        """Start the work now, ahead of all other work, and return the event of its end."""
        work.imposed = True
        self._start(work, (-FOREVER,))
        self._ask_for_review()
        return work.done

    def take_tools(self, first: SimOperation, seniority: Seniority) -> None:
        for demand in first.demands:
            if demand.during == "both":
                pool = self._pools[demand.capacity]
                holder = (*seniority, first.machine.rank), first, demand, int(self.env.now)
                insort(pool.holders, holder, key=itemgetter(0))
                pool.held += demand.amount

    def return_tools(self, first: SimOperation) -> None:
        now = int(self.env.now)
        for demand in first.demands:
            pool = self._pools[demand.capacity]
            for holder in pool.holders:
                if holder[1] is first:
                    pool.holders.remove(holder)
                    pool.held -= demand.amount
                    pool.last_freed = now, first
                    self.uses.append(Use(first, demand, holder[3], now))
                    self._ask_for_review()
                    break

    def serve_out_of_turn(self) -> bool:
        """End a standstill by letting the first work go that the planned order holds up, if there is any."""
        for request in self.put_queue:
            if not self.turns.has_come(request.work):
                self.turns.waive(request.work)
                self._ask_for_review()
                return True
        return False

    def improvise(self) -> bool:
        """End a standstill by letting the most senior work make do without what it lacks."""
        for work in self._unfinished():
            work.imposed = True
            self._ask_for_review()
            return True
        return False

    def in_the_way(self, machine: SimMachine) -> tuple[str, list[SimOperation]] | None:
        """The resource that the machine waits for at a standstill, and the other loads that hold it."""
        for work in self._unfinished():
            if work.operation.machine is machine:
                starting = all(work is not begun for _, begun in self._begun)
                lacking = max(work.demands, key=lambda demand: self._never_fits(work, demand, starting))
                holders = self._pools[lacking.capacity].holders
                return lacking.capacity.name, [each[1] for each in holders if each[1] is not work.operation]
        return None

    def _unfinished(self) -> list[SharedWork]:
        return [*(work for _, work in self._begun), *(request.work for request in self.put_queue)]

    def _trigger_put(self, get_event: Get | None) -> None:
        self._ask_for_review()

    def _ask_for_review(self) -> None:
        if not self._review_due:
            self._review_due = True
            AfterAllElse(self.env, RESOURCES).callbacks.append(self._review)

    def _review(self, _: Event) -> None:
        """Begun work is served by seniority. New work may then have what is left."""
        self._review_due, self._next_change = False, FOREVER
        self._in_use.clear()
        now, displaced = self.env.now, False
        for _seniority, work in self._begun:
            # Only a calendar, or senior work that comes back, can stop work that is proceeding.
            if work.proceeding_since is not None and now < work.settled_until and not displaced:
                self._count_in(work)
            elif self._can_go(work, starting=False):
                displaced |= work.proceeding_since is None
                self._proceed(work)
            else:
                self._pause(work)
        super()._trigger_put(None)
        if self._next_change < self._alarm and not self._stands_still():
            self._alarm = self._next_change
            self.env.timeout(self._alarm - self.env.now).callbacks.append(self._ring)

    def _stands_still(self) -> bool:
        """Whether nothing else will happen, and all work waits for a tool or a turn that no shift brings."""
        return (
            self.env.peek() == Infinity
            and all(self._lacks_a_held_tool(work, starting=False) for _, work in self._begun)
            and all(
                self._lacks_a_held_tool(request.work, starting=True) or not self.turns.has_come(request.work)
                for request in self.put_queue
            )
        )

    def _lacks_a_held_tool(self, work: SharedWork, starting: bool) -> bool:
        if work.imposed or work.proceeding_since is not None:
            return False
        return any(self._never_fits(work, demand, starting) for demand in work.demands)

    def _do_put(self, event: Request) -> bool:
        work, first, now = event.work, event.work.operation, int(self.env.now)
        waited_for = work.waiting_since
        if not self._can_go(work, starting=True) or not self.turns.has_come(work):
            return True
        if now < work.planned:
            work.held = True
            self._look_again(work.planned)
            return True
        for demand in work.demands if waited_for else ():
            freed = self._pools[demand.capacity].last_freed
            if freed and freed[0] == now:
                first.served_after = freed[1]
        if self.turns.take(work):
            self._ask_for_review()
        if work.takes_tools:
            self.take_tools(first, (now,))
        self._start(work, (now, first.machine.rank))
        self._proceed(work)
        event.succeed()
        return True

    def _can_go(self, work: SharedWork, starting: bool) -> bool:
        """Whether the work may proceed. This notes what it waits for, and when the answer could change."""
        now, hours = int(self.env.now), work.operation.machine.hours
        if work.imposed:
            self._note_wait(work, None)
            return True
        if hours and starting:
            opens = hours.fit(now, work.length)[0]
            is_open, changes = opens == now, opens if opens > now else FOREVER
        else:
            is_open, changes = hours.open_at(now) if hours else (True, FOREVER)
        lacking = None
        for demand in work.demands:
            level, level_changes = demand.capacity.at(now)
            if level_changes < changes and is_open:
                changes = level_changes
            held = self._held_against(work, demand, starting)
            if held + demand.amount > demand.capacity.peak:
                self._note_wait(work, demand.capacity.name)
                return False
            own = demand.during == "both" and not (starting and work.takes_tools)
            if (
                lacking is None
                and held + (0 if own else self._in_use[demand.capacity]) + demand.amount > level
            ):
                lacking = demand.capacity.name
        work.settled_until = changes
        self._look_again(changes)
        self._note_wait(work, lacking if is_open else None)
        return is_open and lacking is None

    def _held_against(self, work: SharedWork, demand: Demand, starting: bool) -> int:
        """How much is held against the work. If it holds that tool itself, only senior holders count."""
        pool = self._pools[demand.capacity]
        if demand.during != "both" or (starting and work.takes_tools):
            return pool.held
        senior = 0
        for _, holder, held, _ in pool.holders:
            if holder is work.operation:
                break
            senior += held.amount
        return senior

    def _never_fits(self, work: SharedWork, demand: Demand, starting: bool) -> bool:
        """Whether no shift will bring enough, for as long as others hold what they have."""
        capacity, held = demand.capacity, self._held_against(work, demand, starting)
        if not held:
            return demand.amount > capacity.peak
        return not capacity.ever_reaches(
            held + demand.amount, work.operation.machine.hours, int(self.env.now)
        )

    def _start(self, work: SharedWork, seniority: Seniority) -> None:
        work.start, work.done = int(self.env.now), self.env.event()
        insort(self._begun, (seniority, work), key=itemgetter(0))

    def _proceed(self, work: SharedWork) -> None:
        if work.proceeding_since is None:
            work.proceeding_since = int(self.env.now)
            work.end = work.proceeding_since + work.left
        if work.imposed:
            work.settled_until = FOREVER
        elif hours := work.operation.machine.hours:
            work.settled_until = min(work.settled_until, hours.open_at(int(self.env.now))[1])
        self._count_in(work)

    def _count_in(self, work: SharedWork) -> None:
        for demand in work.demands:
            if demand.during != "both":
                self._in_use[demand.capacity] += demand.amount
        self._look_again(
            min(work.end - work.milestone.left if work.milestone else work.end, work.settled_until)
        )

    def _pause(self, work: SharedWork) -> None:
        now, since = int(self.env.now), work.proceeding_since
        if since is not None:
            work.left, work.proceeding_since = work.end - now, None
            for demand in work.demands:
                if demand.during != "both":
                    self._pools[demand.capacity].last_freed = now, work.operation
                    self.uses.append(Use(work.operation, demand, since, now))

    def _note_wait(self, work: SharedWork, resource: str | None) -> None:
        now, waiting = int(self.env.now), work.waiting_since
        if (waiting and waiting[0]) != resource:
            if waiting:
                self.waits.append(Wait(work.operation, *waiting, now))
            work.waiting_since = None if resource is None else (resource, now)

    def _look_again(self, ticks: int) -> None:
        if ticks < self._next_change:
            self._next_change = ticks

    def _ring(self, _: Event) -> None:
        """Finish the work that is due. The alarm also rings for milestones, shifts and planned starts."""
        now = self.env.now
        if now != self._alarm:
            return
        self._alarm = FOREVER
        for entry in list(self._begun):
            work = entry[1]
            if work.proceeding_since is None:
                continue
            if work.milestone and work.end - work.milestone.left == now:
                work.milestone.reached(int(now))
                work.milestone = None
            if work.end == now:
                self._begun.remove(entry)
                self._pause(work)
                work.done.succeed()
        self._ask_for_review()
