"""Charts of a replay, as Plotly figures, and the HTML report. `validate(...).replay` gives the replay."""

from typing import TYPE_CHECKING, Literal

from flowtwin.api.files import PathLike, as_pairing
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.twin.replay import Replay
from flowtwin.twin.validation import validate

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def gantt_chart(
    replay: Replay,
    *,
    colour_by: Literal["product", "family", "lateness"] = "product",
    critical_path: bool = False,
) -> "Figure":
    """A Gantt chart with the machines grouped by stage, and setups drawn apart from runs."""
    from flowtwin.dashboards.figures.gantt import gantt

    return gantt(replay, colour_by, critical_path)


def utilisation_chart(replay: Replay) -> "Figure":
    """A chart of each machine's states, as shares of its staffed time."""
    from flowtwin.dashboards.figures.utilisation import utilisation

    return utilisation(replay)


def work_in_progress_chart(replay: Replay) -> "Figure":
    """The number of lots on the line over time."""
    from flowtwin.dashboards.figures.over_time import work_in_progress

    return work_in_progress(replay)


def stock_chart(replay: Replay, material: str) -> "Figure":
    """A material's stock over time, with its deliveries and its purchase marked."""
    from flowtwin.dashboards.figures.stock import stock

    return stock(replay, material)


def write_report(schedule: Schedule, path: PathLike, plant: Plant) -> None:
    """One self-contained HTML file with the overview, the stock, the Gantt chart and the playback."""
    from flowtwin.dashboards.reports import schedule_report

    pairing = as_pairing(plant, schedule)
    plant, schedule = pairing.plant, pairing.schedule
    schedule_report.write_report(str(path), plant, schedule, validate(plant, schedule))
