"""What a workspace's commands and quotes return."""

from dataclasses import dataclass
from typing import Any

from flowtwin.planning.quoting import Quote
from flowtwin.workspace.commands import Effects


@dataclass(frozen=True)
class Outcome:
    """What a command has done or, in a preview, would do."""

    note: str
    effects: Effects
    command: int | None = None  # its number in the history; None in a preview, and if nothing changed

    def __str__(self) -> str:
        orders = self.effects.orders.in_words() if self.effects.orders else []
        return "\n".join([f"{self.note.rstrip('.')}.", *orders, *self.effects.in_words()])

    def to_json(self) -> dict[str, Any]:
        changes = {"changes": self.effects.orders.to_json()} if self.effects.orders else {}
        return {"note": self.note, "effects": self.effects.to_json(), "command": self.command, **changes}


@dataclass(frozen=True)
class SavedQuote(Quote):
    """A quote that the workspace keeps, so that any front end can accept it by its `id`."""

    id: str

    def to_json(self) -> dict[str, Any]:
        return {"id": self.id, **super().to_json()}
