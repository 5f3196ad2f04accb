"""The stated times of all runs, against the materials that they take.

Each run takes its materials from SimPy containers at its start. One that does not find them is named and left
out, so that others are not blamed as well. A fact takes them anyway, and leaves a debt.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from operator import itemgetter

from simpy import Environment

from flowtwin.model.wording import amount, moment
from flowtwin.twin.decisions.preparing import Decisions
from flowtwin.twin.problems import Problem
from flowtwin.twin.simulation.entities import SimOperation
from flowtwin.twin.simulation.stores import containers

TimeOf = Callable[[SimOperation], int | None]
Arrival = tuple[int, Fraction, str]  # when and how much, and a message's words for it

_WORDS = {"stock": "is in stock", "delivery": "is delivered", "purchase": "arrives from a purchase"}


class StockAudit:
    def __init__(self, decisions: Decisions, start_of: TimeOf, end_of: TimeOf) -> None:
        self._plant, self._env = decisions.plant, Environment()
        self._containers = containers(self._env)
        loads = (first for machine in decisions.machines for first in machine.loads if first.takes)
        self._runs = [(start, first) for first in loads if (start := start_of(first)) is not None]
        self._runs.sort(key=lambda run: (run[1].begun != "run", run[0], run[1].machine.rank))
        self._to_come: defaultdict[str, list[Arrival]] = defaultdict(list)  # the next one last
        for material, ticks, quantity, cause in decisions.supplies:
            self._to_come[material].append((ticks, quantity, _WORDS[cause]))
        # What a lot that is missing or stuck would have made is not held against those that want it.
        self._in_doubt = {self._plant.order_named[order].product for order in decisions.unfinished}
        for lot in decisions.lots:
            if lot.order.product in self._plant.material_named:
                ends = [end for last in lot.lasts if (end := end_of(last)) is not None]
                if len(ends) < len(lot.lasts) or lot.size_in_doubt:
                    self._in_doubt.add(lot.order.product)
                else:
                    made = max(ends), Fraction(lot.quantity), f"comes from {lot.name}"
                    self._to_come[lot.order.product].append(made)
        for arrivals in self._to_come.values():
            arrivals.sort(key=itemgetter(0), reverse=True)

    def problems(self) -> Iterator[Problem]:
        for start, first in self._runs:
            takes = [flow for flow in first.takes if flow.material not in self._in_doubt]
            there = {material: self._level_at(material, start) for material, _ in takes}
            short = [(material, quantity) for material, quantity in takes if quantity > there[material]]
            for material, quantity in short:
                yield self._described(first, start, material, quantity, there[material])
            for material, quantity in takes if first.begun == "run" or not short else ():
                self._containers[material].get(quantity)

    def _level_at(self, material: str, ticks: int) -> Fraction:
        """What there is once all that is due has come, less what facts still owe."""
        container, to_come = self._containers[material], self._to_come[material]
        while to_come and to_come[-1][0] <= ticks:
            if (quantity := to_come.pop()[1]) > 0:
                container.put(quantity)
        self._env.run()
        return Fraction(container.level - sum(get.amount for get in container.get_queue))

    def _described(
        self, first: SimOperation, start: int, material: str, needed: Fraction, there: Fraction
    ) -> Problem:
        what = first.lot.name if len(first.load) == 1 else f"the load with {first.lot.name}"
        place = f"on {first.machine.name} at {moment(self._plant, start)}"
        if first.begun == "run":
            message = (
                f"{what} took {amount(needed)} of {material} {place}, which brings its stock to "
                f"{amount(there - needed)}. Check the stock and the deliveries."
            )
        else:
            found = f"there is only {amount(there)}" if there > 0 else "there is none"
            message = (
                f"{what} starts {place} without its {material}: it takes {amount(needed)}, and {found}."
                f"{self._when_it_comes(material, needed - there)}"
            )
        return first.problem("material", message, start)._replace(
            warning=first.begun == "run", material=material
        )

    def _when_it_comes(self, material: str, missing: Fraction) -> str:
        for ticks, quantity, words in reversed(self._to_come[material]):
            if (missing := missing - quantity) <= 0:
                return f" Enough {words} at {moment(self._plant, ticks)}."
        return ""
