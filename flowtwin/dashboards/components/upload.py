"""A button that takes a file, and the file as a path for the readers."""

import base64
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import dash_mantine_components as dmc
from dash import dcc, html

from flowtwin.dashboards.components.blocks import data
from flowtwin.dashboards.guard import MAX_UPLOAD_MEGABYTES
from flowtwin.model.errors import InputError

_TOO_LARGE = f"An upload may have up to {MAX_UPLOAD_MEGABYTES} MB. For a larger file, use the command line."


def upload_button(component_id: str, text: str, variant: str = "default") -> html.Div:
    """assets/app/upload.js refuses a file that is too large before the browser reads it."""
    button = dcc.Upload(dmc.Button(text, variant=variant), id=component_id, className_active="dropping")
    limit = data(bytes=str(MAX_UPLOAD_MEGABYTES * 10**6), refusal=_TOO_LARGE)
    return html.Div(button, className="upload", **limit)


@contextmanager
def uploaded_file(name: str, contents: str) -> Iterator[Path]:
    """Faults name the file as the planner knows it, not the temporary copy."""
    try:
        content = base64.b64decode(contents.partition(",")[2])
    except ValueError as error:
        raise InputError(f"{name} did not arrive whole. Upload it again.") from error
    if len(content) > MAX_UPLOAD_MEGABYTES * 10**6:
        raise InputError(_TOO_LARGE)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, re.sub(r"[^\w .()-]", "_", name)[-60:].strip(". ") or "upload")
        path.write_bytes(content)
        try:
            yield path
        except InputError as error:
            raise InputError(replace(fault, file=fault.file and name) for fault in error.faults) from error
