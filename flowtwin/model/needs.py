"""The shared resources that a product needs on a machine: which rows of the needs table apply."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from flowtwin.model.rows import Machine, Need


class NeedTable:
    def __init__(self, rows: Iterable[Need], families: Mapping[str, str]) -> None:
        self._rows: defaultdict[tuple[str, str | None, str | None], list[Need]] = defaultdict(list)
        for row in rows:
            self._rows[row.stage, row.machine, row.product].append(row)
        self.machines = {machine for _, machine, _ in self._rows}  # that have rows of their own
        self._families = families
        self._found: dict[tuple[str, str], tuple[Need, ...]] = {}

    def needs_of(self, product: str, machine: Machine) -> tuple[Need, ...]:
        """The most specific row for each resource and `during`. An amount of 0 lifts a more general row."""
        if not self._rows:
            return ()
        if (product, machine.name) not in self._found:
            most_specific = {
                (row.resource, row.during): row
                for owner in (None, machine.name)
                for name in (None, self._families.get(product, product), product)
                for row in self._rows.get((machine.stage, owner, name), ())
            }
            self._found[product, machine.name] = joined(row for row in most_specific.values() if row.amount)
        return self._found[product, machine.name]


def joined(needs: Iterable[Need]) -> tuple[Need, ...]:
    """The largest need for each resource and `during`. A need for `both` swallows its resource's others."""
    rows = sorted(needs, key=lambda row: (row.resource, row.amount))
    held = {row.resource for row in rows if row.during == "both"}
    rows = [row._replace(during="both") if row.resource in held else row for row in rows]
    return tuple({(row.resource, row.during): row for row in rows}.values())
