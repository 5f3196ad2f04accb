"""Opens what the user names, and tells its kind from its content rather than from its ending."""

import codecs
import io
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any

from flowtwin.files.cells.code_pages import east_asian_code_pages, likely_code_pages
from flowtwin.files.cells.grids import Grid
from flowtwin.files.cells.records import parsed_json
from flowtwin.files.cells.text import check_line_count, csv_grid, decoded
from flowtwin.files.cells.workbooks import COMPOUND_FILE, ZIP, workbook_grids
from flowtwin.files.findings import Findings, refusal
from flowtwin.files.limits import MAX_FILE_BYTES, MAX_SHEETS
from flowtwin.model.errors import Fault

PathLike = str | os.PathLike[str]

_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")


@dataclass(frozen=True)
class Content:
    """What a file holds: grids, JSON or a benchmark's numbers. Exactly one of the three is filled."""

    grids: list[Grid] = field(default_factory=list)
    json: Any = None
    numbers: str | None = None  # text that holds lines of numbers, and at most captions


@dataclass(frozen=True)
class PastedText:
    """Rows from the clipboard, with their header."""

    text: str


def content_of(path: Path, encoding: str | None, findings: Findings, likely: str | None = None) -> Content:
    place = Fault("", file=str(path))
    data = _bytes_of(path, place, findings)
    if data.startswith((ZIP, COMPOUND_FILE)):
        return Content(grids=workbook_grids(data, place))
    looks_like_json = re.match(rb'[\s\0\xef\xbb\xbf\xfe\xff]*(\{|\[[\s\0]*[\[{\]"])', data[:10_000])
    is_json = looks_like_json or path.suffix.lower() == ".json"
    if not is_json:
        check_line_count(data, place)
    text = decoded(data, encoding, place, findings, likely)
    del data
    if not text or text.isspace():
        raise refusal(place, "the file is empty.")
    if is_json:
        return Content(json=parsed_json(text, place))
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text[:1000], re.IGNORECASE):
        raise refusal(place, "this is a web page or XML. Open it in a spreadsheet, and save it as .xlsx.")
    if _is_lines_of_numbers(text):
        return Content(numbers=text)
    return Content(grids=[csv_grid(text, path.stem, place)])


def _is_lines_of_numbers(text: str) -> bool:
    if re.fullmatch(r"[0-9 \t\r\n]*+", text):
        return True
    lines = [line.strip() for line in text[:20_000].splitlines()]
    figures = [line for line in lines if re.fullmatch(r"[\d.]+(?:\s+[\d.]+)++", line)]
    captions = [line for line in lines if re.search(r"[^\d.\s]", line)]
    above_figures = {line for line, below in pairwise(filter(None, lines)) if below in figures[:1]}
    if len(figures) < 2 or any("\t" in line for line in above_figures.intersection(captions)):  # a header
        return False
    return sum(map(str.isdigit, "".join(figures))) > sum(map(str.isdigit, "".join(captions)))


def text_that_is_not_unicode(path: Path) -> bytes:
    """The first lines of a text file that is not Unicode, and no bytes for any other file."""
    with suppress(OSError):
        with path.open("rb") if path.is_file() else io.BytesIO() as file:
            data = file.read(2**18) + file.readline(2**16)
        if (
            b"\0" not in data
            and not data.startswith(codecs.BOM_UTF8)
            and "\ufffd" in data.decode(errors="replace")
        ):
            return data
    return b""


def shared_code_page(paths: Sequence[Path]) -> str | None:
    """The one code page of an export's files, since one alone may have too few characters to tell."""
    texts = list(filter(None, map(text_that_is_not_unicode, paths)))
    page = likely_code_pages(b"\n".join(texts))[0] if len(texts) > 1 else None
    return page if page in east_asian_code_pages(b"\n".join(texts)) else None


def table_files(folder: Path) -> list[Path]:
    """A folder's tables, without the hidden files and lock files that spreadsheets leave behind."""
    place = Fault("", file=str(folder))
    try:
        files = [
            path
            for path in sorted(folder.iterdir())
            if path.suffix.lower() in _TABLE_ENDINGS
            and not path.name.startswith((".", "~"))
            and path.is_file()
        ]
    except OSError as error:
        raise refusal(place, f"the folder cannot be read: {error.strerror}.") from None
    if not files:
        raise refusal(place, "the folder holds no CSV files.")
    if len(files) > MAX_SHEETS:
        raise refusal(place, f"the folder holds more tables than the limit of {MAX_SHEETS:,}.")
    return files


def _bytes_of(path: Path, place: Fault, findings: Findings) -> bytes:
    too_large = refusal(place, f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MB.")
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise too_large
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)  # a pipe has no size
    except FileNotFoundError:
        beside = os.listdir(path.parent) if os.access(path.parent, os.R_OK) else []  # noqa: PTH208
        raise refusal(place, f"there is no such file.{findings.did_you_mean(path.name, beside)}") from None
    except IsADirectoryError:
        raise refusal(place, "this is a folder. Name a file in it.") from None
    except OSError as error:
        raise refusal(place, f"the file cannot be read: {error.strerror}.") from None
    if len(data) > MAX_FILE_BYTES:
        raise too_large
    return data
