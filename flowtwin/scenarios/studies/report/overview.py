"""A study's table as people read it, on a terminal or on a page. Empty columns are left out."""

import math
from collections.abc import Callable
from typing import Any

from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scenarios.studies.alternatives.scenario import money
from flowtwin.scenarios.studies.outcome import Outcome
from flowtwin.scenarios.studies.report.sentences import figure, measure, scale_of
from flowtwin.scenarios.studies.report.tables import figures_of

Figures = dict[str, Any]

SEARCH_MARKS = {"optimal": "*", "first look": "~", "full": ""}
_MEAN_GAIN = "Mean gain (95%)"


def overview(study: Outcome) -> list[dict[str, str]]:
    """The table's rows, each mapping headers to text: the baseline, and then the scenarios."""
    plant, baseline = study.plant, study.baseline
    rows: list[Figures] = [
        dict(figures_of(study, result), staffed=result.finding.staffed_utilisation)
        for result in [baseline, *study.scenarios]
    ]

    def time(units: float | None, term: str | None = None) -> str:
        return "" if units is None else figure(study, units * TICKS_PER_UNIT, term)

    def mean_gain(row: Figures) -> str:
        return f"{time(row['mean_gain'])} ± {time(row['ci95'][1] - row['mean_gain'])}" if row["ci95"] else ""

    heading = f"{measure(study)} ({scale_of(study)[0]})".removesuffix(" ()")
    unit, _ = scale_of(study, "makespan")
    columns: dict[str, Callable[[Figures], str]] = {
        "Scenario": lambda row: row["name"],
        heading: lambda row: SEARCH_MARKS[row["search"]] + time(row["value"]),
        "Gain": lambda row: f"{row['gain'] / (baseline.value or 1):.1%}",
    }
    if baseline.makespans_ticks:
        columns[_MEAN_GAIN] = mean_gain
    if costs := [row["cost"] for row in rows if row["gain_per_cost"] is not None]:
        lot = 10 ** math.floor(math.log10(min(costs)))
        columns["Cost"] = _cost
        columns[f"Gain per {lot:,}"] = lambda row: time(row["gain_per_cost"] and row["gain_per_cost"] * lot)
    elif any(row["cost"] for row in rows):
        columns["Cost"] = _cost
    if any(order.due_ticks is not None for order in plant.orders):
        columns["Late"] = lambda row: f"{row['late_orders']:,}"
        if study.objective.terms != ("tardiness",):
            columns[f"Tardiness ({unit})"] = lambda row: time(row["tardiness"], "tardiness")
    if study.objective.terms != ("makespan",):
        columns[f"Makespan ({unit})"] = lambda row: time(row["makespan"], "makespan")
    if all(row["staffed"] is not None for row in rows):
        columns["Utilisation"] = lambda row: f"{row['staffed']:.0%}"
    columns["Bottleneck"] = lambda row: row["bottleneck"]
    columns["Its load"] = lambda row: f"{row['loads'].get(row['bottleneck'], 0):.0%}"
    columns["Verdict"] = lambda row: ", but ".join(filter(None, [row["warning"], row["verdict"]]))
    table = [{header: spell(row) for header, spell in columns.items()} for row in rows]
    table[0] |= {header: "" for header in ("Gain", _MEAN_GAIN, "Cost") if header in columns}
    return table


def legend(study: Outcome) -> str:
    searches = {figures_of(study, result)["search"] for result in [study.baseline, *study.scenarios]}
    meanings = {"optimal": "proven optimal", "first look": "after only a first look"}
    marks = [f"{SEARCH_MARKS[key]} {words}" for key, words in meanings.items() if key in searches]
    if study.baseline.makespans_ticks:
        marks.append("± gives the 95% interval of the gain")
    return "   ".join(marks)


def _cost(row: Figures) -> str:
    return "" if row["cost"] is None else money(row["cost"])
