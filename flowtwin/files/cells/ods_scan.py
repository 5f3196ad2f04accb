"""Scans an .ods file's XML for what the workbook reader does not report, such as merged cells."""

from xml.parsers import expat
from zipfile import ZipFile

from flowtwin.files.cells.xlsx_scan import ERROR, NO_RESULT, SheetScan, chunks
from flowtwin.files.limits import MAX_CELLS, MAX_ROWS


def scan_ods(archive: ZipFile) -> dict[str, SheetScan]:
    rows = cells = 0
    for chunk in chunks(archive, "content.xml", b">"):
        rows += chunk.count(b"</table:table-row>")
        cells += chunk.count(b"</table:table-cell>")
        if rows > MAX_ROWS + 1 or cells > MAX_CELLS:
            return {"": SheetScan(rows, cells // max(rows, 1) + 1)}
    walk = _Walk()
    parser = expat.ParserCreate()
    parser.StartElementHandler = walk.enter
    with archive.open("content.xml") as stream:
        parser.ParseFile(stream)
    return walk.scans


class _Walk:
    """Keeps count of where each cell lies, as rows and cells may stand for many repeats of themselves."""

    def __init__(self) -> None:
        self.scans: dict[str, SheetScan] = {}
        self.scan = SheetScan()
        self.row = self.next_row = self.column = 0

    def enter(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.scan = self.scans.setdefault(attributes.get("table:name", ""), SheetScan())
            self.next_row = 0
        elif tag == "table:table-row":
            self.row, self.column = self.next_row, 0
            self.next_row += int(attributes.get("table:number-rows-repeated", 1))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            start = self.row, self.column
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes or "table:formula" in attributes:
                self._note(start, attributes)

    def _note(self, start: tuple[int, int], attributes: dict[str, str]) -> None:
        scan = self.scan
        scan.height, scan.width = self.next_row, max(scan.width, self.column)
        if attributes.get("calcext:value-type") == "error":
            scan.unreadable[start] = ERROR
        elif "office:value-type" not in attributes and not attributes["table:formula"].count('""'):
            scan.unreadable[start] = NO_RESULT
        down, across = (int(attributes.get(f"table:number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down > 1 or across > 1:
            scan.merged.append((start, (start[0] + down - 1, start[1] + across - 1)))
