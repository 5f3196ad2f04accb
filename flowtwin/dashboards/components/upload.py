"""A button that takes files, and the files as paths for the readers."""

import base64
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import dash_mantine_components as dmc
from dash import dcc, html

from flowtwin.dashboards.components.blocks import data
from flowtwin.dashboards.guard import MAX_UPLOAD_MEGABYTES
from flowtwin.model.errors import Fault, InputError

_TOO_LARGE = f"An upload may have up to {MAX_UPLOAD_MEGABYTES} MB. For a larger file, use the command line."
_FOLDER = "My plant"  # a plant of several files is named after their folder


def upload_button(component_id: str, text: str, variant: str = "default", multiple: bool = False) -> html.Div:
    """assets/app/upload.js refuses files that are too large before the browser reads them."""
    button = dmc.Button(text, variant=variant)
    upload = dcc.Upload(button, id=component_id, className_active="dropping", multiple=multiple)
    limit = data(bytes=str(MAX_UPLOAD_MEGABYTES * 10**6), refusal=_TOO_LARGE)
    return html.Div(upload, className="upload", **limit)


def decoded_files(names: str | list[str], contents: str | list[str]) -> dict[str, bytes]:
    """Dash gives lists for a button that takes several."""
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


@contextmanager
def saved_files(files: Mapping[str, bytes]) -> Iterator[list[Path]]:
    """Faults name the files as the planner knows them, not the temporary copies."""
    with tempfile.TemporaryDirectory() as temporary:
        paths = []
        for number, (name, content) in enumerate(files.items()):
            # Each in a folder of its own, because two names may be alike once they are made safe.
            folder = Path(temporary, str(number), _FOLDER)
            folder.mkdir(parents=True)
            paths.append(folder / (re.sub(r"[^\w .()-]", "_", name)[-60:].strip(". ") or "upload"))
            paths[-1].write_bytes(content)
        try:
            yield paths
        except InputError as error:
            raise InputError(as_uploaded(fault, paths, files) for fault in error.faults) from error


def as_uploaded(fault: Fault, paths: list[Path], files: Mapping[str, bytes]) -> Fault:
    for path, name in zip(paths, files, strict=True):
        file, message = (text and text.replace(str(path), name) for text in (fault.file, fault.message))
        fault = replace(fault, file=file, message=message or "")
    return fault
