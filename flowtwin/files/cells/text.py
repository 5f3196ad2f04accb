"""Text files as they are saved: any common encoding, and any common delimiter."""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import replace
from itertools import islice

from flowtwin.files.advice import setting_advice
from flowtwin.files.cells.code_pages import east_asian_code_pages, full_code_page, likely_code_pages
from flowtwin.files.cells.grids import Cell, Grid, numbered
from flowtwin.files.findings import Findings, quoted, refusal
from flowtwin.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from flowtwin.model.errors import Fault

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;,|"
_GUARDED = re.compile(r"'+[=+\-@]")  # as `write_csv` writes a name that looks like a formula
_AS_TEXT = re.compile(r'="([^"]*)"')  # how exports keep a spreadsheet from turning 007 into 7


def decoded(
    data: bytes, encoding: str | None, place: Fault, findings: Findings, likely: str | None = None
) -> str:
    """The text of a file. What it shows of its encoding overrules `encoding`, which is for code pages.

    `likely` is the code page of the files beside it.
    """
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked or (not encoding and not likely and _is_mostly_utf8(data) and not _is_east_asian(data)):
            row = data.count(b"\n", 0, error.start) + 1
            message = (
                "a character here is in another encoding than the rest. Type it again, and save as UTF-8."
            )
            raise refusal(replace(place, row=row), message) from None
        text = _from_code_page(data, encoding, likely, place, findings)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise refusal(
            replace(place, row=row), "there is a NUL character here, so this is damaged or not text."
        )
    return text


def _is_east_asian(data: bytes) -> bool:
    """Whether text that passes for UTF-8 is in an East Asian code page, as a few characters may be."""
    return bool(east_asian_code_pages(data)) and not re.search(
        "[À-ÿ\u3040-\u9fff]", data.decode(errors="ignore")
    )


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode(errors="replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", errors="ignore")) - broken >= 2 * broken


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _from_code_page(
    data: bytes, encoding: str | None, likely: str | None, place: Fault, findings: Findings
) -> str:
    if b"\0" in data:
        raise refusal(place, "this is not a workbook, a CSV file or a JSON file.")
    pages = [full_code_page(encoding)] if encoding else [likely] if likely else likely_code_pages(data)
    page = pages[0]
    try:
        text = data.decode(page)
    except (LookupError, ValueError):
        raise refusal(
            place,
            f"the text is not UTF-8, and cannot be read as {quoted(page)}. Save it as UTF-8, "
            f"or name its code page. {setting_advice('encoding', 'cp1250')}",
        ) from None
    if not encoding and (word := re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)):
        raw = word[0].encode(page, errors="replace")
        others = [f"{quoted(raw.decode(other, errors='replace'))} in {other}" for other in pages[1:3]]
        way_out = f"it is {', or '.join(others)}" if others else "name the code page"
        findings.remark(
            replace(place, row=text.count("\n", 0, word.start()) + 1),
            f"the text is not UTF-8, and is read as {page}. If {quoted(word[0])} looks wrong, {way_out}. "
            + setting_advice("encoding", pages[1] if others else "cp1250"),
        )
    return text


def check_line_count(data: bytes, place: Fault) -> None:
    if max(data.count(b"\n"), data.count(b"\r")) > MAX_ROWS + 1:
        raise refusal(place, f"the file has more rows than the limit of {MAX_ROWS:,}.")


def csv_grid(text: str, name: str, place: Fault) -> Grid:
    declared = re.match(r'"?sep=(.)"?[;,\t]*(?=[\r\n])', text, re.IGNORECASE)
    delimiter = declared[1] if declared and declared[1] in _DELIMITERS else _delimiter(text)
    too_many = refusal(place, f"the file has more cells than the limit of {MAX_CELLS:,}.")
    if text.count(delimiter) > MAX_CELLS:
        raise too_many
    source = io.StringIO(text[declared.end() :] if declared else text, newline="")
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    rows: list[list[Cell]] = []
    try:
        for row in reader:
            if len(row) > MAX_COLUMNS:
                raise refusal(replace(place, row=len(rows) + 1), f"the limit is {MAX_COLUMNS:,} columns.")
            rows.append([cell.strip() or None for cell in row])
    except csv.Error:
        message = "a value that starts here is far too long. Is a closing quote missing?"
        raise refusal(replace(place, row=len(rows) + 1), message) from None
    if len(rows) * max(map(len, rows), default=0) > MAX_CELLS:
        raise too_many
    if rows and reader.line_num > len(rows):
        _check_quotes_close(text, delimiter, replace(place, row=len(rows)))
    if "'" in text or "=" in text:
        rows = [[_unguarded(cell) for cell in row] for row in rows]
    return Grid(name, place, numbered(rows), delimiter=delimiter)


def _check_quotes_close(text: str, delimiter: str, place: Fault) -> None:
    """Refuses an open quote, which would swallow the rest of the file without complaint."""
    try:
        for _ in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True):
            pass
    except csv.Error as error:
        if "end of data" in str(error):
            raise refusal(place, "a quote opens in this row and never closes.") from None


def _unguarded(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    if wrapped := _AS_TEXT.fullmatch(cell):
        return wrapped[1] or None
    return cell[1:] if _GUARDED.match(cell) else cell


def _delimiter(text: str) -> str:
    """The delimiter that splits most lines alike. A comma loses a tie, as it may be a decimal mark."""

    def evenness(delimiter: str) -> int:
        reader = csv.reader(
            io.StringIO(text[:100_000], newline=""), delimiter=delimiter, skipinitialspace=True
        )
        widths = Counter(len(row) for row in islice(reader, 200) if len(row) > 1)
        return max(widths.values(), default=0) + widths.total()

    best = max(_DELIMITERS, key=evenness)
    return best if evenness(best) else ","
