"""The materials in store, each in a SimPy `Container`, and the claims that runs have on them.

A container serves its queue strictly in order, so a claim is met when the supply covers it and all earlier
ones. What it holds is the stock that nobody has claimed, as an exact fraction.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any, Literal, NamedTuple

from simpy import Container, Environment, Event

from flowtwin.model.calendars import FOREVER
from flowtwin.twin.simulation.entities import Lack, Lot, SimOperation
from flowtwin.twin.simulation.events import MATERIALS, AfterAllElse, Process, until


class Supply(NamedTuple):
    """A quantity of a material that comes at a known time. The stock has always been there."""

    material: str
    ticks: int
    quantity: Fraction
    cause: Literal["stock", "delivery", "purchase"]


def containers(env: Environment) -> defaultdict[str, Any]:
    """An empty `Container` for each material. SimPy's annotations do not know that it can hold fractions."""
    return defaultdict(lambda: Container(env))


class Claim:
    """All that one load's run takes."""

    def __init__(self, env: Environment, first: SimOperation) -> None:
        self.first = first
        self.met = env.event()
        self.is_wanted = first.begun == "run"  # the run waits for nothing else
        self.gets: dict[str, Any] = {}  # by material
        self.missing = len(first.takes)
        self.last = Lack("", -FOREVER, None)


class Stores:
    def __init__(self, env: Environment) -> None:
        self.env = env
        self.claims: dict[SimOperation, Claim] = {}  # in the order in which they are met
        self._containers = containers(env)
        self._last_put: dict[str, Lack] = {}
        self._expected: defaultdict[str, Fraction] = defaultdict(Fraction)  # of the supplies still to come
        self._makers: defaultdict[str, dict[Lot, None]] = defaultdict(dict)  # lots that have yet to end
        self._newcomers: list[Claim] = []

    def open(self, supplies: Sequence[Supply], loads: Sequence[SimOperation]) -> None:
        """Expect the supplies, and queue the claims of facts, and then those of runs that state a start."""
        wanted: defaultdict[str, Fraction] = defaultdict(Fraction)
        for material, quantity in (flow for first in loads for flow in first.takes):
            wanted[material] += quantity
        # A standstill shows only when nothing is left to happen, so a delivery that nobody needs is left out.
        needed = []
        for supply in supplies:
            if self._expected[supply.material] < wanted[supply.material]:
                self._expected[supply.material] += supply.quantity
                needed.append(supply)
        self.env.process(self._deliver(needed))
        for first in sorted((first for first in loads if first.stated_start is not None), key=_precedence):
            self._queue(Claim(self.env, first))

    def expect(self, lot: Lot) -> None:
        self._makers[lot.order.product][lot] = None

    def receive(self, lot: Lot) -> None:
        """A lot of a product that is also a material has ended."""
        del self._makers[lot.order.product][lot]
        self._put(lot.order.product, Fraction(lot.quantity), max(lot.lasts, key=lambda last: last.end))

    def ask(self, first: SimOperation) -> Claim:
        """The load's claim, which its run now waits for. One without a stated start joins the queue here."""
        if (claim := self.claims.get(first)) is None:
            if not self._newcomers:
                AfterAllElse(self.env, MATERIALS).callbacks.append(self._queue_newcomers)
            self._newcomers.append(claim := Claim(self.env, first))
        claim.is_wanted = True
        self._hand_out(claim)
        return claim

    def serve_out_of_turn(self) -> bool:
        """End a standstill by giving a waiting run what is set aside for others, if that is enough for it."""
        unmet = [
            each for each in self.claims.values() if not (each.met.triggered or each.first.begun == "run")
        ]
        spare = {material: container.level for material, container in self._containers.items()}
        for claim in self.claims.values():
            for material, get in claim.gets.items():
                if claim.first.begun == "run":
                    spare[material] -= 0 if get.triggered else get.amount
                elif get.triggered and not claim.met.triggered:
                    spare[material] += get.amount
        for claim in unmet:
            if claim.is_wanted and all(
                quantity <= spare[material] for material, quantity in claim.first.takes
            ):
                self._queue_anew([claim, *(other for other in unmet if other is not claim)])
                return True
        return False

    def in_the_way(self, first: SimOperation) -> tuple[str, list[SimOperation]] | None:
        """A material that the load waits for and no delivery brings, and the runs that would make it."""
        claim = self.claims.get(first)
        for material, get in claim.gets.items() if claim and claim.is_wanted and not first.timed else ():
            if not get.triggered:
                container = self._containers[material]
                ahead = container.get_queue[: container.get_queue.index(get) + 1]
                if sum(each.amount for each in ahead) > container.level + self._expected[material]:
                    lasts = (last for lot in self._makers[material] for last in lot.lasts)
                    return material, [last for last in lasts if not last.left]
        return None

    def _deliver(self, supplies: Sequence[Supply]) -> Process:
        for material, ticks, quantity, _ in supplies:
            if ticks > self.env.now:
                yield until(self.env, ticks)
            self._expected[material] -= quantity
            self._put(material, quantity, None)

    def _put(self, material: str, quantity: Fraction, made_by: SimOperation | None) -> None:
        if quantity > 0:
            self._last_put[material] = Lack(material, int(self.env.now), made_by)
            self._containers[material].put(quantity)

    def _queue_newcomers(self, _: Event) -> None:
        newcomers, self._newcomers = self._newcomers, []
        for claim in sorted(newcomers, key=lambda claim: claim.first.machine.rank):
            self._queue(claim)

    def _queue(self, claim: Claim) -> None:
        self.claims[claim.first], claim.missing = claim, len(claim.first.takes)
        for material, quantity in claim.first.takes:
            get = claim.gets[material] = self._containers[material].get(quantity)
            get.callbacks.append(partial(self._set_aside, claim, material))

    def _queue_anew(self, claims: list[Claim]) -> None:
        gets = [(material, get) for claim in claims for material, get in claim.gets.items()]
        for material, get in gets:
            if get.triggered:
                self._containers[material].put(get.amount)
            else:
                get.cancel()
        for claim in claims:
            del self.claims[claim.first]
            self._queue(claim)

    def _set_aside(self, claim: Claim, material: str, _: Event) -> None:
        claim.missing -= 1
        if self._last_put[material].until > claim.last.until:
            claim.last = self._last_put[material]
        self._hand_out(claim)

    def _hand_out(self, claim: Claim) -> None:
        if claim.is_wanted and not claim.missing and not claim.met.triggered:
            claim.met.succeed()


def _precedence(first: SimOperation) -> tuple[bool, int, bool, int]:
    """Among runs with one start, those that take no time go first: they may lead to the others' supply."""
    return first.begun != "run", first.stated_start or 0, first.run_ticks > 0, first.row
