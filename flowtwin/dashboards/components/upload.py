"""A button that takes files, and the files that it sends."""

import base64

import dash_mantine_components as dmc
from dash import dcc, html

from flowtwin.dashboards.components.blocks import data
from flowtwin.dashboards.guard import MAX_UPLOAD_MEGABYTES
from flowtwin.model.errors import InputError

_TOO_LARGE = f"An upload may have up to {MAX_UPLOAD_MEGABYTES} MB. For a larger file, use the command line."


def upload_button(component_id: str, text: str, variant: str = "default", multiple: bool = False) -> html.Div:
    """A button for files. assets/app/upload.js refuses those that are too large before they are read."""
    button = dmc.Button(text, variant=variant)
    upload = dcc.Upload(button, id=component_id, className_active="dropping", multiple=multiple)
    limit = data(bytes=str(MAX_UPLOAD_MEGABYTES * 10**6), refusal=_TOO_LARGE)
    return html.Div(upload, className="upload", **limit)


def decoded_files(names: str | list[str], contents: str | list[str]) -> dict[str, bytes]:
    """The uploaded files' bytes by name. Dash gives lists for a button that takes several."""
    files = {}
    for name, text in zip(
        *([each] if isinstance(each, str) else each for each in (names, contents)), strict=True
    ):
        if name in files:
            raise InputError(f"Two of the files are called {name}. Rename one.")
        try:
            files[name] = base64.b64decode(text.partition(",")[2])
        except ValueError as error:
            raise InputError(f"{name} did not arrive whole. Upload it again.") from error
    if sum(map(len, files.values())) > MAX_UPLOAD_MEGABYTES * 10**6:
        raise InputError(_TOO_LARGE)
    return files
