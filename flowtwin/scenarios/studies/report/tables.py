"""A study as data: JSON, and the sheets of a workbook."""

import json
import os
from pathlib import Path
from statistics import fmean
from typing import Any

from flowtwin.files.writing.output import atomic_path, check_output
from flowtwin.files.writing.sheets import Sheet, write_csv, write_sheets
from flowtwin.model.ticks import TICKS_PER_UNIT, to_units
from flowtwin.scenarios.studies import comparison
from flowtwin.scenarios.studies.outcome import Outcome
from flowtwin.scenarios.studies.report.sentences import at_odds, notes, recommendation, warning
from flowtwin.scenarios.studies.results import Result

FORMAT = "flowtwin-study"
VERSION = 1
ENDINGS = ".json", ".csv", ".xlsx"


def study_to_json(study: Outcome) -> dict[str, Any]:
    record = study.record
    return {
        "format": FORMAT,
        "version": VERSION,
        "warning": warning(study),
        "plant": study.plant.fingerprint,
        "time_unit": study.plant.settings.time_unit,
        "objective": str(study.objective),
        "recommendation": recommendation(study),
        "recommended": study.recommended and study.recommended.name,
        "baseline": figures_of(study, study.baseline),
        "scenarios": [figures_of(study, result) for result in study.scenarios],
        "front": [result.name for result in study.front],
        "pruned": [
            {"name": scenario.name, "cost": scenario.cost, "lower_bound": to_units(bound), "beaten_by": rival}
            for scenario, bound, rival in record.pruned
        ],
        "failed": [failure._asdict() for failure in record.failed],
        "budget": record.budget,
        "over_budget": record.over_budget,
        "finished": record.finished,
        "time_limit": record.effort.seconds if record.effort.iterations is None else None,
        "iterations": record.effort.iterations,
        "seed": record.seed,
        "replications": len(study.baseline.makespans_ticks),
        "noise": _in_units(study.noise_ticks),
        "notes": list(notes(study)),
    }


def figures_of(study: Outcome, result: Result) -> dict[str, Any]:
    baseline, finding = study.baseline, result.finding
    gain = to_units(baseline.value_ticks - result.value_ticks)
    paired = comparison.paired_gain(result, baseline)
    judged = result is not baseline and not result.scenario.demand
    return {
        "name": result.name,
        "added": result.added_to(study.plant),
        "changes": [str(change) for change in result.scenario.changes],
        "makespan": result.makespan,
        "value": result.value,
        "lower_bound": to_units(finding.value_ticks - finding.gap_ticks + finding.falls_short),
        "search": "optimal" if not finding.gap_ticks else "full" if result.in_full else "first look",
        "gain": gain,
        "cost": result.cost,
        "gain_per_cost": gain / result.cost if judged and result.cost and result.cost > 0 else None,
        "warning": at_odds(study, result) or None,
        "verdict": comparison.verdict(result, baseline, study.noise_ticks) if judged else None,
        "mean_makespan": _in_units(fmean(result.makespans_ticks)) if paired else None,
        "mean_value": _in_units(result.expected_ticks) if paired else None,
        "mean_gain": paired and _in_units(paired.mean),
        "ci95": paired and [_in_units(paired.low), _in_units(paired.high)],
        "late_orders": finding.late_orders,
        "tardiness": to_units(finding.tardiness_ticks),
        "utilisation": finding.utilisation,
        "bottleneck": finding.bottleneck,
        "loads": finding.loads,
    }


def scenario_sheet(study: Outcome) -> Sheet:
    records = []
    for result in [study.baseline, *study.scenarios]:
        record: dict[str, Any] = {}
        for key, value in figures_of(study, result).items():
            if key == "ci95":
                record["ci95_low"], record["ci95_high"] = value or (None, None)
            elif key == "added":
                record[key] = sum(value.values())
            elif key not in ("loads", "changes"):
                record[key] = value
        record["on_front"] = result in study.front
        record["changes"] = "; ".join(map(str, result.scenario.changes))
        records.append(record)
    return list(records[0]), [list(record.values()) for record in records]


def write_study(study: Outcome, path: str | os.PathLike[str]) -> None:
    check_output(path, [], ENDINGS)
    ending = Path(path).suffix.lower()
    if ending == ".json":
        with atomic_path(path) as draft:
            draft.write_text(json.dumps(study_to_json(study), indent=1, allow_nan=False) + "\n")
    elif ending == ".csv":
        write_csv(path, *scenario_sheet(study))
    else:
        write_sheets(path, _sheets(study))


def _sheets(study: Outcome) -> dict[str, Sheet]:
    unit = f"Times are in {study.plant.settings.time_unit}."
    if study.baseline.makespans_ticks:
        unit += " ci95_low and ci95_high are the 95% interval of mean_gain."
    loads = [[each.name, *each.finding.loads.values()] for each in [study.baseline, *study.scenarios]]
    sheets: dict[str, Sheet] = {
        "summary": (["summary"], [[line] for line in [recommendation(study), *notes(study), unit]]),
        "scenarios": scenario_sheet(study),
        "loads": (["scenario", *study.baseline.finding.loads], loads),
    }
    if pruned := study_to_json(study)["pruned"]:
        sheets["pruned"] = list(pruned[0]), [list(each.values()) for each in pruned]
    return {
        name: (headers, [[_readable(value) for value in row] for row in rows])
        for name, (headers, rows) in sheets.items()
    }


def _readable(value: Any) -> Any:
    """A share or a ratio to four figures. Times have three decimals, and stay as they are."""
    return float(f"{value:.4g}") if isinstance(value, float) and abs(value) < 1 else value


def _in_units(ticks: float) -> float:
    return round(ticks) / TICKS_PER_UNIT
