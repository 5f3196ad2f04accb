"""The arcs of the network: what an operation has to wait for, and how long."""

from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

from flowtwin.model.calendars import FOREVER
from flowtwin.model.rows import RunTime, Stage

# A lot leaves its machine when its run ends, or later if it finds no place to go. At "transfer", the first
# transfer batch is through.
Since = Literal["start", "transfer", "end", "leave"]
# An attached setup has to wait for the lot's arrival. An arc to the start holds back only the run.
Until = Literal["arrival", "start", "end"]
Sources = tuple[tuple[int, Since], ...]  # the positions that a step waits for, and when each hands over


class Arc(NamedTuple):
    """From the moment `since` of its source to the moment `until` of its target pass `least` ticks or more.

    It is stated once for all lots: the source is a position in the route of the target's own lot or, if the
    arc names an `order`, in the route of every lot of that order. An "overlap" arc also leaves its target the
    time for the last units, which depends on the lot: see `Mode.tail_ticks`.
    """

    kind: Literal["transport", "wait", "after", "overlap"]  # the rule that it comes from, for messages
    source: int
    since: Since
    until: Until
    least: int = 0
    longest: int | None = None
    order: str | None = None

    @property
    def travels(self) -> bool:
        """Whether the lot itself goes along the arc, so that it may need a place in a buffer."""
        return self.since == "leave"


class Arcs(tuple[Arc, ...]):
    """The arcs into an operation from its own lot, and what they come to. Many modes share one of these."""

    @cached_property
    def transport(self) -> int:
        """The ticks from when the lot, or a part of it, leaves its last machine until it arrives."""
        return max((arc.least for arc in self if arc.kind == "transport"), default=0)

    @cached_property
    def min_wait(self) -> int:
        """The least ticks from the end of the lot's last run to the start of this one, transport aside."""
        return max([0, *(arc.least for arc in self._waits)])

    @cached_property
    def max_wait(self) -> int | None:
        """The most ticks from the end of the lot's last run to the start of this one, if there is a limit."""
        return min((arc.longest for arc in self._waits if arc.longest is not None), default=None)

    @cached_property
    def least_lag(self) -> int:
        """The least ticks from the end of the lot's last run to the start of this one, for any reason."""
        return max(self.transport, self.min_wait)

    @property
    def _waits(self) -> list[Arc]:
        return [arc for arc in self if arc.kind == "wait"]


NO_ARCS = Arcs()


def waits_at(stage: Stage, row: RunTime | None) -> tuple[int, int | None]:
    """The least and the longest wait before a run. Those in its row of the times replace the stage's."""
    return (
        stage.min_wait_ticks if row is None or row.min_wait_ticks is None else row.min_wait_ticks,
        stage.max_wait_ticks if row is None or row.max_wait_ticks is None else row.max_wait_ticks,
    )


def arcs_from(sources: Sources, stage: Stage, row: RunTime | None) -> Arcs:
    """The arcs into a step that is done at the stage. A step that waits for no other has none."""
    return _shared(sources, stage.transport_ticks, *waits_at(stage, row))


def arcs_along_route(position: int, stage: Stage, row: RunTime | None) -> Arcs:
    """The arcs into a step of a route without branches or overlap, from the step before it."""
    return arcs_from(_step_before(position), stage, row)


def transport_to(position: int, stage: Stage) -> Arcs:
    """The one arc that holds for any lot that comes to the stage, whatever its product."""
    return _shared(_step_before(position), stage.transport_ticks, 0, None)


def _step_before(position: int) -> Sources:
    return ((position - 1, "leave"),) if position else ()


@lru_cache(maxsize=4096)
def _shared(sources: Sources, transport: int, min_wait: int, max_wait: int | None) -> Arcs:
    arcs = []
    for source, since in sources:
        arcs.append(Arc("transport", source, since, "arrival", transport))
        if since == "transfer":
            arcs.append(Arc("overlap", source, "end", "end", max(transport, min_wait)))
            if min_wait:
                arcs.append(Arc("wait", source, "transfer", "start", min_wait))
        elif min_wait:
            arcs.append(Arc("wait", source, "end", "start", min_wait, max_wait))
        if max_wait is not None and (since == "transfer" or not min_wait):
            arcs.append(Arc("wait", source, "end", "start", -FOREVER if since == "transfer" else 0, max_wait))
    return Arcs(arcs) if arcs else NO_ARCS
