"""Where each task lies in the lane of a shared resource, whose height is the resource's capacity."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from flowtwin.twin.replay import Replay, ResourceUse


class Bar(NamedTuple):
    use: ResourceUse
    start_ticks: int
    end_ticks: int
    low: Fraction  # it reaches from here up by the use's amount


class Lane(NamedTuple):
    height: Fraction
    bars: list[Bar]


def resource_lanes(replay: Replay) -> dict[str, Lane]:
    uses = defaultdict(list)
    for use in replay.resource_uses:
        uses[use.resource].append(use)
    lanes = {}
    for name, levels in replay.resource_levels.items():
        height = max((max(in_use, capacity) for _, in_use, capacity in levels), default=0) or 1
        lanes[name] = Lane(
            Fraction(height), list(_stacked(uses[name], {ticks: most for ticks, _, most in levels}))
        )
    return lanes


def _stacked(uses: Iterable[ResourceUse], capacities: dict[int, Fraction]) -> Iterator[Bar]:
    """Stacks the tasks. Each keeps its place unless they must close up to stay under the capacity."""
    changes, starting = list(capacities), defaultdict(list)
    for use in uses:
        starting[use.start_ticks].append(use)
    bars: list[Bar] = []
    for ticks in sorted({*changes, *starting}):
        yield from (bar for bar in bars if bar.end_ticks <= ticks)
        bars = [bar for bar in bars if bar.end_ticks > ticks]
        for use in starting[ticks]:
            bars.append(Bar(use, ticks, use.end_ticks, _lowest_gap(bars, use.amount)))
            bars.sort(key=lambda bar: bar.low)
        if (
            bars
            and bars[-1].low + bars[-1].use.amount > capacities[changes[bisect_right(changes, ticks) - 1]]
        ):
            low = Fraction(0)
            for at, bar in enumerate(bars):
                if bar.low != low:
                    if bar.start_ticks < ticks:
                        yield bar._replace(end_ticks=ticks)
                    bars[at] = bar._replace(start_ticks=ticks, low=low)
                low += bar.use.amount
    yield from bars


def _lowest_gap(bars: list[Bar], amount: Fraction) -> Fraction:
    low = Fraction(0)
    for bar in bars:
        if bar.low - low >= amount:
            break
        low = bar.low + bar.use.amount
    return low
