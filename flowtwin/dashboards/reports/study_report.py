"""A study's report: the recommendation, its charts and table, and the winner's schedule, in one file."""

from pathlib import Path

from flowtwin.dashboards.components import blocks, study_results
from flowtwin.dashboards.components.comparison import compared_charts
from flowtwin.dashboards.components.overview import plant_facts
from flowtwin.dashboards.reports.static_page import write_page
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.scenarios.studies import Result, Study
from flowtwin.twin.validation import validate


def write_study_report(path: Path | str, study: Study) -> None:
    parts = [
        study_results.recommendation(study),
        *study_results.charts(study),
        study_results.scenario_table(study),
    ]
    schedules = []
    if study.scenarios:
        best = study.recommended or study.scenarios[0]
        schedules = [_checked(study, study.baseline, "baseline"), _checked(study, best, "best")]
        parts.append(compared_charts(schedules[0], schedules[1], (study.baseline.name, best.name)))
    title = f"Study of {study.plant.settings.name}" if study.plant.settings.name else "Study"
    write_page(Path(path), title, plant_facts(study.plant), blocks.stack(*parts), schedules)


def _checked(study: Study, result: Result, key: str) -> CheckedSchedule:
    plant = result.plant_from(study.plant)
    return CheckedSchedule(plant, result.schedule, validate(plant, result.schedule), key=key)
