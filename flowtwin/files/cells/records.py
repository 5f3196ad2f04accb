"""JSON, lists of records and DataFrames as grids."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from typing import Any

from flowtwin.files.cells.grids import Cell, Grid, Line, Listed, Unreadable, numbered
from flowtwin.files.findings import quoted, refusal
from flowtwin.files.limits import MAX_CELLS, MAX_NESTING, MAX_ROWS
from flowtwin.model.errors import Fault

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_MOST_JSON_RECORDS = MAX_ROWS + MAX_ROWS // 5


def parsed_json(text: str, place: Fault) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record = dict(pairs)
        if len(record) < len(pairs):
            seen: set[str] = set()
            repeated = next(key for key, _ in pairs if key in seen or seen.add(key))  # type: ignore[func-returns-value]
            raise refusal(place, f"one object has the key {quoted(repeated)} twice. Remove one.")
        return record

    _check_size(text, place)
    try:
        return json.loads(text, object_pairs_hook=without_repeats, parse_constant=_constant)
    except json.JSONDecodeError as error:
        before = text[: error.pos].rstrip()
        cause = error.msg.removesuffix(" at").lower()
        if before.endswith(",") and text[error.pos : error.pos + 1] in ("]", "}"):
            cause = "JSON allows no comma before a closing bracket"
        elif text.startswith(("//", "/*", "#"), error.pos):
            cause = "JSON allows no comments"
        raise refusal(
            place, f"the JSON breaks at line {error.lineno}, column {error.colno}: {cause}."
        ) from None
    except RecursionError:
        raise refusal(place, f"the JSON is nested deeper than the limit of {MAX_NESTING}.") from None
    except ValueError as error:
        if type(error) is not ValueError:
            raise
        raise refusal(place, "the JSON holds a number with thousands of digits.") from None


def _constant(name: str) -> str | None:
    return None if name == "NaN" else name


def _check_size(text: str, place: Fault) -> None:
    if text.count("{") + text.count("[") > _MOST_JSON_RECORDS or text.count(",") > MAX_CELLS:
        raise refusal(place, f"the JSON is past the limit of {MAX_ROWS:,} records or {MAX_CELLS:,} values.")
    # Brackets inside names count too, so strings are taken out, but only if it looks too deep with them.
    if _depth(text) > MAX_NESTING and _depth(_STRING.sub("", text)) > MAX_NESTING:
        raise refusal(place, f"the JSON is nested deeper than the limit of {MAX_NESTING}.")


def _depth(text: str) -> int:
    brackets = text.encode(errors="replace").translate(None, _NOT_BRACKETS)
    return max(accumulate(1 if bracket in b"[{" else -1 for bracket in brackets), default=0)


def check_format(stated: Mapping[str, Any], expected: str, newest: int, place: Fault) -> None:
    """Refuses a document of another format or a newer version. It need not state either."""
    kind, version = cell_of(stated.get("format")), cell_of(stated.get("version"))
    if kind is not None and str(kind).lower() != expected:
        raise refusal(place, f"this is a {quoted(kind)} file, where a {quoted(expected)} file belongs.")
    if version is None:
        return
    whole = re.fullmatch(r"([1-9]\d{0,8})([.,]0+)?", str(version))
    if not whole:
        raise refusal(place, f"{quoted(version)} is not a version of the format. Write {newest}, or none.")
    if int(whole[1]) > newest:
        raise refusal(
            place,
            f"the file has version {whole[1]} of the format, and this flowtwin reads up to version {newest}. "
            "Upgrade flowtwin.",
        )


def records_grid(records: Any, name: str, place: Fault) -> Grid:
    """A DataFrame or a list of records as a grid, with its rows numbered from 1."""
    if is_frame(records):
        if any(label is not None for label in records.index.names):
            records = records.reset_index(allow_duplicates=True)
        _check_rows(len(records), len(records.columns), place)
        keys, rows = list(records.columns), records.itertuples(index=False, name=None)
    elif records is None or isinstance(records, list | tuple):
        _check_rows(len(records or ()), 1, place)
        records = [_as_record(record, number, name, place) for number, record in enumerate(records or (), 1)]
        keys = list(dict.fromkeys(key for record in records for key in record))
        _check_rows(len(records), len(keys), place)
        rows = (map(record.get, keys) for record in records)
    else:
        raise refusal(place, "a table must be a list of records, each with its columns as keys.")
    body = numbered([list(map(cell_of, row)) for row in rows])
    header = Line(0, [cell_of(key) for key in keys])
    return Grid(name, place, [header, *body], keyed=True, records=() if is_frame(records) else records)


def is_frame(value: object) -> bool:
    return hasattr(value, "itertuples")


def _as_record(record: Any, number: int, table: str, place: Fault) -> Mapping[Any, Any]:
    if isinstance(record, dict | Mapping):
        return record
    if table == "stages" and isinstance(record, str):
        return {"stage": record}
    raise refusal(replace(place, row=number), "a row must be a record, with its columns as keys.")


def _check_rows(rows: int, columns: int, place: Fault) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise refusal(place, f"the table is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells.")


def cell_of(value: Any) -> Cell:
    kind = type(value)
    if kind is str:
        return value.strip() or None
    if value is None:
        return None
    if kind is int:
        return value if value.bit_length() < 800 else Unreadable("the number is far too large.")
    if kind is float:
        return (
            None if math.isnan(value) else int(value) if value.is_integer() and abs(value) < 1e18 else value
        )
    if kind is bool:
        return "true" if value else "false"
    return value if kind in (datetime, date, time, timedelta, Fraction) else _foreign_cell(value)


def _foreign_cell(value: Any) -> Cell:
    """A NumPy or pandas value as a cell. It is known by its methods, so that neither need be imported."""
    name = type(value).__name__
    if name in ("NAType", "NaTType"):
        return None
    if name == "Timestamp":
        return cell_of(value.to_pydatetime(warn=False))
    if name == "Timedelta":
        return cell_of(value.to_pytimedelta())
    if name in ("datetime64", "timedelta64"):
        return cell_of(value.astype(f"{name}[us]").item())
    if name in ("float16", "float32") or isinstance(value, Decimal):
        return cell_of(float(str(value)))
    if isinstance(value, str):
        return cell_of(str(value))
    if getattr(value, "shape", None) == () and type(plain := value.item()) is not type(value):
        return cell_of(plain)
    reason = f"one value belongs here, not a {'record' if name == 'dict' else name}."
    if isinstance(value, list | tuple) and all(isinstance(each, str | int | float) for each in value):
        return Listed(reason, tuple(map(cell_of, value)))
    return Unreadable(reason)
