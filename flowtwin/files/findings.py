"""Collects what is wrong with an input, so that one message can list it all."""

from collections.abc import Callable, Collection
from dataclasses import replace

from flowtwin.files.limits import MAX_FAULTS
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.suggestions import closest, slip_for

Notify = Callable[[Fault], None]
NOWHERE = Fault("")

# Suggestions are a courtesy: a thousand unknown names must not each be compared with a huge table.
_MOST_COMPARISONS = 40_000


class BadValueError(Exception):
    """Says what is wrong with one cell. Whoever catches it knows the cell's place."""


class Findings:
    def __init__(self, notify: Notify | None = None) -> None:
        self.faults: dict[Fault, None] = {}
        self._remarks: set[Fault] = set()
        self.notify = notify
        self._comparisons = 0

    def fault(self, place: Fault, message: str) -> None:
        self.faults[replace(place, message=message)] = None
        if len(self.faults) >= MAX_FAULTS:
            raise InputError([*self.faults, Fault(f"Stopped looking after {MAX_FAULTS:,} faults.")])

    def remark(self, place: Fault, message: str) -> None:
        """Notes something that the user should know, and that does not stop the reading."""
        remark = replace(place, message=message)
        if self.notify and remark not in self._remarks and len(self._remarks) < MAX_FAULTS:
            self._remarks.add(remark)
            self.notify(remark)

    def raise_faults(self) -> None:
        """Raises all the faults as one error, table by table and from the top down."""
        if self.faults:
            tables = dict.fromkeys((fault.file, fault.sheet, fault.table) for fault in self.faults)
            rank = {table: index for index, table in enumerate(tables)}
            raise InputError(
                sorted(self.faults, key=lambda at: (rank[at.file, at.sheet, at.table], at.row or 0))
            )

    def slip_for(self, name: str, known: Collection[str]) -> str | None:
        self._comparisons += len(known)
        return slip_for(name, known) if self._comparisons <= _MOST_COMPARISONS + len(known) else None

    def did_you_mean(self, name: str, known: Collection[str], otherwise: str = "") -> str:
        """A sentence that suggests the nearest known name, with a leading space to follow a message."""
        self._comparisons += len(known)
        match = closest(name, known) if self._comparisons <= _MOST_COMPARISONS + len(known) else None
        return f" Did you mean {quoted(match)}?" if match else f" {otherwise}".rstrip()


def refusal(place: Fault, message: str) -> InputError:
    """The error for a fault after which there is nothing more to read."""
    return InputError([replace(place, message=message)])


def quoted(value: object) -> str:
    text = str(value).encode(errors="replace").decode()
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def listed(names: Collection[str]) -> str:
    shown = ", ".join(quoted(name) for name in list(names)[:12])
    return shown if len(names) <= 12 else f"{shown} and {len(names) - 12:,} more"
