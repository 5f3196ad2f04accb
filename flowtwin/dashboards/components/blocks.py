"""Cards, figures, tables and notices. They need no server, so a report can use them too."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import plotly.graph_objects as go
from dash import dcc, html

Tone = Literal["plain", "good", "warn", "bad"]


def card(title: str | None, *children: Any, note: Any = None, actions: Sequence[Any] = ()) -> html.Section:
    words = html.Div([html.H2(title), html.P(note, className="muted") if note else None])
    heading = html.Header([words, html.Div(list(actions), className="row")]) if title else None
    return html.Section([heading, *children], className="card")


def columns(*children: Any) -> html.Div:
    """Lays its parts out side by side where there is room."""
    return html.Div(list(children), className="columns")


def stack(*children: Any) -> html.Div:
    return html.Div(list(children), className="stack")


def row(*children: Any) -> html.Div:
    return html.Div(list(children), className="row")


def tile(label: str, value: str, note: str = "", tone: Tone = "plain") -> html.Div:
    parts = [html.Span(label), html.Strong(value), html.Small(note)]
    return html.Div(parts, className=f"tile {tone}", **data(tile=label))


def tiles(*children: Any) -> html.Div:
    return html.Div(list(children), className="tiles")


def notice(tone: Tone, *children: Any, actions: Sequence[Any] = ()) -> html.Div:
    parts = [html.Div(list(children)), html.Div(list(actions), className="row")]
    return html.Div(parts, className=f"notice {tone}", role="alert" if tone == "bad" else "status")


def badge(text: str, tone: Tone = "plain") -> html.Span:
    return html.Span(text, className=f"badge {tone}")


def bullets(lines: Sequence[object], most: int = 8) -> html.Ul:
    """A bulleted list, with the lines past the first `most` folded away."""
    items = [html.Li(str(line)) for line in lines[:most]]
    if rest := lines[most:]:
        folded = [html.Summary(f"and {len(rest):,} more"), html.Div("\n".join(map(str, rest)))]
        items.append(html.Li(html.Details(folded), className="more"))
    return html.Ul(items)


def names(items: Sequence[str], most: int = 6) -> html.Div:
    """Names in a line of text, with those past the first `most` folded away."""
    shown, rest = (items, ()) if len(items) <= most + 1 else (items[:most], items[most:])
    folded = html.Details(
        [html.Summary(f"and {len(rest):,} more"), html.Div(", ".join(rest))], className="more"
    )
    return html.Div([", ".join(shown), " ", folded] if rest else f"{', '.join(shown)}.", className="names")


def named_lists(lists: Mapping[str, Sequence[str]]) -> html.Ul:
    return html.Ul([html.Li([f"{title}: ", names(items)]) for title, items in lists.items()])


def table(headers: Sequence[str], rows: Iterable[Sequence[Any]], text_columns: int = 1) -> html.Div:
    """A table with the first `text_columns` aligned left, and the figures after them right."""

    def cells(kind: Any, values: Sequence[Any]) -> html.Tr:
        return html.Tr(
            [kind(value, className="" if at < text_columns else "figure") for at, value in enumerate(values)]
        )

    body = html.Tbody([cells(html.Td, values) for values in rows])
    return html.Div(html.Table([html.Thead(cells(html.Th, headers)), body]), className="table")


def chart(figure: go.Figure, **properties: Any) -> dcc.Graph:
    """A Plotly chart. assets/app/shell.js resizes it, since a responsive Graph is drawn twice at first."""
    figure.layout.dragmode = False
    style = {"height": f"{figure.layout.height or 280}px"}
    return dcc.Graph(figure=figure, config={"displayModeBar": False}, style=style, **properties)


def data(**values: str) -> dict[str, Any]:
    """HTML's data-* attributes, as keywords for a component."""
    return {f"data-{name}": value for name, value in values.items()}
