"""Components as plain HTML, for where Dash is not there to draw them."""

import html
import re
from typing import Any

from dash import dcc
from dash.development.base_component import Component
from plotly.io.json import to_json_plotly

FIGURE_OPENING = '<script type="application/json" class="figure">'


def markup(node: Any) -> str:
    """The HTML of a tree of dash.html, links and components.blocks, with all its text escaped."""
    if node is None:
        return ""
    if isinstance(node, list | tuple):
        return "".join(map(markup, node))
    if not isinstance(node, Component):
        return html.escape(str(node))
    described = node.to_plotly_json()
    properties = described["props"]
    if isinstance(node, dcc.Graph):
        figure = json_element(to_json_plotly(properties["figure"]), 'class="figure"')
        return f"<div{_attribute('style', properties['style'])}>{figure}</div>"
    if described["namespace"] != "dash_html_components" and not isinstance(node, dcc.Link):
        raise TypeError(f"{described['type']} works only in Dash, so it cannot be written as plain HTML.")
    tag = "a" if isinstance(node, dcc.Link) else described["type"].lower()
    attributes = "".join(_attribute(name, value) for name, value in properties.items() if name != "children")
    return f"<{tag}{attributes}>" + ("" if tag == "img" else f"{markup(properties.get('children'))}</{tag}>")


def json_element(text: str, attributes: str) -> str:
    """A script element of JSON. "<" is spelled as an escape, so that no name can end the element."""
    escaped = text.replace("<", "\\u003c")
    return f'<script type="application/json" {attributes}>{escaped}</script>'


def _attribute(name: str, value: object) -> str:
    if isinstance(value, dict):
        value = "; ".join(f"{re.sub('(?=[A-Z])', '-', key).lower()}: {rule}" for key, rule in value.items())
    if not isinstance(value, str):
        return ""
    return f' {"class" if name == "className" else name}="{html.escape(value)}"'
