"""A schedule's report: overview, stock, Gantt chart and playback in one file that can be mailed."""

from pathlib import Path

from flowtwin.dashboards.components.blocks import card, stack
from flowtwin.dashboards.components.materials import stock_cards
from flowtwin.dashboards.components.overview import overview, plant_facts
from flowtwin.dashboards.components.widgets import gantt, playback
from flowtwin.dashboards.reports.static_page import write_page
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.twin.validation import Validation


def write_report(path: Path | str, plant: Plant, schedule: Schedule, validation: Validation) -> None:
    checked = CheckedSchedule(plant, schedule, validation, key="report")
    charts = card("Gantt chart", gantt(checked)), card("Playback", playback(checked))
    body = stack(overview(checked), stock_cards(checked.replay), *charts)
    method = f" · method: {schedule.method}" if schedule.method else ""
    write_page(Path(path), plant.settings.name or "Schedule", plant_facts(plant) + method, body, [checked])
