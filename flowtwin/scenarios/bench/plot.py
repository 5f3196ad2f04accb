"""Each method's mean deviation with its confidence interval, over its single trials."""

from collections.abc import Sequence
from html import escape
from pathlib import Path

import plotly.graph_objects as go

from flowtwin.files.writing.output import atomic_path
from flowtwin.scenarios.bench.deviation import BestKnown, MethodScore, deviation_of
from flowtwin.scenarios.bench.trials import Result


def deviation_figure(table: Sequence[MethodScore], results: Sequence[Result], best: BestKnown) -> go.Figure:
    table = [score for score in table if score.deviation is not None]
    solved = [result for result in results if deviation_of(result, best) is not None]
    objectives = {score.objective for score in table}

    def label(method: str, objective: str) -> str:
        return _plain(method if len(objectives) == 1 else f"{method}, for {objective}")

    title = next(iter(objectives)).capitalize().replace("_", " ") if len(objectives) == 1 else "Objective"
    trials = go.Scatter(
        name="one trial",
        x=[deviation_of(result, best) for result in solved],
        y=[label(result.key.method, result.key.objective) for result in solved],
        text=[f"{_plain(result.problem)}, seed {result.key.seed}" for result in solved],
        mode="markers",
        marker={"color": "#8a94a3", "opacity": 0.5, "size": 9},
        hovertemplate="%{text}: %{x:.2f}%<extra></extra>",
    )
    means = go.Scatter(
        name="mean, with its 95% interval",
        x=[score.deviation for score in table],
        y=[label(score.method, score.objective) for score in table],
        error_x={"array": [row.ci95 and (row.ci95[1] - row.ci95[0]) / 2 for row in table], "width": 8},
        mode="markers",
        marker={"color": "#0072b2", "size": 11, "symbol": "diamond"},
        hovertemplate="%{y}: %{x:.2f}%<extra></extra>",
    )
    return go.Figure(
        [trials, means],
        layout={
            "template": "plotly_white",
            "title": f"{title} above the best known",
            "xaxis": {"ticksuffix": "%", "rangemode": "tozero"},
            "yaxis": {"type": "category", "categoryarray": means.y[::-1]},
            "legend": {"orientation": "h"},
            "height": 220 + 40 * len(table),
        },
    )


def write_plot(path: Path, figure: go.Figure) -> None:
    """Writes the figure as one page that needs no network."""
    with atomic_path(path) as draft:
        draft.write_text(figure.to_html(config={"displaylogo": False}), encoding="utf-8")


def _plain(text: str) -> str:
    """Escapes a text, because Plotly reads tags in it."""
    return escape(text, quote=False)
