"""Numbers and lengths of time as people write them: 1.234,5 and 1,234.5, 90 min and 1:30."""

import math
import re
from datetime import date, datetime, time, timedelta
from decimal import Context, Decimal
from fractions import Fraction

from flowtwin.files.advice import setting_advice
from flowtwin.files.cells.grids import Cell
from flowtwin.files.findings import BadValueError, quoted
from flowtwin.files.limits import MAX_NUMBER

UNIT_SECONDS: dict[str, Fraction] = {
    word: Fraction(seconds)
    for words, seconds in {
        "ms": "0.001",
        "s sec secs second seconds": "1",
        "m min mins minute minutes": "60",
        "h hr hrs hour hours": "3600",
        "d day days": "86400",
    }.items()
    for word in words.split()
}
# At the end of a heading, "week" means something else.
_AFTER_A_NUMBER = UNIT_SECONDS | dict.fromkeys(("wk", "wks", "week", "weeks"), Fraction(7 * 86400))
NO_VALUE = frozenset(
    [
        "-",
        "--",
        "–",
        "—",
        "n/a",
        "na",
        "n.a.",
        "none",
        "null",
        "nan",
        "\\n",
        "00.00.0000",
        "00/00/0000",
        "0000-00-00",
    ]
)

_GROUPING = re.compile(r"(?<=\d)[\s'’_](?=\d{3}(?!\d))")
_WRITTEN = {
    ".": re.compile(r"[+-]?(([1-9]\d{0,2}(,\d{2,3})*,\d{3}|\d+)(\.\d*)?|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII),
    ",": re.compile(r"[+-]?(([1-9]\d{0,2}(\.\d{3})+|\d+)(,\d*)?|,\d+)([eE][+-]?\d{1,3})?", re.ASCII),
}
_RATIO = re.compile(r"(-?\d{1,60})/([1-9]\d{0,59})", re.ASCII)
_FIGURES = re.compile(r"[\d.,]*\d")
_AMOUNT_WITH_UNIT = re.compile(r"(\d[\d.,\s]*?|[.,]\d+)\s*([a-z]+)\.?\s*")
_COLONS = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d{1,9}))?", re.ASCII)
_ISO_DURATION = re.compile(r"p((?:\d+d)?t[\d.hms]+)")
_LONGEST = 130

# A spreadsheet shows 15 digits. What lies beyond them is noise, which rounding up would turn into a tick.
_SHOWN = Context(prec=15)


def marks_that_fit(text: str) -> set[str]:
    """The decimal marks under which the figures in the text make sense."""
    figures = _FIGURES.findall(_GROUPING.sub("", text[:_LONGEST]))
    return {mark for mark, written in _WRITTEN.items() if all(map(written.fullmatch, figures))}


def number(cell: Cell, mark: str | None) -> Fraction:
    """The number in a cell. `mark` is the decimal mark, or None where nothing has settled it."""
    if isinstance(cell, str):
        value = _from_text(cell, mark)
    elif isinstance(cell, float) and math.isfinite(cell):
        value = Fraction(_SHOWN.create_decimal(repr(cell)))
    elif isinstance(cell, int | Fraction):
        value = Fraction(cell)
    elif isinstance(cell, date):
        raise BadValueError(f"{quoted(cell)} is a date, not a number. Did the spreadsheet convert it?")
    else:
        raise BadValueError(f"{quoted(cell)} is not a number.")
    if abs(value) > MAX_NUMBER:
        raise BadValueError(f"the number is too large. The limit is {MAX_NUMBER:,}.")
    if value.denominator > 10**40:
        raise BadValueError("the number is too close to 0 to work with. Write 0.")
    return value


def _from_text(cell: str, mark: str | None) -> Fraction:
    if len(cell) > _LONGEST:
        raise BadValueError(f"{quoted(cell)} is not a number.")
    text = _GROUPING.sub("", cell).replace("−", "-")
    if ratio := _RATIO.fullmatch(text):
        return Fraction(int(ratio[1]), int(ratio[2]))
    readings = {
        decimal: Decimal(text.replace(grouping, "").replace(decimal, "."))
        for decimal, grouping in (".,", ",.")
        if _WRITTEN[decimal].fullmatch(text)
    }
    if not readings:
        raise BadValueError(f"{quoted(cell)} is not a number.")
    if len(set(readings.values())) == 1:
        value = next(iter(readings.values()))
    elif mark:
        value = readings[mark]
    else:
        point, comma = (f"{readings[decimal].normalize():f}" for decimal in ".,")
        raise BadValueError(
            f"{quoted(cell)} can be {point} or {comma}. Set decimal_mark to point for {point} or to comma "
            f"for {comma}, in the settings. {setting_advice('decimal_mark', 'point')}"
        )
    return Fraction(value if value == value.to_integral_value() else _SHOWN.plus(value))


def spelled_seconds(cell: Cell, mark: str | None, colons: str | None = "h:mm") -> Fraction | None:
    """The seconds in a length of time that carries its own unit, or None for anything else.

    `colons` says what 1:30 is: "h:mm", "m:ss", or None if it could be either.
    """
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell, None) - datetime.min
    elif isinstance(cell, date) and cell.year == 1900 and cell.month < 3:
        # More than 24 hours, in a cell formatted as a clock time.
        cell = datetime.fromisoformat(cell.isoformat()).replace(tzinfo=None) - datetime(1899, 12, 31)
    if isinstance(cell, timedelta):
        return Fraction(cell // timedelta(microseconds=1), 10**6)
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return None
    text = cell.lower()
    if re.match(r"[-−](\d|p[t\d])", text):
        seconds = spelled_seconds(text[1:], mark, colons)
        return None if seconds is None else -seconds
    if days := re.fullmatch(r"(\d{1,5})(?: days?,?)? (\d\d?:\d\d:\d\d\S*)", text):
        rest = spelled_seconds(days[2], mark)
        return None if rest is None else int(days[1]) * 86400 + rest
    if parts := _COLONS.fullmatch(text.removesuffix("h").strip()):
        return _colon_seconds(parts, "h:mm" if text.endswith("h") else colons)
    if iso := _ISO_DURATION.fullmatch(text):  # how .ods files hold 24 hours or more
        text = iso[1].replace("t", "")
    text = re.sub(r"^(\d+\s*h)\s*([0-5]\d)$", r"\1\2min", text)
    amounts = _AMOUNT_WITH_UNIT.findall(text)
    if (
        amounts
        and not _AMOUNT_WITH_UNIT.sub("", text)
        and all(unit in _AFTER_A_NUMBER for _, unit in amounts)
    ):
        return sum(
            (converted(number(amount.strip(), mark), _AFTER_A_NUMBER[unit]) for amount, unit in amounts),
            Fraction(0),
        )
    return None


def _colon_seconds(parts: re.Match[str], colons: str | None) -> Fraction:
    first, second = int(parts[1]), int(parts[2])
    rest = Fraction(f"0.{parts[4] or 0}")
    if parts[3]:
        return first * 3600 + second * 60 + int(parts[3]) + rest
    if colons == "m:ss" or parts[4]:
        return first * 60 + second + rest
    if colons is None:
        raise BadValueError(
            f"{quoted(parts[0])} can be hours and minutes, or minutes and seconds. "
            'End the header with "(h:mm)" or "(mm:ss)".'
        )
    return Fraction(first * 3600 + second * 60)


def converted(value: Fraction, factor: Fraction) -> Fraction:
    """The value times the factor, without the error of a decimal cut short: 0.0166666666666667 h is 1 min."""
    exact = value * factor
    cut_short = len(str(value.numerator)) >= 12 and 10**40 % value.denominator == 0
    if factor == 1 or not cut_short:
        return exact
    simple = exact.limit_denominator(10**5)
    return simple if abs(simple - exact) <= abs(exact) / 10**13 else exact
