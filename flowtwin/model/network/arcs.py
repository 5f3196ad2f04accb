"""The arcs of the network: what an operation has to wait for, and how long."""

from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

# A lot leaves its machine when its run ends, or later if it finds no place to go.
Since = Literal["start", "end", "leave"]
# An attached setup has to wait for the lot's arrival. An arc to the start holds back only the run.
Until = Literal["arrival", "start", "end"]


class Arc(NamedTuple):
    """From the moment `since` of its source to the moment `until` of its target pass `least` ticks or more.

    It is stated once for all lots: the source is a position in the route of the target's own lot or, if the
    arc names an `order`, in the route of every lot of that order.
    """

    kind: Literal["transport", "wait", "after"]  # the rule that it comes from, for messages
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
        """The ticks from when the lot leaves its last machine until it arrives."""
        return max((arc.least for arc in self if arc.travels), default=0)

    @cached_property
    def min_wait(self) -> int:
        """The least ticks from the end of the lot's last run to the start of this one, transport aside."""
        return max((arc.least for arc in self._waits), default=0)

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
        return [arc for arc in self if (arc.since, arc.until) == ("end", "start")]


@lru_cache(maxsize=4096)
def arcs_along_route(position: int, transport: int, min_wait: int, max_wait: int | None) -> Arcs:
    """The arcs into a step from the one before it. The first step has none."""
    if not position:
        return Arcs()
    arcs = [Arc("transport", position - 1, "leave", "arrival", transport)]
    if min_wait or max_wait is not None:
        arcs.append(Arc("wait", position - 1, "end", "start", min_wait, max_wait))
    return Arcs(arcs)
