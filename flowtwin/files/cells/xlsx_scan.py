"""Looks through an .xlsx file's XML for what the workbook reader would hide or choke on.

That reader gives a blank for an error or a formula without a result, and a blank skips a stage. It turns
minus one hour into 23:00. It also reserves memory for the whole rectangle around a sheet's cells, however
few they are.
"""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree
from zipfile import ZipFile

from flowtwin.files.cells.grids import Unreadable
from flowtwin.files.limits import MAX_CELLS, MAX_ROWS

Position = tuple[int, int]  # row and column, from 0

ERROR = Unreadable("the cell holds a formula's error, such as #REF! or #N/A. Mend the formula.")
NO_RESULT = Unreadable(
    "the cell's formula has never been calculated. Open the workbook in a spreadsheet, and save it."
)

_CHUNK_BYTES = 2**22
_FILLED = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*?\s)??r=["']([A-Z]{1,7})(\d{1,10})["'][^>]*(?<!/)>""")
_USUALLY_FILLED = re.compile(rb'<c r="([A-Z]{1,7}+)[^>]*+(?<!/)')  # as Excel writes it, and much quicker
_WHOLE_CELL = re.compile(_FILLED.pattern + rb"(.*?)</(?:\w+:)?c>", re.DOTALL)
_SUSPECT = re.compile(rb"""t=["']e["']|[<:]f[ >]|v>-""")
_ROW_OR_CELL = re.compile(rb"<((?:\w+:)?)(row|c)(?=[\s/>])([^>]*)>")
_ADDRESS = re.compile(rb"""\sr=["']([A-Z]{0,7})(\d{1,10})["']""")
_UNADDRESSED = re.compile(rb"<(?:\w+:)?c(?=[\s/>])(?![^>]*\sr=)")
_RESULT = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)")


@dataclass
class SheetScan:
    """What the XML shows of one sheet: its size, and its unreadable, negative and merged cells."""

    height: int = 0
    width: int = 0
    unreadable: dict[Position, Unreadable] = field(default_factory=dict)
    negative: dict[Position, float] = field(default_factory=dict)
    merged: list[tuple[Position, Position]] = field(default_factory=list)


def chunks(archive: ZipFile, member: str, boundary: bytes) -> Iterator[bytes]:
    """Yields a member of the archive in pieces that end just after a `boundary`, where there is one."""
    rest = b""
    with archive.open(member) as stream:
        while data := stream.read(_CHUNK_BYTES):
            head, found, rest = (rest + data).rpartition(boundary)
            if not found:
                head, rest = rest[:-1000], rest[-1000:]
            yield head + found
    yield rest


def scan_xlsx(archive: ZipFile) -> dict[str, SheetScan]:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    members = {name.lower(): name for name in archive.namelist()}
    targets = {
        link.get("Id"): posixpath.join("/xl", link.get("Target", "").removeprefix("xl/")) for link in links
    }
    # Programs that write formulas without calculating them store 0, and ask for a calculation on opening.
    uncalculated = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind(".//{*}calcPr"))
    scans = {}
    for sheet in book.iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        member = members[posixpath.normpath(targets[link]).lstrip("/").lower()]
        scans[sheet.get("name", "")] = _scan_size(archive, member) or _scan(archive, member, uncalculated)
    return scans


def _scan_size(archive: ZipFile, member: str) -> SheetScan | None:
    """Finds a sheet with too many rows or cells several times sooner than the full scan would."""
    cells = 0
    for chunk in chunks(archive, member, b"c>"):
        cells += chunk.count(b"</c>")
        height = _last_filled_row(chunk)
        if height > MAX_ROWS + 1 or cells > MAX_CELLS:
            return SheetScan(max(height, 1), cells // max(height, 1) + 1)
    return None


def _scan(archive: ZipFile, member: str, uncalculated: bool) -> SheetScan:
    scan = SheetScan()
    results: dict[Position, bytes] = {}
    for chunk in _with_addresses(archive, member):
        if letters := _filled_columns(chunk):
            scan.width = max(scan.width, *map(_column_number, letters))
            scan.height = max(scan.height, _last_filled_row(chunk))
        has_suspects = any(mark in chunk for mark in (b't="e"', b"t='e'", b"<f", b":f", b"v>-"))
        for cell in _WHOLE_CELL.finditer(chunk) if has_suspects else ():
            if _SUSPECT.search(cell[0]):
                _note(cell, scan, results)
    if uncalculated and set(results.values()) == {b"0"}:
        scan.unreadable |= dict.fromkeys(results, NO_RESULT)
    return scan


def _with_addresses(archive: ZipFile, member: str) -> Iterator[bytes]:
    """Yields a sheet's XML with every address filled in, since a row or a cell may leave its own out."""
    row = column = 0

    def addressed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        given = _ADDRESS.search(tag[3])
        if tag[2] == b"row":
            row, column = int(given[2]) if given else row + 1, 0
            return tag[0]
        column = _column_number(given[1]) if given else column + 1
        if given:
            return tag[0]
        return b'<%sc r="%s%d"%s>' % (tag[1], _column_letters(column), row, tag[3])

    for chunk in chunks(archive, member, b"row>"):
        is_usual = (
            chunk.count(b'<c r="') == chunk.count(b"<c ") > 0 and b"<c>" not in chunk and b"<c/" not in chunk
        )
        if not is_usual and _UNADDRESSED.search(chunk):
            chunk = _ROW_OR_CELL.sub(addressed, chunk)
        else:
            row = _last_filled_row(chunk) or row
        yield chunk


def _filled_columns(chunk: bytes) -> set[bytes]:
    if 0 < chunk.count(b'<c r="') == chunk.count(b"<c "):
        return set(_USUALLY_FILLED.findall(chunk))
    return {letters for letters, _ in _FILLED.findall(chunk)}


def _last_filled_row(chunk: bytes) -> int:
    end = max(chunk.rfind(b"</c>"), chunk.rfind(b":c>"), 0)
    found = _FILLED.findall(chunk, max(0, end - 2000), end) or _FILLED.findall(chunk, 0, end)
    return max((int(row) for _, row in found), default=0)


def _note(cell: re.Match[bytes], scan: SheetScan, results: dict[Position, bytes]) -> None:
    position = int(cell[2]) - 1, _column_number(cell[1]) - 1
    opening = cell[0][: cell[0].index(b">")].replace(b"'", b'"')
    if b't="e"' in opening:
        scan.unreadable[position] = ERROR
    elif result := _RESULT.search(cell[3]):
        if re.search(rb"[<:]f[ >]", cell[3]):
            results[position] = result[1]
        if re.fullmatch(rb"-[\d.]+(?:[eE][-+]?\d+)?", result[1]):
            scan.negative[position] = float(result[1])
    elif b't="str"' not in opening and b't="inlineStr"' not in opening:
        scan.unreadable[position] = NO_RESULT


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


def _column_letters(number: int) -> bytes:
    return _column_letters((number - 1) // 26) + bytes([ord("A") + (number - 1) % 26]) if number else b""
