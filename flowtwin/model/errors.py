"""What goes wrong because of what a user gave us, as opposed to a defect of ours."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input, and its place as far as it is known."""

    message: str
    file: str | None = None
    table: str | None = None
    row: int | None = None
    column: str | None = None
    sheet: str | None = None

    def __str__(self) -> str:
        place = [
            self.file,
            f'sheet "{self.sheet}"' if self.sheet else self.table and f'table "{self.table}"',
            self.row is not None and f"row {self.row}",
            self.column and f'column "{self.column}"',
        ]
        known = ", ".join(part for part in place if part)
        return f"{known}: {self.message}" if known else self.message


class FlowtwinError(Exception):
    """The base of every error whose message is meant for the user."""


class InputError(FlowtwinError, ValueError):
    """The input or the usage is wrong. `faults` holds everything that was found, not only the first."""

    def __init__(self, faults: str | Iterable[Fault]) -> None:
        self.faults = (Fault(faults),) if isinstance(faults, str) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class UnsupportedError(InputError):
    """The method cannot honour a feature of the plant, or the plant is too large for it."""


class NoScheduleError(FlowtwinError):
    """The search ended without a schedule."""
