"""A short digest of a plant's tables, which covers only the values in use.

Stored schedules carry it, so the recipe may not change, and neither a new column nor a new table may change
the digest of a plant that leaves it empty.
"""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

# So many leading fields of a row are always spelled out. Later ones count only where they are filled in.
_ALWAYS_SPELLED = {
    "Settings": 6,
    "Stage": 4,
    "Machine": 8,
    "Product": 2,
    "Order": 8,
    "RunTime": 6,
    "Setup": 5,
    "Downtime": 3,
    "Shift": 5,
    "Holiday": 4,
}

Table = Sequence[Any]  # of named tuples


def fingerprint_of(
    in_order: Iterable[Table], in_any_order: Iterable[Table], if_used: Mapping[str, Table]
) -> str:
    tables = [list(map(_spelled, rows)) for rows in in_order]
    tables += [sorted(map(_spelled, rows)) for rows in in_any_order]
    tables += [[name, *sorted(map(_spelled, rows))] for name, rows in if_used.items() if rows]
    text = "\x1d".join("\x1e".join(rows) for rows in tables)
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


def _spelled(row: Any) -> str:
    always, defaults = _ALWAYS_SPELLED.get(type(row).__name__, 0), row._field_defaults
    values = ["" if value is None else str(value) for value in row[:always]]
    later = zip(row._fields[always:], row[always:], strict=True)
    values += [f"{name}={value}" for name, value in later if name not in defaults or value != defaults[name]]
    return "\x1f".join(values)
