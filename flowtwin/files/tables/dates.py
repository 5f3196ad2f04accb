"""Dates, clock times and days of the week as people write them."""

import re
import unicodedata
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from flowtwin.files.advice import setting_advice
from flowtwin.files.cells.grids import Cell
from flowtwin.files.findings import BadValueError, quoted
from flowtwin.files.limits import FIRST_YEAR, LAST_YEAR

# Spelled out, because the standard library's names follow the computer's locale.
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_DAY_RANGES = {
    "daily": "mon-sun",
    "all": "mon-sun",
    "every day": "mon-sun",
    "*": "mon-sun",
    "weekdays": "mon-fri",
    "weekends": "sat-sun",
    "weekend": "sat-sun",
}

_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,](?P<part>\d{1,9}))?)?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?|h)?"
)
_OFFSET = r"\s*(?P<offset>z|utc|gmt|[+-]\d\d(?::?[0-5]\d)?)?"
_DATES = (
    r"(?P<year>\d{4})(?P<mark>[-/.])\s?(?P<month>\d\d?|[a-z]{3,9})(?P=mark)\s?(?P<day>\d\d?)",
    r"(?P<first>\d\d?)(?P<mark>[-/.])\s?(?P<middle>\d\d?)(?P=mark)\s?(?P<year>\d{4}|\d\d)",
    r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?P<month>[a-z]{3,9})\.?,?[-/ ]?(?P<year>\d{4}|\d\d)",
    r"(?P<month>[a-z]{3,9})\.?[- ](?P<day>\d\d?)(?:st|nd|rd|th)?(?:, ?|[- ])(?P<year>\d{4}|\d\d)",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_SPELLINGS = [
    re.compile(rf"{_WEEKDAY}{spelling}(?:(?:t|,? | at ){_CLOCK}{_OFFSET})?", re.ASCII) for spelling in _DATES
]
_COMPACT = re.compile(r"(19[7-9]\d|2[01]\d\d)(0[1-9]|1[0-2])([0-2]\d|3[01])(t\d{4}(\d\d)?z?)?", re.ASCII)
SERIAL_ZERO = datetime(1899, 12, 30)
_CLOCK_ALONE = re.compile(_CLOCK, re.ASCII)


def _parts(text: str) -> dict[str, str] | None:
    plain = " ".join(unicodedata.normalize("NFKC", text[:80]).lower().split())
    match = next(filter(None, (spelling.fullmatch(plain) for spelling in _SPELLINGS)), None)
    return match.groupdict("") if match else None


def order_shown(text: str) -> str | None:
    """The order, dmy or mdy, of a date that can be read in only one."""
    parts = _parts(text)
    if not parts or "first" not in parts:
        return None
    first, middle = int(parts["first"]), int(parts["middle"])
    return "dmy" if middle <= 12 < first else "mdy" if first <= 12 < middle else None


def lacks_time(cell: Cell) -> bool:
    """Whether a date has no time. A spreadsheet's cell at midnight counts as having none; text does not."""
    if isinstance(cell, date):
        return not isinstance(cell, datetime) or cell.time() == time()
    parts = _parts(str(cell))
    return not parts["hour"] if parts else looks_compact(cell) and "t" not in str(cell).lower()


def looks_compact(cell: Cell) -> bool:
    """Whether a cell looks like 20270304, a date that is also a number."""
    return bool(_COMPACT.fullmatch(str(cell).lower().removesuffix(".0")))


def serial_of(moment: datetime) -> int:
    """The number that a spreadsheet shows for the day when its cell has no date format."""
    return (moment - SERIAL_ZERO).days


def from_serial(days: float) -> datetime:
    return SERIAL_ZERO + timedelta(seconds=round(days * 86400))


def moment(cell: Cell, order: str | None) -> datetime | None:
    """The cell's date and time, if it has one. `order` is "dmy", "mdy", or None if nothing has settled it."""
    try:
        if isinstance(cell, date):
            found = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        elif isinstance(cell, str) and (parts := _parts(cell)):
            found = _from_parts(cell, parts, order)
        elif looks_compact(cell):
            found = datetime.fromisoformat(str(cell).upper().removesuffix(".0"))
        else:
            return None
    except (ValueError, OverflowError):
        hint = f" Dates are read here as {order}." if order and order_shown(str(cell)) else ""
        raise BadValueError(f"there is no such date or time as {quoted(cell)}.{hint}") from None
    if not FIRST_YEAR <= found.year <= LAST_YEAR:
        raise BadValueError(f"{quoted(cell)} is outside the years {FIRST_YEAR} to {LAST_YEAR}.")
    return found


def _from_parts(text: str, parts: dict[str, str], order: str | None) -> datetime:
    year = int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0)
    if "first" in parts:
        day, month = int(parts["first"]), int(parts["middle"])
        order = order or order_shown(text) or ("dmy" if parts["mark"] == "." or day == month else None)
        if order is None and 1 <= day <= 12 and 1 <= month <= 12:
            raise BadValueError(
                f"{quoted(text)} can be {day} {_MONTHS[month - 1].title()} or {month} "
                f"{_MONTHS[day - 1].title()}. Set date_order to dmy or mdy, in the settings. "
                + setting_advice("date_order", "dmy")
            )
        if order == "mdy":
            day, month = month, day
    else:
        name = parts["month"]
        day, month = int(parts["day"]), int(name) if name.isdigit() else _index(name, _MONTHS) + 1
    return datetime(year, month, day, tzinfo=_zone(parts["offset"])) + _since_midnight(parts)


def _index(word: str, names: tuple[str, ...]) -> int:
    return [name.startswith(word) for name in names].index(True)


def _zone(offset: str) -> tzinfo | None:
    if not offset or offset.isalpha():
        return UTC if offset else None
    ahead = timedelta(hours=int(offset[1:3]), minutes=int(offset[3:].lstrip(":") or 0))
    return timezone(-ahead if offset[0] == "-" else ahead)


def _since_midnight(parts: dict[str, str]) -> timedelta:
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if parts["half"]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + (12 if parts["half"] == "p" else 0)
    elapsed = timedelta(hours=hour, minutes=minute, seconds=second + float(f"0.{parts['part']}0"))
    if minute > 59 or second > 59 or elapsed > timedelta(days=1):
        raise ValueError
    return elapsed


def placed(wall: datetime, zone: tzinfo) -> datetime:
    """A wall-clock time in its zone. One that a clock change skips or repeats must have an offset."""
    if wall.tzinfo:
        return wall
    early, late = wall.replace(tzinfo=zone, fold=0), wall.replace(tzinfo=zone, fold=1)
    if early.utcoffset() == late.utcoffset():
        return early
    if early.astimezone(UTC) > late.astimezone(UTC):
        raise BadValueError(
            f"the clocks in {zone} skip {wall:%Y-%m-%d %H:%M}. Write a time before or after the change."
        )
    first, second = (each.isoformat(" ", "minutes") for each in (early, late))
    raise BadValueError(
        f"the clocks in {zone} show {wall:%Y-%m-%d %H:%M} twice. Write {first} for the first time, "
        f"or {second} for the second."
    )


def second_of_day(cell: Cell) -> int:
    """A clock time in seconds after midnight. 24:00 is 0."""
    if isinstance(cell, date) and cell.year <= 1900:  # how a spreadsheet holds 24:00
        cell = cell.time() if isinstance(cell, datetime) else time()
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell, None) - datetime.min
    elif isinstance(cell, float) and 0 < cell < 1:  # a clock time that has lost its format
        cell = timedelta(days=cell)
    elif isinstance(cell, str | int) and not re.fullmatch(r"0\.0*[1-9]\d*", str(cell)):
        text = re.sub(r"^(\d\d?)(\d\d)$", r"\1:\2", str(cell).lower())
        if parts := _CLOCK_ALONE.fullmatch(" ".join(text.split())):
            try:
                cell = _since_midnight(parts.groupdict(""))
            except ValueError:
                cell = text
    if not isinstance(cell, timedelta) or not timedelta(0) <= cell <= timedelta(days=1):
        raise BadValueError(f"{quoted(cell)} is not a clock time. Write it like 06:00 or 22:30.")
    return round(cell.total_seconds()) % 86400


def weekdays(cell: Cell) -> tuple[int, ...]:
    """The days of the week that a cell names. A range may run over the weekend, as Sun-Thu does."""
    text = " ".join(str(cell)[:200].lower().replace(".", "").split())
    text = re.sub(r" ?[-–—] ?| (?:to|through|thru) ", "-", _DAY_RANGES.get(text, text))
    days: set[int] = set()
    try:
        for span in re.split(r"(?:[,;/+& ]|\band\b)+", text.strip(",;")):
            ends = [_index(word, WEEKDAYS) if len(word) > 1 else -1 for word in span.split("-")]
            if -1 in ends or len(ends) > 2:
                raise ValueError
            days.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    except ValueError:
        raise BadValueError(
            f'{quoted(cell)} does not name days of the week. Write them like "Mon-Fri" or "Sat, Sun".'
        ) from None
    return tuple(sorted(days))
