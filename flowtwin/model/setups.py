"""The changeover between two products on a machine: which row of the setups table applies."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from flowtwin.model.rows import ANY, Machine, Setup

Pairs = dict[tuple[str | None, str], int]


class SetupTable:
    def __init__(self, rows: Iterable[Setup], families: Mapping[str, str | None]) -> None:
        by_owner: defaultdict[tuple[str, str | None], Pairs] = defaultdict(dict)
        for stage, source, target, time_ticks, machine in rows:
            by_owner[stage, machine][source, target] = time_ticks
        self._by_owner = dict(by_owner)
        self._families = families

    def layers(self, machine: Machine) -> list[Pairs]:
        """The rows that hold for a machine: its own first, then its stage's."""
        owners = (machine.stage, machine.name), (machine.stage, None)
        return [self._by_owner[owner] for owner in owners if owner in self._by_owner]

    def names(self, product: str) -> tuple[str, ...]:
        """What a row of the setups may call the product, most specific first."""
        family = self._families.get(product)
        return (product, ANY) if family is None else (product, family, ANY)

    def ticks(self, machine: Machine, previous: str | None, product: str) -> int:
        """The changeover's length. `previous` is None before a first lot, which `*` does not stand for."""
        if previous == product:
            sources: tuple[str | None, ...] = (product,)
            targets: tuple[str, ...] = (product,)
        else:
            sources = (None,) if previous is None else self.names(previous)
            targets = self.names(product)
        for pairs in self.layers(machine):
            for source in sources:
                for target in targets:
                    if (source, target) in pairs:
                        return pairs[source, target]
        return 0
