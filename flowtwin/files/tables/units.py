"""What a heading says about its figures: "h", "min per 100", "pcs/h", "%", "thousands"."""

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flowtwin.files.tables.numbers import UNIT_SECONDS

# These count only where a unit is expected. At the end of a heading, "std" and "week" mean other things.
_SECONDS = UNIT_SECONDS | {
    word: Fraction(seconds)
    for words, seconds in {
        "sek sekunden secondes segundos secondi сек с 秒": 1,
        "mn minuten minutos minuti мин 分 分钟 分鐘": 60,
        "std. stunden heures horas ore uur ч час 小时 小時": 3600,
        "tag tage jours días dias 天 日": 86400,
        "wk week weeks": 7 * 86400,
    }.items()
    for word in words.split()
}
_PIECE = r"(?:units?|pieces?|pcs?|pce|ea|each|items?|parts?|stk|stück|st|qty|quantity|件|个|個)"
_LOT = r"(?:lot|batch|run|order|load|charge)"
_MULTIPLES = {
    word: factor
    for words, factor in {
        "dozen dozens doz": 12,
        "hundred hundreds 100 100s": 100,
        "thousand thousands 1000 1,000 1000s 000 000s k tsd": 1000,
        "million millions mio": 10**6,
    }.items()
    for word in words.split()
}
_PER = re.compile(r" ?(?:/|\b(?:per|pro|je|par|por)\b) ?")
_HOW_MANY = re.compile(rf"(?:([1-9][\d,]{{0,8}}|hundred|thousand|dozen|k) ?)?(?:{_PIECE}|job)?")
_COLONS = re.compile(r"h+:mm(:ss)?|m+:ss")
_ABBREVIATED_RATES = {"uph": "units/h", "pph": "units/h", "upm": "units/min"}
_BRACKETED = re.compile(r"(.*?) ?[(\[（]([^()\[\]（）]*)[)\]）][ *:]*")
_WORD_START = re.compile(r"^|(?<=[ _,/])(?=[^ _,/])|(?<=[a-z])(?=[A-Z][a-z])|(?=%)")
_MEASURE = re.compile(
    r"%|[km]?wh?|k?g|t|lbs?|tons?|tonnes?|[mck]m|m[23²³]|m?l|°[cf]?"
    r"|deg ?[cf]?|bar|psi|rpm|db|k?[$€£¥]|eur|usd|gbp"
)


class TimeUnit(NamedTuple):
    seconds: Fraction | None = None  # None is the plant's own unit
    pieces: int | None = None  # that the time is for, where it says so
    per_lot: bool = False
    is_rate: bool = False  # the figure is pieces in that time
    colons: str | None = None  # "h:mm" or "m:ss"


def _plain(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|\d)|_", " ", text)
    return " ".join(spaced.lower().split()).removeprefix("in ").strip(" ,")


def _seconds(word: str) -> Fraction | None:
    return _SECONDS.get(word) or _SECONDS.get(word.rstrip("."))


@lru_cache(maxsize=4096)
def unit_of_time(text: str) -> TimeUnit | None:
    plain = _plain(text)
    if (turned := re.fullmatch(r"(per .+?)(?: in)? (\w+)", plain)) and turned[2] in UNIT_SECONDS:
        plain = f"{turned[2]} {turned[1]}"
    above, *below = _PER.split(_ABBREVIATED_RATES.get(plain, plain))
    if len(below) > 1:
        return None
    colons = ("h:mm" if above[0] == "h" else "m:ss") if _COLONS.fullmatch(above) else None
    unit = TimeUnit(_seconds(above), colons=colons)
    if not below:
        return unit if unit.seconds or colons else None
    if unit.seconds or colons or not above:
        if re.fullmatch(_LOT, below[0]):
            return unit._replace(per_lot=True)
        if pieces := _pieces(below[0].rstrip(".")):
            return unit._replace(pieces=pieces)
    if (
        not unit.seconds
        and (seconds := _seconds(below[0]))
        and re.fullmatch(r"[^\W\d]*\.?", above)
        and above not in ("eur", "usd", "gbp", "cost")
    ):
        return TimeUnit(seconds, is_rate=True)
    return None


def _pieces(text: str) -> int | None:
    if not (text and (match := _HOW_MANY.fullmatch(text))):
        return None
    count = match[1] or "1"
    return _MULTIPLES.get(count) or int(count.replace(",", ""))


def multiple(text: str) -> int:
    """The 1,000 of "thousands", "x1000", "'000 pcs" or "k€"."""
    bare = re.sub(rf"^[x×'’] ?| ?(?:of )?(?:{_PIECE}|[$€£¥]|eur|usd|gbp)$|^[$€£¥] ?", "", _plain(text))
    return _MULTIPLES.get(bare, 1)


def is_percent(text: str) -> bool:
    return _plain(text) in ("%", "percent", "pct", "per cent", "percentage")


def is_other_measure(text: str) -> bool:
    """Whether the text is a unit of something other than time, such as kWh, kg or °C."""
    return bool(_MEASURE.fullmatch(_plain(text))) and text not in ("L", "G", "T")  # as in "Oven (L)"


@lru_cache(maxsize=4096)
def name_and_unit(heading: str) -> tuple[str, str | None]:
    """Splits "Run hours per unit" into ("Run", "hours per unit"). A heading that is all unit names a time."""
    bracketed = _BRACKETED.fullmatch(heading)
    if not bracketed:
        return _split_at_unit(heading)
    name, unit = bracketed[1], bracketed[2].strip()
    shorter, rest = _split_at_unit(name)
    if rest and unit_of_time(
        both := f"{unit} {rest}" if _plain(rest).startswith("per ") else f"{rest} {unit}"
    ):
        return shorter, both
    return name, unit


def _split_at_unit(heading: str) -> tuple[str, str | None]:
    for start in _WORD_START.finditer(heading[:100]):
        name, rest = heading[: start.start()], heading[start.start() :]
        if _can_end_a_heading(rest):
            return re.sub(r"(?:[ _]in)?[ _,/]*$", "", name) or "time", rest
    return heading, None


def _can_end_a_heading(text: str) -> bool:
    plain = _plain(text)
    if is_percent(text) or plain in ("thousands", "hundreds", "millions", "dozens"):
        return True
    unit = unit_of_time(text)
    if unit and unit.is_rate:  # in "Fill per hour", the first word is the name
        return bool(re.match(rf"(?:(?:{_PIECE}|kg|m|l) ?)?(?:/|per )", plain)) or plain in _ABBREVIATED_RATES
    return bool(unit) and (plain.rstrip(".") in UNIT_SECONDS or bool(_PER.search(plain)))
