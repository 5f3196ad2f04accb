"""The rows of a sheet as XML, set into a workbook that XlsxWriter has made without them.

XlsxWriter takes ten times as long over each cell, and a large schedule has a million.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from html import escape
from typing import Any

from flowtwin.files.tables.dates import SERIAL_ZERO

# Each sheet comes with a second row of blank cells in these formats, from which their numbers are learnt.
NUMBER_FORMATS = ("@", "yyyy-mm-dd", "yyyy-mm-dd hh:mm", "yyyy-mm-dd hh:mm:ss")

_SAMPLE_ROW = re.compile(r'<row r="2".*?</row>')
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_DAY = timedelta(days=1)
_LONGEST_TEXT = 32_767


def sheet_xml(frame: str, rows: Sequence[Sequence[Any]], width: int) -> Iterator[str]:
    from xlsxwriter.utility import xl_col_to_name

    sample = _SAMPLE_ROW.search(frame)
    assert sample
    letters = [xl_col_to_name(column) for column in range(max(width, 1, *map(len, rows)))]
    extent = f'<dimension ref="A1:{letters[-1]}{len(rows) + 1}"/>'
    yield re.sub(r"<dimension [^>]*>", extent, frame[: sample.start()])
    yield from _rows_xml(rows, letters, re.findall(r' s="\d+"', sample[0])[-len(NUMBER_FORMATS) :])
    yield frame[sample.end() :]


def _rows_xml(rows: Iterable[Sequence[Any]], letters: list[str], styles: list[str]) -> Iterator[str]:
    text, day, minute, second = styles
    for number, row in enumerate(rows, 2):
        cells = []
        for letter, value in zip(letters, row, strict=False):
            if value is None:
                continue
            if isinstance(value, str):
                content = text + _text_xml(value)
            elif isinstance(value, bool):
                content = f' t="b"><v>{value:d}</v>'
            elif isinstance(value, datetime):
                wall = value.replace(tzinfo=None) if value.tzinfo else value
                content = f"{second if value.second else minute}><v>{(wall - SERIAL_ZERO) / _DAY}</v>"
            elif isinstance(value, date):
                content = f"{day}><v>{(datetime.combine(value, time()) - SERIAL_ZERO).days}</v>"
            elif math.isfinite(value):
                content = f"><v>{value if isinstance(value, int) else float(value)}</v>"
            else:
                continue
            cells.append(f'<c r="{letter}{number}"{content}</c>')
        yield f'<row r="{number}">{"".join(cells)}</row>'


@lru_cache(maxsize=2**14)
def _text_xml(text: str) -> str:
    spelled = _NOT_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", escape(text[:_LONGEST_TEXT], quote=False))
    return f' t="inlineStr"><is><t xml:space="preserve">{spelled}</t></is>'
