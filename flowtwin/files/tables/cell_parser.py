"""One cell as the value that its column holds."""

import math
import re
import unicodedata
import zoneinfo
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction
from typing import Any

from flowtwin.files.advice import setting_advice
from flowtwin.files.cells.grids import Cell, Listed, Unreadable
from flowtwin.files.findings import BadValueError, Findings, quoted
from flowtwin.files.limits import MAX_NAME_LENGTH
from flowtwin.files.tables import dates, numbers
from flowtwin.files.tables.columns import Kind
from flowtwin.model.clock import Clock
from flowtwin.model.errors import InputError
from flowtwin.model.objective import Objective
from flowtwin.model.rows import SECONDS_PER_UNIT, TimeUnit
from flowtwin.model.ticks import MAX_HORIZON_TICKS, TICKS_PER_UNIT

MOMENTS = frozenset(["moment", "deadline", "due", "stated", "measured"])
TIMED = MOMENTS | {"time", "duration"}
NUMERIC = TIMED | {"whole", "capacity", "number", "percent", "share", "real"}
DATED = MOMENTS | {"datetime", "day"}
LISTS = frozenset(["names", "staff", "steps"])
START = "start"  # in the `after` of a step that waits for no other

_CHOICES: dict[str, dict[Any, str]] = {
    "flag": {
        True: "true, yes, y, 1, 1.0, on, x, ✓, ✔, wahr, ja, vrai, oui, unlimited",
        False: "false, no, n, 0, 0.0, off, falsch, nein, faux, non",
    },
    "time_unit": {
        "s": "s, sec, secs, second, seconds",
        "min": "min, m, mins, minute, minutes",
        "h": "h, hr, hrs, hour, hours",
    },
    "setup_mode": {"anticipatory": "anticipatory, detached", "attached": "attached, non-anticipatory"},
    "setup_rule": {"sum": "sum, add, total", "longest": "longest, max, maximum"},
    "intake": {"any_time": "any_time, any time, anytime, any-time, always", "staffed": "staffed"},
    "during": {"setup": "setup, set-up, changeover", "run": "run, running", "both": "both, setup and run"},
    "date_order": {"dmy": "dmy, dd/mm/yyyy, day first", "mdy": "mdy, mm/dd/yyyy, month first"},
    "line_per": {"job": "job, jobs", "stage": "stage, stages, machine, machines"},
    "decimal_mark": {".": "point, ., dot", ",": "comma, ,"},
}
_SPREADSHEET_ERRORS = frozenset(
    ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"]
)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_PLAIN_FIGURES = _INVISIBLE | {full_width: full_width - 0xFEE0 for full_width in range(0xFF01, 0xFF5F)}
_IN_TICKS = MOMENTS | {"duration"}
_PLAIN_TIME = re.compile(r"([0-9]{1,7})(?:\.([0-9]{1,3}))?")
_CURRENCY = re.compile(r"^(?:[$€£¥]|[A-Z]{3} )\s*|\s?(?:[$€£¥]| [A-Z]{3})$")
_PIECES = re.compile(r"(?<=\d)\s?(?:pcs?|pieces?|units?|ea)\.?$", re.IGNORECASE)
_FLOAT_NOISE_TICKS = Fraction(1, 10**5)


@dataclass(frozen=True)
class CellParser:
    """All that is needed to read the cells of one column."""

    time_unit: TimeUnit = "min"
    clock: Clock | None = None
    decimal_mark: str | None = None
    date_order: str | None = None
    due_time: int | None = None
    unit_seconds: Fraction | None = None  # of a plain number, if the header names a unit
    colons: str | None = "h:mm"
    scale: Fraction = Fraction(1)  # 1/100 under "%" or "h per 100", and 1,000 under "thousands"
    is_rate: bool = False

    def value(self, cell: Cell, kind: Kind) -> Any:
        """The cell's value, or None for a blank, or for a dash and its like where a figure belongs."""
        if isinstance(cell, Listed) and kind in LISTS:
            cell = joined_names(name(each) for each in cell.items if each is not None)
            cell = cell or (START if kind == "steps" else None)
        if isinstance(cell, Unreadable):
            raise BadValueError(cell.reason)
        if cell in _SPREADSHEET_ERRORS:
            raise BadValueError(f"the cell holds the spreadsheet error {cell}. Mend its formula.")
        if cell is None:
            return None
        if kind in ("name", "text"):
            return name(cell, MAX_NAME_LENGTH if kind == "name" else 10_000) or None
        if kind in LISTS:
            text = name(cell, 100_000)
            return (
                () if (kind, text) == ("steps", START) else split_names(text, repeats=kind == "staff") or None
            )
        if isinstance(cell, str):
            cell = cell if cell.isascii() else cell.translate(_PLAIN_FIGURES).strip()
            if cell.lower() in numbers.NO_VALUE:
                return None
        if kind in _IN_TICKS and (ticks := self._plain_ticks(cell)) is not None:
            return ticks
        if kind in _CHOICES:
            return _choice(cell, _CHOICES[kind])
        if kind in MOMENTS:
            return _on_a_tick(self._ticks_since_start(cell, kind), kind, cell)
        return getattr(self, f"_{kind}")(cell)

    def _plain_ticks(self, cell: Cell) -> int | None:
        """A short cut for nearly every time in a schedule: a few digits, with at most three decimals."""
        plain = _PLAIN_TIME.fullmatch(str(cell))
        if (
            not plain
            or self.unit_seconds
            or (plain[2] and isinstance(cell, str) and self.decimal_mark != ".")
        ):
            return None
        return int(plain[1] + (plain[2] or "").ljust(3, "0"))

    def could_be_serial(self, number: float) -> bool:
        """Whether a spreadsheet would show a date near the plant's start as this number."""
        if self.clock is None:
            return 45_000 <= number <= 50_000
        return -60 <= number - dates.serial_of(self.clock.moment_at(0)) <= 400

    def _capacity(self, cell: Cell) -> int | None:
        return None if str(cell).lower() in ("unlimited", "inf", "infinite", "∞") else self._whole(cell)

    def _whole(self, cell: Cell) -> int:
        value = numbers.number(_PIECES.sub("", cell) if isinstance(cell, str) else cell, self.decimal_mark)
        value *= self.scale
        if value.denominator != 1:
            raise BadValueError(f"{quoted(cell)} is not a whole number.")
        return int(value)

    def _number(self, cell: Cell) -> Fraction:
        if isinstance(cell, str) and cell.endswith("%"):
            return numbers.number(cell[:-1].strip(), self.decimal_mark) / 100
        return numbers.number(cell, self.decimal_mark) * self.scale

    _percent = _number

    def _share(self, cell: Cell) -> Fraction:
        value = self._number(cell)
        if 1 < value <= 100 and self.scale == 1 and not str(cell).endswith("%"):
            raise BadValueError(
                f"{quoted(cell)} is more than all. Write {float(value):g}% or {float(value / 100):g}, "
                'or end the header with "(%)".'
            )
        return value

    def _real(self, cell: Cell) -> float:
        value = float(self._number(_CURRENCY.sub("", cell) if isinstance(cell, str) else cell))
        with suppress(ValueError):
            if math.isclose(all_digits := float(str(cell)), value, rel_tol=1e-14):
                return all_digits + 0.0  # never -0.0
        return value

    def _time(self, cell: Cell) -> Fraction:
        per_unit = SECONDS_PER_UNIT[self.time_unit]
        seconds = numbers.spelled_seconds(cell, self.decimal_mark, self.colons)
        if seconds is not None:
            return seconds / per_unit * self.scale
        if isinstance(cell, str) and not re.fullmatch(r"[-+−\d.,'’_/\seE]+", cell):
            raise BadValueError(f"{quoted(cell)} is not a time. Write it like 90, 90 min, 1.5 h or 1:30.")
        plain = numbers.number(cell, self.decimal_mark)
        if self.is_rate:
            if not plain:
                raise BadValueError("at a rate of 0 the work never ends. Leave it blank to skip the stage.")
            plain = 1 / plain
        if self.unit_seconds:
            plain = numbers.converted(plain, self.unit_seconds / per_unit)
        return plain if self.scale == 1 else plain * self.scale

    def _duration(self, cell: Cell) -> int:
        return _on_a_tick(self._time(cell) * TICKS_PER_UNIT, "duration", cell)

    def _ticks_since_start(self, cell: Cell, kind: Kind) -> Fraction:
        # 20270304 is a date only if, as a time, it would lie decades ahead.
        is_number = dates.looks_compact(cell) and (self.clock is None or self.time_unit == "s")
        overlong_clock_time = getattr(cell, "year", None) == 1900
        if not is_number and not overlong_clock_time and (wall := dates.moment(cell, self.date_order)):
            if self.clock is None:
                raise BadValueError(
                    f"{quoted(cell)} is a date, so the plant needs a start. Give one in the settings. "
                    + setting_advice("start", f'"{wall:%Y-%m-%d} 06:00"')
                )
            if wall.tzinfo and self.clock.zone is UTC and wall.utcoffset():
                raise BadValueError(
                    f"{quoted(cell)} has an offset, so the settings need a timezone. "
                    + setting_advice("timezone", "Europe/Berlin")
                )
            if kind == "due" and self.due_time and dates.lacks_time(cell):
                return self.clock.ticks_at(wall + timedelta(seconds=self.due_time))
            return self.clock.ticks_at(dates.placed(wall, self.clock.zone))
        is_clock_time = isinstance(cell, time) or re.fullmatch(r"\d\d?:\d\d(:\d\d)?", str(cell))
        if is_clock_time and self.clock and self.clock.moment_at(0).time() != time():
            raise BadValueError(
                f"{quoted(cell)} can be a clock time or a time since the start. Write the date with it, "
                'or a length such as "90 min".'
            )
        if isinstance(cell, str) and re.search(r"[a-z]{3}|\d[-/]\d", cell.lower()):
            seconds = numbers.spelled_seconds(cell, self.decimal_mark)
            if seconds is None:
                raise BadValueError(
                    f"{quoted(cell)} is neither a time nor a date. Write it like 90 or 2027-03-04 14:30."
                )
        return self._time(cell) * TICKS_PER_UNIT

    def _datetime(self, cell: Cell) -> datetime:
        if wall := dates.moment(cell, self.date_order):
            return wall
        if re.fullmatch(r"[3-7]\d{4}([.,]\d+)?", str(cell)):
            return dates.from_serial(float(str(cell).replace(",", ".")))
        raise BadValueError(f"{quoted(cell)} is not a date. Write it like 2027-03-04 or 2027-03-04 06:00.")

    def _day(self, cell: Cell) -> object:
        wall = self._datetime(cell)
        if wall.time() != time():
            raise BadValueError(f"{quoted(cell)} is not a whole day. Put shorter stops in downtime.")
        return wall.date()

    def _clock(self, cell: Cell) -> int:
        return dates.second_of_day(cell)

    def _due_time(self, cell: Cell) -> int:
        if " ".join(re.findall("[a-z]+", str(cell).lower())) in ("end of day", "end of the day", "eod"):
            return 86400
        is_24_00 = isinstance(cell, date) or cell == timedelta(days=1) or str(cell).startswith("24")
        return dates.second_of_day(cell) or 86400 * is_24_00

    def _objective(self, cell: Cell) -> str:
        try:
            return str(Objective.parse(name(cell)))
        except InputError as error:
            raise BadValueError(str(error)[0].lower() + str(error)[1:]) from None

    def _weekdays(self, cell: Cell) -> tuple[int, ...]:
        return dates.weekdays(cell)

    def _timezone(self, cell: Cell) -> str:
        with suppress(KeyError, ValueError, OSError):
            # Listing all zones takes a tenth of a second, so a name that looks right is tried first.
            if re.fullmatch(r"UTC|[A-Z][a-z]+(/[A-Z][a-z]+(_[A-Z][a-z]+)*)+", str(cell)):
                return zoneinfo.ZoneInfo(str(cell)).key
        zones = {zone.lower(): zone for zone in zoneinfo.available_timezones() - {"localtime"}}
        if found := zones.get(str(cell).lower().replace(" ", "_")):
            return found
        hint = Findings().did_you_mean(str(cell)[:60], zones.values(), 'Write it like "Europe/Berlin".')
        raise BadValueError(f"there is no time zone {quoted(cell)}.{hint}")


def name(cell: Cell, longest: int = MAX_NAME_LENGTH) -> str:
    """A name as it was typed. The number 7 in a spreadsheet is "7", not "7.0"."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = str(cell)
    if len(text) > longest:
        raise BadValueError(f"{quoted(text)} is longer than the limit of {longest:,} characters.")
    if not text.isascii():
        if re.search("[\ud800-\udfff]", text):
            raise BadValueError(f"{quoted(text)} holds a broken character. Type it again.")
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE)).replace("\xa0", " ").strip()
    return text


def says_yes(cell: Cell) -> bool:
    """Whether a flag's cell is set. What is wrong with it is left for its column to report."""
    with suppress(BadValueError):
        return bool(CellParser().value(cell, "flag"))
    return False


def split_names(text: str, repeats: bool = False) -> tuple[str, ...]:
    r"""Splits a list of names at each ";". One within a name is written "\;"."""
    names = (each.strip().replace("\\;", ";") for each in re.split(r"(?<!\\);", text))
    return tuple(filter(None, names if repeats else dict.fromkeys(names)))


def joined_names(names: Iterable[str]) -> str:
    return "; ".join(each.replace(";", "\\;") + " " * each.endswith("\\") for each in names)


def _choice(cell: Cell, choices: dict[Any, str]) -> Any:
    word = name(cell).lower()
    for choice, words in choices.items():
        if word in words.split(", "):
            return choice
    usual = [words.split(", ")[0] for words in choices.values()]
    raise BadValueError(f"write {', '.join(usual[:-1])} or {usual[-1]}, not {quoted(cell)}.")


def _on_a_tick(ticks: Fraction, kind: Kind, cell: Cell) -> int:
    if abs(ticks) > MAX_HORIZON_TICKS:
        limit = MAX_HORIZON_TICKS // TICKS_PER_UNIT
        raise BadValueError(f"{quoted(cell)} is past the limit of {limit:,} time units.")
    nearest = round(ticks)
    if ticks.denominator == 1 or kind == "measured":
        return nearest
    if abs(ticks - nearest) <= max(_FLOAT_NOISE_TICKS, abs(ticks) / 10**15):
        return nearest
    if kind == "stated":
        raise BadValueError(
            f"{quoted(cell)} lies between two steps of 0.001 of the time unit, so no schedule can meet it "
            "exactly. Round the times to three decimals, or leave them out to have them worked out."
        )
    # A small negative length must stay negative, to be refused.
    return math.floor(ticks) if kind in ("deadline", "due") or ticks < 0 else math.ceil(ticks)
