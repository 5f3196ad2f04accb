"""What a log says about a plant."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.wording import counted
from flowtwin.planning.calibration.changes import Change, changed


@dataclass(frozen=True)
class Backtest:
    """The mean error of the runs' lengths, in percent. Both are None if the log is too short to be split."""

    before: float | None = None
    after: float | None = None
    fitted: int = 0  # runs in the earlier part
    replayed: int = 0


@dataclass(frozen=True, repr=False)
class Calibration:
    standard: Plant  # as it was given
    changes: tuple[Change, ...]  # numbered from 1
    backtest: Backtest
    runs: int  # that the estimates rest on
    wild: int  # runs that were set aside as implausible
    times_logged: int  # rows of the times that have a run
    remarks: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Calibration: {counted(len(self.changes), 'change')} from {counted(self.runs, 'run')}>"

    @cached_property
    def plant(self) -> Plant:
        """The plant with every change accepted."""
        return self.accept(self.changes)

    def accept(self, changes: Iterable[Change | int]) -> Plant:
        """The plant with only these changes, given as they are or by their numbers."""
        chosen = {self._numbered(change) if isinstance(change, int) else change for change in changes}
        if chosen - set(self.changes):
            raise InputError("A change of another calibration cannot be accepted here.")
        return changed(self.standard, [change for change in self.changes if change in chosen])

    def _numbered(self, number: int) -> Change:
        if not 1 <= number <= len(self.changes):
            raise InputError(
                f"There is no change {number}: the log gives {counted(len(self.changes), 'change')}."
            )
        return self.changes[number - 1]

    @property
    def findings(self) -> list[str]:
        """The evidence as a whole, in sentences."""
        test, times = self.backtest, counted(len(self.standard.times), "time")
        evidence = f"The log has {counted(self.runs, 'usable run')} for {self.times_logged:,} of {times}."
        if self.wild:
            evidence += f" Set aside as implausible: {counted(self.wild, 'run')}."
        if test.before is None:
            return [evidence, "The log is too short for a back-test."]
        return [
            evidence,
            f"Back-test on {counted(test.replayed, 'later run')}: the twin misses their lengths by "
            f"{test.before:.1f}% with the old times, and by {test.after:.1f}% with those learnt from the "
            f"{test.fitted:,} before them.",
        ]

    def to_json(self) -> dict[str, Any]:
        return {
            "changes": [
                {"number": number, **change.to_json()} for number, change in enumerate(self.changes, 1)
            ],
            "backtest": asdict(self.backtest),
            "runs": self.runs,
            "wild": self.wild,
            "times_logged": self.times_logged,
            "remarks": list(self.remarks),
        }

    @classmethod
    def from_json(cls, standard: Plant, stored: dict[str, Any]) -> "Calibration":
        changes = tuple(map(Change.from_json, stored["changes"]))
        counts = stored["runs"], stored["wild"], stored["times_logged"]
        return cls(standard, changes, Backtest(**stored["backtest"]), *counts, tuple(stored["remarks"]))
