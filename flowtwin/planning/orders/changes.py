"""What a new list of orders changes, for the planner to see before anything is planned."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from flowtwin.model.plant import Plant
from flowtwin.model.rows import Order
from flowtwin.model.wording import date, duration, listed

_KINDS = {
    "new": "New",
    "changed": "Changed",
    "gone": "Gone",
    "carried_over": "Not listed, but carried over",
    "archived": "Finished and archived",
    "already_archived": "Listed again, though archived, and left out",
}


@dataclass(frozen=True)
class OrderChanges:
    new: tuple[str, ...] = ()
    changed: tuple[str, ...] = ()
    gone: tuple[str, ...] = ()
    carried_over: tuple[str, ...] = ()  # they have begun, or a listed order comes after them
    archived: tuple[str, ...] = ()
    already_archived: tuple[str, ...] = ()
    details: Mapping[str, str] = field(default_factory=dict)  # of the changed ones

    def to_json(self) -> dict[str, Any]:
        return {kind: list(getattr(self, kind)) for kind in _KINDS} | {"details": dict(self.details)}

    def in_words(self, most: int = 6) -> list[str]:
        def described(name: str) -> str:
            return f"{name} ({self.details[name]})" if name in self.details else name

        kinds = [(title, getattr(self, kind)) for kind, title in _KINDS.items()]
        lines = [
            f"{title} ({len(names):,}): {listed(map(described, names), most=most)}."
            for title, names in kinds
            if names
        ]
        return lines or ["The orders are the same as before."]


def differences(plant: Plant, old: Order, new: Order) -> Iterator[str]:
    """Each changed value of an order in words, such as "quantity from 40 to 50"."""

    def shown(column: str, value: Any) -> str:
        if value in (None, ()):
            return "blank"
        if column.endswith("_ticks"):
            return date(plant, value) or duration(plant, value)
        return (
            "; ".join(value)
            if column == "after"
            else f"{float(value):g}"
            if column == "weight"
            else str(value)
        )

    for column, before, after in zip(Order._fields, old, new, strict=True):
        if before != after:
            yield f"{column.removesuffix('_ticks')} from {shown(column, before)} to {shown(column, after)}"
