"""The shared resources that a product needs on a machine: which rows of the needs table apply."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from flowtwin.model.rows import Machine, Need, Skill

_NONE = Fraction(0)


class Staffing(NamedTuple):
    """Who meets the needs for skills, and what follows from that."""

    staff: tuple[str, ...]  # a resource for each skill, in the order of the needs
    needs: tuple[Need, ...]  # all of which name a resource
    factor: Fraction  # on the run's length: the slowest of those who work during the run sets the pace


class NeedTable:
    def __init__(
        self,
        rows: Iterable[Need],
        families: Mapping[str, str],
        skills: Iterable[Skill] = (),
        capacities: Mapping[str, Fraction] | None = None,
    ) -> None:
        self._rows: defaultdict[tuple[str, str | None, str | None, int | None], list[Need]] = defaultdict(
            list
        )
        for row in rows:
            self._rows[row.stage, row.machine, row.product, row.step].append(row)
        self.machines = {machine for _, machine, _, _ in self._rows}  # that have rows of their own
        self._families, self._capacities = families, capacities or {}
        self._found: dict[tuple[str, str, int | None], tuple[Need, ...]] = {}
        self.skilled: dict[str | None, list[Skill]] = {}  # who has each skill, by name
        for skill in sorted(skills):
            self.skilled.setdefault(skill.skill, []).append(skill)
        self._staffings: dict[tuple[Need, ...], tuple[Staffing, ...]] = {}

    def needs_of(self, product: str, machine: Machine, step: int | None = None) -> tuple[Need, ...]:
        """The most specific row for each resource or skill and `during`. An amount of 0 lifts other rows."""
        if not self._rows:
            return ()
        if (key := (product, machine.name, step)) not in self._found:
            most_specific = {
                (row.resource, row.skill, row.during): row
                for owner in (None, machine.name)
                for name in (None, self._families.get(product, product), product)
                for number in (None, step)
                for row in self._rows.get((machine.stage, owner, name, number), ())
            }
            self._found[key] = joined(row for row in most_specific.values() if row.amount)
        return self._found[key]

    def staffings(self, needs: tuple[Need, ...]) -> tuple[Staffing, ...]:
        """Every choice of one resource for each needed skill that the resources' capacities allow."""
        if needs not in self._staffings:
            choices = itertools.product(*(self.skilled.get(need.skill, ()) for need in needs if need.skill))
            self._staffings[needs] = tuple(
                staffing
                for staffing in (_staffing(needs, choice) for choice in choices)
                if all(need.amount <= self._capacities.get(need.resource, 0) for need in staffing.needs)
            )
        return self._staffings[needs]


def _staffing(needs: tuple[Need, ...], chosen: tuple[Skill, ...]) -> Staffing:
    """One resource that meets several needs at the same time must have enough for their sum."""
    pairs = list(zip((need for need in needs if need.skill), chosen, strict=True))
    met = [need._replace(resource=who.resource, skill=None) for need, who in pairs]
    by_resource: defaultdict[str, list[Need]] = defaultdict(list)
    for need in (*(need for need in needs if not need.skill), *met):
        by_resource[need.resource].append(need)
    summed = [
        need._replace(amount=sum((row.amount for row in rows if row.during in (need.during, "both")), _NONE))
        for rows in by_resource.values()
        for need in rows
    ]
    factor = max((who.factor for need, who in pairs if need.during != "setup"), default=Fraction(1))
    return Staffing(tuple(who.resource for who in chosen), joined(summed), factor)


def joined(needs: Iterable[Need]) -> tuple[Need, ...]:
    """The largest need for each resource or skill and `during`. A need for `both` swallows the others."""
    # The order of the skills is that of an operation's `staff`, so it may not depend on the table's.
    rows = sorted(
        needs, key=lambda row: (row.resource, row.skill or "", row.amount, row.skill and row.during)
    )
    held = {(row.resource, row.skill) for row in rows if row.during == "both"}
    rows = [row._replace(during="both") if (row.resource, row.skill) in held else row for row in rows]
    return tuple({(row.resource, row.skill, row.during): row for row in rows}.values())
