"""A study's report: the recommendation, its charts and table, and the winner's schedule, in one file."""

from pathlib import Path

from flowtwin.dashboards.components import blocks, study_results
from flowtwin.dashboards.components.comparison import compared_charts
from flowtwin.dashboards.components.overview import plant_facts
from flowtwin.dashboards.showing import Showing
from flowtwin.dashboards.static_page import write_page
from flowtwin.scenarios.studies import Result, Study
from flowtwin.twin.validation import validate


def write_study_report(path: Path | str, study: Study) -> None:
    parts = [
        study_results.recommendation(study),
        *study_results.charts(study),
        study_results.scenario_table(study),
    ]
    showings = []
    if study.scenarios:
        best = study.recommended or study.scenarios[0]
        showings = [_showing(study, study.baseline, "baseline"), _showing(study, best, "best")]
        parts.append(compared_charts(showings[0], showings[1], (study.baseline.name, best.name)))
    title = f"Study of {study.plant.settings.name}" if study.plant.settings.name else "Study"
    write_page(Path(path), title, plant_facts(study.plant), blocks.stack(*parts), showings)


def _showing(study: Study, result: Result, key: str) -> Showing:
    plant = result.plant_from(study.plant)
    return Showing(plant, result.schedule, validate(plant, result.schedule), key=key)
