"""Two schedules side by side: their figures, and their Gantt charts on one scale."""

from collections.abc import Callable

from dash import html

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.overview import hours
from flowtwin.dashboards.components.widgets import gantt
from flowtwin.dashboards.session.view_model import ViewModel
from flowtwin.model.wording import rough_duration
from flowtwin.twin.replay import Replay


def compared_figures(
    before: ViewModel, after: ViewModel, names: tuple[str, str] = ("Before", "After")
) -> html.Div:
    def span(ticks: int) -> str:
        return rough_duration(after.plant, ticks)

    def line(label: str, figure: Callable[[Replay], int], spell: Callable[[int], str]) -> list[object]:
        old, new = (figure(each.replay) if each.replay.complete else None for each in (before, after))
        cells = ["unfinished" if value is None else spell(value) for value in (old, new)]
        return [label, *cells, "" if old is None or new is None else _change(old, new, spell)]

    rows: list[list[object]] = [
        line("Makespan", lambda replay: replay.makespan_ticks, span),
        line("Late orders", lambda replay: len(replay.late_orders), str),
        line("Weighted tardiness", lambda replay: round(replay.weighted_tardiness_ticks), span),
        line("Setup time", lambda replay: replay.setup_ticks, lambda ticks: hours(after.plant, ticks)),
        ["Twin's verdict", _verdict(before), _verdict(after), ""],
    ]
    return blocks.table(["", *names, "Change"], rows)


def compared_charts(
    before: ViewModel, after: ViewModel, names: tuple[str, str] = ("Before", "After")
) -> html.Div:
    until = max(before.replay.makespan_ticks, after.replay.makespan_ticks)
    charts = [gantt(view_model, compact=True, until_ticks=until) for view_model in (before, after)]
    return blocks.columns(*map(blocks.card, names, charts))


def _change(old: int, new: int, spell: Callable[[int], str]) -> html.Span:
    if old == new:
        return blocks.badge("same")
    share = f" ({abs(new - old) / old:.1%})" if old else ""
    sign = "−" if new < old else "+"
    return blocks.badge(f"{sign}{spell(abs(new - old))}{share}", "good" if new < old else "warn")


def _verdict(view_model: ViewModel) -> str:
    return "valid" if view_model.validation.valid else "invalid"
