"""The dashboard's components as one HTML file that needs neither a server nor a network."""

import html
from collections.abc import Iterable
from pathlib import Path
from string import Template
from typing import Any

from plotly.offline import get_plotlyjs

from flowtwin.dashboards.asset_files import ASSETS, assets
from flowtwin.dashboards.figures.scene import scene_json
from flowtwin.dashboards.reports.markup import FIGURE_OPENING, json_element, markup
from flowtwin.files.writing.output import atomic_path
from flowtwin.planning.checked import CheckedSchedule

_ONLY_WITH_SERVER = ASSETS / "app", ASSETS / "styles" / "shell.css"


def write_page(
    path: Path, title: str, subtitle: str, body: Any, schedules: Iterable[CheckedSchedule] = ()
) -> None:
    """Writes a page of dash.html and components.blocks. `schedules` are those that its widgets draw."""
    text = markup(body)
    page = Template((ASSETS / "report" / "page.html").read_text(encoding="utf-8")).substitute(
        title=html.escape(title),
        subtitle=html.escape(subtitle),
        logo=(ASSETS / "icons" / "logo.svg").read_text(encoding="utf-8"),
        styles=_joined("css"),
        body=text,
        scenes="".join(
            json_element(scene_json(checked), f'id="scene-{checked.key}"') for checked in schedules
        ),
        plotly=get_plotlyjs() if FIGURE_OPENING in text else "",
        scripts=_joined("js"),
    )
    _write(path, page)


def write_sheets_page(path: Path, title: str, body: Any) -> None:
    """Writes a page for paper, with no scripts and a style of its own."""
    frame, styles = (
        (ASSETS / "report" / name).read_text(encoding="utf-8") for name in ("sheets.html", "sheets.css")
    )
    _write(path, Template(frame).substitute(title=html.escape(title), styles=styles, body=markup(body)))


def _write(path: Path, page: str) -> None:
    with atomic_path(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")


def _joined(ending: str) -> str:
    files = [*assets(ending), ASSETS / "report" / f"report.{ending}"]
    return "\n".join(
        file.read_text(encoding="utf-8")
        for file in files
        if not any(map(file.is_relative_to, _ONLY_WITH_SERVER))
    )
