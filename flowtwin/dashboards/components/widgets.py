"""The Gantt chart and the playback. The browser draws both from a scene (assets/mount.js)."""

import json

from dash import html

from flowtwin.dashboards.components.blocks import data
from flowtwin.planning.checked import CheckedSchedule


def gantt(
    checked: CheckedSchedule,
    *,
    compact: bool = False,
    until_ticks: int = 0,
    edits: str | None = None,
    title: str = "",
) -> html.Div:
    """A Gantt chart. Those with one `until_ticks` share a scale, and `edits` names the store for moves."""
    on_paper = " · ".join(filter(None, [checked.plant.settings.name, title]))
    options = {"compact": compact, "until": until_ticks, "edits": edits, "title": on_paper}
    return widget("gantt", scene=checked.key, **options)


def playback(checked: CheckedSchedule, *, paused_at: str | None = None) -> html.Div:
    """The playback. The store `paused_at` holds the time in ticks while paused, and None while playing."""
    return widget("playback", scene=checked.key, pausedAt=paused_at)


def widget(kind: str, **options: object) -> html.Div:
    """An element that assets/mount.js brings to life."""
    settings = json.dumps({"kind": kind, **options})
    return html.Div(className=f"widget {kind}", **data(widget=settings))
