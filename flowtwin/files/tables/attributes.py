"""The further columns of the products, which are their attributes, and the setups that name them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any

from flowtwin.files.cells.grids import Cell, Table
from flowtwin.files.findings import BadValueError, Findings
from flowtwin.files.tables import numbers
from flowtwin.files.tables.column_parser import BAD, ColumnParser
from flowtwin.files.tables.columns import PRODUCTS, Column
from flowtwin.files.tables.headers import HeadedGrid
from flowtwin.files.tables.headings import header_key, heading, words_for
from flowtwin.files.tables.spellings import FIRST_SETUP, WILDCARDS, Columns, one_of_each
from flowtwin.files.tables.units import name_and_unit
from flowtwin.model.rows import Product

_FURTHER = "attribute "  # before a heading, among a table's columns, so that it is never one of ours
_FIGURE = re.compile(r"-?(?!0\d)\d+([.,]\d+)+([eE][-+]\d\d?)?", re.ASCII)  # "007" and "1E5" are codes
_BLANKS = numbers.NO_VALUE - {"none", "na"}  # "none" is as good a coating as any


def with_attributes(headed: HeadedGrid, findings: Findings) -> Table:
    """A grid of products as a table that keeps its further columns."""
    headed = headed.trimmed(findings)
    ours = [at for name, (at, _) in headed.found.items() if name in ("product", "family")]
    taken = {_key(heading(headed.header.cells[at])) for at in ours} | {"", "product", "family"}
    further = {}
    for at in sorted({*headed.others, *(at for at, _ in headed.found.values())}):
        if (key := _key(text := heading(headed.header.cells[at]))) not in taken:
            taken.add(key)
            further[at] = text
    if headed.body:
        headed.note_missing(findings)
        headed.note_ignored([at for at in headed.others if at not in further], findings)
    return headed.known_columns().with_columns(
        **{_FURTHER + text: headed.cells(at) for at, text in further.items()}
    )


def attribute_columns(part: Table) -> dict[str, str]:
    """The heading of each attribute in a table of products, with its key among the table's columns."""
    return {name.removeprefix(_FURTHER): name for name in part.columns if name.startswith(_FURTHER)}


class Headings:
    """The attributes, found as headings are: "width" is "Width (mm)", unless there is another width."""

    def __init__(self, names: Iterable[str]) -> None:
        self._whole: dict[str, str] = {}
        self._bare: defaultdict[str, list[str]] = defaultdict(list)
        for name in dict.fromkeys(names):
            self._whole.setdefault(_key(name), name)
            self._bare[_key(name_and_unit(name)[0])].append(name)

    def spelled(self, name: str) -> str:
        """The known spelling of a heading, which differs at most in letter case, spaces and signs."""
        return self._whole.get(_key(name), name)

    def find(self, name: str) -> str | None:
        alike = self._bare.get(_key(name), ())
        return self._whole.get(_key(name)) or (alike[0] if len(alike) == 1 else None)


def headings_of(known: Iterable[Product], parts: Iterable[Table]) -> Headings:
    """The attributes of a known plant's products, and then those in a source's tables of products."""
    names = [name for product in known for name, _ in product.attributes]
    return Headings([*names, *(name for part in parts for name in attribute_columns(part))])


def read_attributes(
    columns: Columns, parts: dict[str, list[Table]], parser: ColumnParser, known: Sequence[Product] = ()
) -> None:
    """Adds the products' attributes to `columns`, and spells those in the setups and their values alike.

    `known` are the products of a plant that the tables are read on top of.
    """
    products, setups = parts["products"], columns["setups"]
    values: defaultdict[str, list[Any]] = defaultdict(list)
    for product in known:
        for name, value in product.attributes:
            values[name].append(value)
    headings = headings_of(known, products)
    families = {_key(part.header("family") or "") for part in products}
    for at, name in enumerate(setups["attribute"]):
        if isinstance(name, str):
            is_family = _key(name) in {"family", *families}
            setups["attribute"][at] = "family" if is_family else headings.find(name) or name
    named = set(setups["attribute"])
    own = _values_in(products, headings, named, parser)
    marks = [_decimal_mark(part, parser) for part in parts["setups"] for _ in part.rows]
    for name in {*own, *named} - {None, BAD, "family"}:
        rows = [at for at, each in enumerate(setups["attribute"]) if each == name] if name in named else []
        ends = {end: [_plain(setups[end][at], marks[at]) for at in rows] for end in ("from", "to")}
        used, mine = {*ends["from"], *ends["to"]}, own.get(name, [])
        if name in named or name in values:
            spellings = one_of_each(
                [*values[name], *(each for each in mine if each in used)],
                [each for each in mine if str(each).lower() not in _BLANKS],
            )
            spellings.respell(mine, blanks=_BLANKS)
            spellings.respell(ends["from"], blanks=FIRST_SETUP, wildcards=WILDCARDS)
            spellings.respell(ends["to"], wildcards=WILDCARDS)
        for end, cells in ends.items():
            for at, cell in zip(rows, cells, strict=True):
                setups[end][at] = cell
    _remark_on_slips(products, named, parser.findings)
    columns["products"]["attributes"] = [
        tuple((name, own[name][at]) for name in sorted(own) if isinstance(own[name][at], str))
        for at in range(len(columns["products"]["product"]))
    ]


def _values_in(
    parts: list[Table], headings: Headings, named: set[Any], parser: ColumnParser
) -> dict[str, list[Any]]:
    """Each attribute's value in every row. A broken cell is a fault only where a setup depends on it."""
    count, first = sum(len(part.rows) for part in parts), 0
    values: dict[str, list[Any]] = {}
    for part in parts:
        mark = _decimal_mark(part, parser)
        for text, key in attribute_columns(part).items():
            name = headings.spelled(text)
            if name in named:
                cells = parser.column([part], Column(key, "name"))
            else:
                cells = [_text_or_none(cell, parser) for cell in part.values(key)]
            plain = {cell: _plain(cell, mark) for cell in set(cells)}
            values.setdefault(name, [None] * count)[first : first + len(cells)] = map(plain.get, cells)
        first += len(part.rows)
    return values


def _remark_on_slips(parts: list[Table], named: set[Any], findings: Findings) -> None:
    for part in parts:
        for text, key in attribute_columns(part).items() if not any(part.values("family")) else ():
            is_slip = findings.slip_for(header_key(text), words_for(PRODUCTS[1]))
            if is_slip and text not in named and any(part.values(key)):
                message = 'this is read as an attribute that no setup names. Did you mean "family"?'
                findings.remark(replace(part.place, column=text), message)


def _text_or_none(cell: Cell, parser: ColumnParser) -> Any:
    with suppress(BadValueError):
        return parser.cell_parser.value(cell, "text")
    return None


def _decimal_mark(part: Table, parser: ColumnParser) -> str:
    if part.delimiter is None:  # a number in a workbook's cell or in a record is spelled with a point
        return "."
    return parser.cell_parser.decimal_mark or ("," if part.delimiter == ";" else ".")


def _plain(value: Any, mark: str) -> Any:
    """A number in its shortest spelling, so that 700.0 is 700. Other text stays as it is."""
    if isinstance(value, str) and value.isdecimal():
        return unicodedata.normalize("NFKC", value)
    if isinstance(value, str) and _FIGURE.fullmatch(value) and numbers.marks_that_fit(value) & {mark, "."}:
        with suppress(BadValueError):
            exact = numbers.number(value, mark)
            return f"{(Decimal(exact.numerator) / exact.denominator).normalize():f}"
    return value


def _key(text: str) -> str:
    return header_key(text) or text
