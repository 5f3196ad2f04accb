"""A calibration's changes as a table, for the terminal and the dashboard."""

from flowtwin.model.plant import Plant
from flowtwin.planning.calibration.changes import Change, Estimate

HEADERS = "What", "Column", "Old", "New", "Change", "95% interval", "Runs"


def lines_of(plant: Plant, change: Change) -> list[list[str]]:
    """A line of the table for each estimate. The first also has the subject and the evidence."""
    noun = {"setups": " setups", "machines": " breakdowns" * (change.column == "mtbf")}.get(change.table, "")
    evidence = f"{change.runs:,}{noun}{', pooled' * change.pooled}"
    first, *others = (_figures(plant, estimate) for estimate in change.estimates)
    return [[change.subject, *first, evidence], *(["", *figures, ""] for figures in others)]


def _figures(plant: Plant, estimate: Estimate) -> list[str]:
    column, old, new, (low, high) = estimate.column, estimate.old, estimate.new, estimate.interval
    return [
        column if column in ("speed", "cv") else f"{column} ({plant.settings.time_unit})",
        "–" if old is None else _figure(old),
        _figure(new),
        f"{new / old - 1:+.0%}" if old else "",
        f"{_figure(low)} to {_figure(high)}",
    ]


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
