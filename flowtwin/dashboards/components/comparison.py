"""Schedules side by side: their figures, and their Gantt charts on one scale."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from dash import html

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.time_text import signed_span, span
from flowtwin.dashboards.components.widgets import gantt
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.wording import counted, when
from flowtwin.planning.checked import CheckedSchedule
from flowtwin.twin.replay import Replay
from flowtwin.workspace.jobs.progress import FIGURE_LABELS


class _Figure(NamedTuple):
    label: str
    of: Callable[[Replay], int]
    spell: Callable[[Plant, int], str] = span
    spell_change: Callable[[Plant, int], str] = signed_span


def compared_figures(
    before: CheckedSchedule, after: CheckedSchedule, names: tuple[str, str] = ("Before", "After")
) -> html.Div:
    def line(figure: _Figure) -> list[object]:
        old, new = (figure.of(each.replay) if each.replay.complete else None for each in (before, after))
        change = "" if old is None or new is None else _change(after.plant, figure, new - old)
        return [figure.label, _cell(figure, before), _cell(figure, after), change]

    rows: list[list[object]] = [
        *map(line, _figures(after)),
        ["Twin's verdict", _verdict(before), _verdict(after), ""],
    ]
    return blocks.table(["", *names, "Change"], rows)


def choices_table(
    names: Sequence[str], schedules: Sequence[CheckedSchedule], *more_rows: Sequence[Any]
) -> html.Div:
    """A table of the schedules' figures, in which the best of each row stands out where they differ."""

    def line(figure: _Figure) -> list[object]:
        values = [figure.of(each.replay) for each in schedules]
        best = min(values) if len(set(values)) > 1 else None
        cells = [_cell(figure, each) for each in schedules]
        marked = (
            html.B(cell, className="best") if value == best else cell
            for cell, value in zip(cells, values, strict=True)
        )
        return [figure.label, *marked]

    verdicts = ["Twin's verdict", *map(_verdict, schedules)]
    return blocks.table(["", *names], [*map(line, _figures(schedules[-1])), verdicts, *more_rows])


def compared_charts(
    before: CheckedSchedule, after: CheckedSchedule, names: tuple[str, str] = ("Before", "After")
) -> html.Div:
    until = max(before.replay.makespan_ticks, after.replay.makespan_ticks)
    charts = [gantt(checked, compact=True, until_ticks=until) for checked in (before, after)]
    return blocks.columns(*map(blocks.card, names, charts))


def _figures(checked: CheckedSchedule) -> list[_Figure]:
    def objective(name: str) -> _Figure:
        return _Figure(FIGURE_LABELS[name], lambda replay: round(replay.objectives[name]))

    aims = Objective.parse(checked.schedule.objective or "makespan").terms
    has_dates = any(order.due_ticks is not None for order in checked.plant.orders)
    late = _Figure(
        "Late orders",
        lambda replay: len(replay.late_orders),
        lambda _, n: f"{n:,}",
        lambda _, n: f"{n:+,}".replace("-", "−"),
    )
    return [
        *([late, objective("tardiness")] if has_dates else []),
        _Figure("Last order ends", lambda replay: replay.makespan_ticks, when),
        objective("setups"),
        *(objective(name) for name in ("flow_time", "earliness") if name in aims),
    ]


def _cell(figure: _Figure, checked: CheckedSchedule) -> str:
    return figure.spell(checked.plant, figure.of(checked.replay)) if checked.replay.complete else "–"


def _change(plant: Plant, figure: _Figure, by: int) -> html.Span:
    return (
        blocks.badge(figure.spell_change(plant, by), "good" if by < 0 else "warn")
        if by
        else blocks.badge("same")
    )


def _verdict(checked: CheckedSchedule) -> str:
    if not checked.validation.valid:
        return "incomplete" if checked.only_lacks_orders else "invalid"
    warnings = checked.warnings
    return f"valid, with {counted(len(warnings), 'warning')}" if warnings else "valid"
