"""Things that wait for each other in a circle: orders, steps or materials."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)

_MOST_CIRCLES = 20
_MOST_LINKS = 10


def circles(awaited: Mapping[Node, Iterable[Node]]) -> Iterator[list[Node]]:
    """Some circles. In each, a member waits for the next, and the last for the first."""
    left = dict(awaited)
    for _ in range(_MOST_CIRCLES):
        try:
            TopologicalSorter(left).prepare()
            return
        except CycleError as error:
            circle = error.args[1][:0:-1]
        yield circle
        del left[circle[0]]


def chained(links: list[str], last: str, verb: str) -> str:
    """A circle in words, after its first member: "B, which waits for C, which waits for A"."""
    shown = links[:_MOST_LINKS] + [f"{len(links) - _MOST_LINKS:,} more"] * (len(links) > _MOST_LINKS)
    return f", which {verb} ".join([*shown, last if links else "itself"])
