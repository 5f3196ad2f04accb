"""Which known name a wrong one stands for. A suggestion that is far off is worse than none."""

import re
from collections.abc import Collection

_WORD = re.compile(r"\d+|[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*")


def slip_for(name: str, known: Collection[str]) -> str | None:
    """The name that is a slip of the keyboard away. "M3" is no slip for "M2", nor "Line B" for "Line A"."""
    typed = _letters(name)
    near = ((_letters(other), other) for other in known if abs(len(other) - len(name)) < 6)
    spelled = sorted(pair for pair in near if len(set(typed).symmetric_difference(pair[0])) <= 4)
    for slips in range(3):
        for letters, other in spelled:
            allowed = 0 if (size := max(len(typed), len(letters))) < 3 else 1 if size < 8 else 2
            if (
                typed
                and slips <= allowed
                and _within(typed, letters, slips)
                and (not slips or _alike(name, other))
            ):
                return other
    return None


def closest(name: str, known: Collection[str]) -> str | None:
    """What a name that is surely wrong stands for: a slip, or the only one that is near or begins alike."""
    if match := slip_for(name, known):
        return match
    typed = _letters(name)
    near = [other for other in known if _resembles(*sorted((typed, _letters(other)), key=len))]
    return near[0] if len(near) == 1 else None


def _resembles(short: str, long: str) -> bool:
    begins_alike = len(short) >= max(3, len(long) / 3) and long.startswith(short)
    return begins_alike or (len(long) > 2 and _within(short, long, 1))


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name[:300].casefold()))


def _within(one: str, other: str, slips: int) -> bool:
    """Whether so many slips make one the other. A slip drops, adds or changes a letter, or swaps two."""
    if one == other or not slips or abs(len(one) - len(other)) > slips:
        return one == other
    same = next(
        (at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other))
    )
    one, other = one[same:], other[same:]
    rests = [(one[1:], other), (one, other[1:]), (one[1:], other[1:])]
    if one[:2] == other[1::-1]:
        rests.append((one[2:], other[2:]))
    return any(_within(*rest, slips - 1) for rest in rests)


def _alike(name: str, other: str) -> bool:
    """Whether the two can be one name. Numbers, single letters and a short word's initial tell them apart."""
    words, others = ([word.casefold() for word in _WORD.findall(text)] for text in (name, other))
    if [word for word in words if word.isdigit()] != [word for word in others if word.isdigit()]:
        return False
    if len(words) != len(others):
        return True
    return all(
        a == b
        or (
            max(len(a), len(b)) > 2
            and (a[0] == b[0] or len(a) != len(b) or len(a) > 5 or sorted(a) == sorted(b))
        )
        for a, b in zip(words, others, strict=True)
    )
