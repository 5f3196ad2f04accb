"""The changeover between two products on a machine: which rows of the setups table apply."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from flowtwin.model.rows import ANY, Machine, Product, Setup

Pairs = dict[tuple[str | None, str], int]


class SetupTable:
    """The setups, by who they are for. At the `longest` stages, the parts of a changeover do not add up."""

    def __init__(
        self,
        rows: Iterable[Setup],
        families: Mapping[str, str | None],
        products: Iterable[Product] = (),
        longest: Collection[str] = (),
    ) -> None:
        by_owner: defaultdict[tuple[str, str | None, str | None], Pairs] = defaultdict(dict)
        for stage, source, target, time_ticks, machine, attribute in rows:
            by_owner[stage, machine, attribute][source, target] = time_ticks
        self._by_owner = dict(by_owner)
        self._attributes: dict[str, dict[str, None]] = {}
        for stage, _, attribute in by_owner:
            if attribute is not None:
                self._attributes.setdefault(stage, {})[attribute] = None
        self._families, self._longest = families, longest
        self._values = {
            each.name: {"family": each.family or "", **dict(each.attributes)} for each in products
        }

    def layers(self, machine: Machine, attribute: str | None = None) -> list[Pairs]:
        """The rows for an attribute, or for none, that hold for a machine: its own, then its stage's."""
        owners = (machine.stage, machine.name, attribute), (machine.stage, None, attribute)
        return [self._by_owner[owner] for owner in owners if owner in self._by_owner]

    def all_layers(self, machine: Machine) -> list[Pairs]:
        """The rows that hold for a machine, those for attributes included."""
        attributes = None, *self.attributes_at(machine.stage)
        return [pairs for attribute in attributes for pairs in self.layers(machine, attribute)]

    def most_ticks(self, machine: Machine) -> int:
        """A length that no changeover on the machine exceeds."""
        layers = (self.layers(machine, attribute) for attribute in (None, *self.attributes_at(machine.stage)))
        return sum(max((max(pairs.values()) for pairs in own), default=0) for own in layers)

    def attributes_at(self, stage: str) -> Collection[str]:
        """The attributes that the rows of a stage, or of its machines, name."""
        return self._attributes.get(stage, ())

    def value(self, product: str, attribute: str) -> str:
        """The product's value of an attribute. A blank is a value of its own, which only `*` covers."""
        return self._values.get(product, {}).get(attribute, "")

    def takes_longest(self, stage: str) -> bool:
        return stage in self._longest

    def names(self, product: str) -> tuple[str, ...]:
        """What a row of the setups may call the product, most specific first."""
        family = self._families.get(product)
        return (product, ANY) if family is None else (product, family, ANY)

    def ticks(self, machine: Machine, previous: str | None, product: str) -> int:
        """The changeover's length. `previous` is None before a first lot, which `*` does not stand for."""
        parts = self.parts(machine, previous, product)
        return max(parts) if self.takes_longest(machine.stage) else sum(parts)

    def parts(self, machine: Machine, previous: str | None, product: str) -> list[int]:
        """What the rows without an attribute give for the changeover, and then each attribute's rows."""
        if previous == product:
            return [_most_specific(self.layers(machine), (product,), (product,))]
        sources = (None,) if previous is None else self.names(previous)
        parts = [_most_specific(self.layers(machine), sources, self.names(product))]
        for attribute in self.attributes_at(machine.stage):
            before = None if previous is None else self.value(previous, attribute)
            parts.append(self.attribute_ticks(machine, attribute, before, self.value(product, attribute)))
        return parts

    def attribute_ticks(self, machine: Machine, attribute: str, before: str | None, after: str) -> int:
        """What it takes to change one attribute between two values. `before` is None for a first lot."""
        if before == after:
            return 0
        sources = (None,) if before is None else (before, ANY)
        return _most_specific(self.layers(machine, attribute), sources, (after, ANY))


def _most_specific(layers: list[Pairs], sources: Sequence[str | None], targets: Sequence[str]) -> int:
    for pairs in layers:
        for source in sources:
            for target in targets:
                if (source, target) in pairs:
                    return pairs[source, target]
    return 0
