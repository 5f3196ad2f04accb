"""A material's stock over time, with what comes in marked."""

import plotly.graph_objects as go

from flowtwin.dashboards.figures.palette import BLUE, GREY, RED, Look
from flowtwin.dashboards.figures.style import TimeAxis, first_ticks, new_figure
from flowtwin.model.wording import amount
from flowtwin.planning.materials import moves_of
from flowtwin.twin.replay import Replay, StockMove

MARKED = {
    "delivery": Look("Delivery", "#0e9983"),
    "purchase": Look("To be bought", RED),
    "lot": Look("Made here", GREY),
}
_SYMBOLS = {"delivery": "triangle-up", "purchase": "diamond", "lot": "circle"}


def levels_of(replay: Replay, material: str) -> dict[int, float]:
    """The level from each time on. What comes and is taken at one instant shows as a spike of one tick."""
    first = first_ticks(replay)
    levels = {first: 0.0}
    for move in moves_of(replay, material):
        levels[max(first, move.ticks + (move.cause == "run"))] = float(move.level)
    return dict(sorted(levels.items()))


def marked_moves(replay: Replay, material: str) -> list[StockMove]:
    first = first_ticks(replay)
    return [move for move in moves_of(replay, material) if move.cause in MARKED and move.ticks >= first]


def last_ticks(replay: Replay, material: str) -> int:
    """Where the chart ends: a little after the last run, or after a delivery that comes later still."""
    last = max([replay.makespan_ticks, *(move.ticks for move in moves_of(replay, material))])
    return last + (last - first_ticks(replay)) // 50 + 1


def stock(replay: Replay, material: str) -> go.Figure:
    levels, end = levels_of(replay, material), last_ticks(replay, material)
    axis, marked = TimeAxis(replay.plant, end, first_ticks(replay)), marked_moves(replay, material)
    values = list(levels.values())
    steps = go.Scatter(
        name="In stock",
        x=[axis.at(ticks) for ticks in (*levels, end)],
        y=[*values, values[-1]],
        mode="lines",
        line={"shape": "hv", "width": 1.75, "color": BLUE},
        fill="tozeroy",
        fillcolor="rgba(47,126,216,0.14)",
    )
    marks = [
        go.Scatter(
            name=look.name,
            x=[axis.at(move.ticks) for move in moves],
            y=[float(move.level) for move in moves],
            mode="markers",
            marker={"symbol": _SYMBOLS[cause], "size": 11, "color": look.colour},
            text=[amount(move.quantity) for move in moves],
            hovertemplate="%{text}, %{x}",
        )
        for cause, look in MARKED.items()
        if (moves := [move for move in marked if move.cause == cause])
    ]
    yaxis = {"rangemode": "tozero", "tickformat": ",~f"}
    return new_figure([steps, *marks], height=280, showlegend=True, xaxis=axis.layout, yaxis=yaxis)
