"""Planned work cannot have begun before its materials were there.

A shortage that takes time to buy never arrives by itself, since nobody may have ordered it.
"""

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from operator import itemgetter

from flowtwin.model.complete import CompleteOperation
from flowtwin.model.keys import LotKey, OperationKey
from flowtwin.model.materials import lead_time_ticks, uncovered
from flowtwin.model.network import Flow
from flowtwin.planning.replanning.old_plan import OldPlan
from flowtwin.twin.hindsight import Hindsight


class PastStock:
    """What the runs that are known so far have taken and made."""

    def __init__(self, old: OldPlan, past: Hindsight, sizes: Mapping[LotKey, int]) -> None:
        self._old, self._past, self._sizes = old, past, sizes
        self._takes: defaultdict[str, list[tuple[int, Fraction]]] = defaultdict(list)  # by time
        self._taken: defaultdict[str, Fraction] = defaultdict(Fraction)
        self._made: defaultdict[str, list[tuple[int, int | Fraction]]] = defaultdict(list)
        self._ends: defaultdict[LotKey, dict[OperationKey, int]] = defaultdict(dict)
        orders = old.plant.order_named
        lots = ((orders[order].product, size) for (order, _), size in sizes.items() if order in orders)
        for material, quantity in uncovered(old.plant, lots).items():
            if not lead_time_ticks(old.plant, material):
                self._made[material].append((0, quantity))

    def note(self, runs: Iterable[CompleteOperation]) -> None:
        for run in runs if self._old.plant.uses else ():
            for material, quantity in self._takes_of([run]):
                insort(self._takes[material], (run.start_ticks, quantity))
                self._taken[material] += quantity
            if (product := self._old.product_of(run)) and product in self._old.plant.material_named:
                ends = self._ends[run.lot]
                ends[run.key] = run.end_ticks
                if len(ends) == len(self._old.route(run.lot)):
                    self._made[product].append((max(ends.values()), self._sizes[run.lot]))

    def lacking(self, load: Iterable[CompleteOperation], start: int) -> list[str]:
        """The materials of which there was too little for the load at that time."""
        wanted: defaultdict[str, Fraction] = defaultdict(Fraction)
        for material, quantity in self._takes_of(load) if self._old.plant.uses else ():
            wanted[material] += quantity
        return [
            material
            for material, quantity in wanted.items()
            if self._past.supplied(material, self._taken_by(material, start) + quantity, self._made[material])
            > start
        ]

    def _taken_by(self, material: str, ticks: int) -> Fraction:
        takes = self._takes[material]
        later = takes[bisect_right(takes, ticks, key=itemgetter(0)) :]
        return self._taken[material] - sum(quantity for _, quantity in later)

    def _takes_of(self, runs: Iterable[CompleteOperation]) -> Iterator[Flow]:
        for run in runs:
            if step := self._old.step(run.key):
                yield from step.takes(self._sizes[run.lot])
