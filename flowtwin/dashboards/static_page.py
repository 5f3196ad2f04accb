"""The dashboard's components as one HTML file that needs neither a server nor a network."""

import html
from collections.abc import Iterable
from pathlib import Path
from string import Template
from typing import Any

from dash import dcc
from dash.development.base_component import Component
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from flowtwin.dashboards.showing import Showing
from flowtwin.twin.files.output import atomic_path

_ASSETS = Path(__file__).with_name("assets")
_ONLY_WITH_SERVER = "shell", "table_editor", "upload"
_FIGURE_OPENING = '<script type="application/json" class="figure">'


def write_page(path: Path, title: str, subtitle: str, body: Any, showings: Iterable[Showing] = ()) -> None:
    """`body` is made of dash.html and components.blocks. `showings` are those that its widgets draw."""
    markup = _markup(body)
    page = Template((_ASSETS / "report" / "page.html").read_text(encoding="utf-8")).substitute(
        title=html.escape(title),
        subtitle=html.escape(subtitle),
        logo=(_ASSETS / "icons" / "logo.svg").read_text(encoding="utf-8"),
        styles=_joined("css"),
        body=markup,
        scenes="".join(
            _json_element(showing.scene_json, f'id="scene-{showing.key}"') for showing in showings
        ),
        plotly=get_plotlyjs() if _FIGURE_OPENING in markup else "",
        scripts=_joined("js"),
    )
    with atomic_path(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")


def _joined(ending: str) -> str:
    files = [*sorted(_ASSETS.glob(f"*.{ending}")), _ASSETS / "report" / f"report.{ending}"]
    return "\n".join(file.read_text(encoding="utf-8") for file in files if file.stem not in _ONLY_WITH_SERVER)


def _markup(node: Any) -> str:
    if node is None:
        return ""
    if isinstance(node, list | tuple):
        return "".join(map(_markup, node))
    if not isinstance(node, Component):
        return html.escape(str(node))
    described = node.to_plotly_json()
    properties = described["props"]
    if isinstance(node, dcc.Graph):
        figure = _json_element(to_json_plotly(properties["figure"]), 'class="figure"')
        return f'<div style="height: {html.escape(properties["style"]["height"])}">{figure}</div>'
    if described["namespace"] != "dash_html_components":
        raise TypeError(f"{described['type']} needs a server, so it cannot be part of a report.")
    attributes = "".join(
        f' {"class" if name == "className" else name}="{html.escape(value)}"'
        for name, value in properties.items()
        if name != "children" and isinstance(value, str)
    )
    tag = described["type"].lower()
    return f"<{tag}{attributes}>{_markup(properties.get('children'))}</{tag}>"


def _json_element(text: str, attributes: str) -> str:
    """With "<" spelled as an escape, no name can end the element."""
    escaped = text.replace("<", "\\u003c")
    return f'<script type="application/json" {attributes}>{escaped}</script>'
