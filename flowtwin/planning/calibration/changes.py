"""A change to the plant that the log supports, with its evidence."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from typing import Any, Literal

from flowtwin.model.plant import Plant
from flowtwin.model.rows import ANY, Setup
from flowtwin.model.ticks import to_ticks
from flowtwin.model.wording import counted

_IN_TICKS = {("setups", "time"), ("machines", "mtbf"), ("machines", "mttr")}


@dataclass(frozen=True)
class Estimate:
    """A new value for one column, beside the old one. Times are in the plant's time unit."""

    column: str
    old: float | None  # None for a blank, a new row, or rows that differ
    new: float
    interval: tuple[float, float]  # at 95%

    @classmethod
    def of(cls, column: str, old: Fraction | float | None, new: float, low: float, high: float) -> "Estimate":
        """An estimate with no more digits than its interval warrants."""
        digits = 3 if high - low > 0.02 * new else 4
        new, low, high = (float(f"{max(0.0, value):.{digits}g}") for value in (new, low, high))
        return cls(column, None if old is None else float(old), new, (low, high))


@dataclass(frozen=True)
class Change:
    """A change that is accepted or declined as a whole. Its names say where it applies, or are None."""

    table: Literal["times", "machines", "setups"]
    rows: tuple[int, ...]  # of that table, from 0; none for a new row
    estimates: tuple[Estimate, ...]  # two where they belong together: time and fixed, or mtbf and mttr
    runs: int  # behind it; changeovers or breakdowns, where it is about those
    stage: str | None = None
    machine: str | None = None
    product: str | None = None  # for a changeover, what it leads to
    step: int | None = None
    source: str | None = None  # what a changeover leads from
    pooled: bool = False  # its own runs are few, so it leans on its family, its stage and the standard
    attribute: str | None = None  # of a changeover, whose `source` and `product` are then its values

    @property
    def column(self) -> str:
        return self.estimates[0].column

    @property
    def old(self) -> float | None:
        return self.estimates[0].old

    @property
    def new(self) -> float:
        return self.estimates[0].new

    @property
    def interval(self) -> tuple[float, float]:
        return self.estimates[0].interval

    @property
    def subject(self) -> str:
        """What the change is about, such as "Gear at Mill, step 20"."""
        where = self.machine or self.stage
        if self.table == "machines":
            return str(where)
        if self.table == "setups":
            source, target = ("any" if name == ANY else name for name in (self.source, self.product))
            what = f"Changeover of {self.attribute}" if self.attribute else "Changeover"
            return f"{what} from {source} to {target} at {where}"
        if self.product is None:
            return counted(len(self.rows), "time") + (f" at {where}" if where else " of the plant")
        return f"{self.product} at {where}" + ("" if self.step is None else f", step {self.step}")

    def to_json(self) -> dict[str, Any]:
        """The change for JSON. It has the first estimate's fields as its own, and the second under `also`."""
        fields: dict[str, Any] = asdict(self) | {"rows": list(self.rows)}
        first, *others = (each | {"interval": list(each["interval"])} for each in fields.pop("estimates"))
        return fields | first | {"also": others}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Change":
        estimates = tuple(
            Estimate(each["column"], each["old"], each["new"], tuple(each["interval"]))
            for each in (stored, *stored["also"])
        )
        names = {key: stored[key] for key in ("stage", "machine", "product", "step", "source", "pooled")}
        names["attribute"] = stored.get("attribute")
        return cls(stored["table"], tuple(stored["rows"]), estimates, stored["runs"], **names)


def changed(plant: Plant, changes: Iterable[Change]) -> Plant:
    """The plant with the changes, which must have been found for this very plant."""
    tables: dict[str, list[Any]] = {
        name: list(getattr(plant, name)) for name in ("times", "machines", "setups")
    }
    for change in changes:
        values = dict(_field(change.table, estimate) for estimate in change.estimates)
        rows = tables[change.table]
        for index in change.rows:
            rows[index] = rows[index]._replace(**values)
        if not change.rows:
            rows.append(Setup(str(change.stage), change.source, str(change.product), **values))
    return replace(
        plant,
        times=tuple(tables["times"]),
        machines=tuple(tables["machines"]),
        setups=tuple(tables["setups"]),
    )


def _field(table: str, estimate: Estimate) -> tuple[str, Any]:
    if (table, estimate.column) in _IN_TICKS:
        return f"{estimate.column}_ticks", to_ticks(estimate.new)
    return estimate.column, estimate.new if estimate.column == "cv" else Fraction(str(estimate.new))
