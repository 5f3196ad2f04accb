"""Each method's mean deviation with its confidence interval, over its single trials."""

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path

import plotly.graph_objects as go

from flowtwin.scenarios.bench.deviation import Standing, deviation_of
from flowtwin.scenarios.bench.trials import Result
from flowtwin.twin.files.output import atomic_path


def deviation_figure(
    table: Sequence[Standing], results: Sequence[Result], best: Mapping[str, float]
) -> go.Figure:
    table = [standing for standing in table if standing.deviation is not None]
    solved = [result for result in results if deviation_of(result, best) is not None]
    trials = go.Scatter(
        name="one trial",
        x=[deviation_of(result, best) for result in solved],
        y=[_plain(result.terms.method) for result in solved],
        text=[f"{_plain(result.problem)}, seed {result.terms.seed}" for result in solved],
        mode="markers",
        marker={"color": "#8a94a3", "opacity": 0.5, "size": 9},
        hovertemplate="%{text}: %{x:.2f}%<extra></extra>",
    )
    means = go.Scatter(
        name="mean, with its 95% interval",
        x=[standing.deviation for standing in table],
        y=[_plain(standing.method) for standing in table],
        error_x={"array": [row.ci95 and (row.ci95[1] - row.ci95[0]) / 2 for row in table], "width": 8},
        mode="markers",
        marker={"color": "#0072b2", "size": 11, "symbol": "diamond"},
        hovertemplate="%{y}: %{x:.2f}%<extra></extra>",
    )
    return go.Figure(
        [trials, means],
        layout={
            "template": "plotly_white",
            "title": "Makespan above the best known",
            "xaxis": {"ticksuffix": "%", "rangemode": "tozero"},
            "yaxis": {"type": "category", "categoryarray": means.y[::-1]},
            "legend": {"orientation": "h"},
            "height": 220 + 40 * len(table),
        },
    )


def write_plot(path: Path, figure: go.Figure) -> None:
    """One page that needs no network."""
    with atomic_path(path) as draft:
        draft.write_text(figure.to_html(config={"displaylogo": False}), encoding="utf-8")


def _plain(text: str) -> str:
    """Plotly reads tags in its texts."""
    return escape(text, quote=False)
