"""A study's results, for the dashboard and for the report alike."""

from collections.abc import Callable, Sequence
from typing import Any

from dash import html

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.figures import study as figures
from flowtwin.model.wording import counted
from flowtwin.scenarios.studies import Study
from flowtwin.scenarios.studies.report.overview import legend, overview

_TONES: dict[str, blocks.Tone] = {"better": "good", "worse": "warn"}


def recommendation(study: Study, actions: Sequence[Any] = ()) -> html.Div:
    whole = study.record.finished and not study.record.failed
    tone: blocks.Tone = "warn" if study.warning or not whole else "good" if study.recommended else "plain"
    return blocks.notice(tone, html.B("Recommendation: "), study.recommendation, actions=actions)


def charts(study: Study) -> list[Any]:
    if not study.scenarios:
        return []
    gains = blocks.card(
        "What each scenario saves",
        blocks.chart(figures.gains(study)),
        note="Orange is the recommendation. The grey band is search noise.",
    )
    front = blocks.card(
        "What it costs",
        blocks.chart(figures.front(study)),
        note="On the line, nothing cheaper is as good.",
    )
    loads = blocks.card(
        "Where the bottleneck moves",
        blocks.chart(figures.loads(study)),
        note="At work, as a share of the time available. The bottleneck has a frame.",
    )
    priced = any(each.cost is not None or each.scenario.only_buys for each in study.scenarios)
    return [blocks.columns(gains, front) if priced else gains, loads]


def scenario_table(
    study: Study, title_of: Callable[[int, str], Any] = lambda at, name: name, actions: Sequence[Any] = ()
) -> html.Section:
    """The scenarios' table. `title_of` makes a first cell from the position (baseline 0) and the name."""
    rows = overview(study)
    cells = []
    for at, row in enumerate(rows):
        verdict = row["Verdict"] and blocks.badge(row["Verdict"], _TONES.get(row["Verdict"], "plain"))
        cells.append(list({**row, "Scenario": title_of(at, row["Scenario"]), "Verdict": verdict}.values()))
    notes = html.Div(blocks.bullets(study.notes, most=20), className="muted study-notes")
    return blocks.card(
        counted(len(study.scenarios), "scenario"),
        html.Div(blocks.table(list(rows[0]), cells), className="study-table"),
        notes,
        note=legend(study),
        actions=actions,
    )
