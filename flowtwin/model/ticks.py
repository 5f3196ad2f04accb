"""Time in whole ticks, so that "equal" means equal.

A name that ends in `_ticks` holds ticks. A time without that ending is in the plant's time unit.
"""

import math
from fractions import Fraction

TICKS_PER_UNIT = 1000

# Far past any real plan, and far enough below 2**63 that no kernel can overflow.
MAX_HORIZON_TICKS = 10**14


def to_ticks(time: Fraction | int | float) -> int:
    """The time in ticks, rounded up. A float counts as the decimal that it prints as."""
    exact = Fraction(str(time)) if isinstance(time, float) else time
    return math.ceil(exact * TICKS_PER_UNIT)


def to_units(ticks: int) -> int | float:
    """The ticks in the time unit: an int where that is whole, so that 18 is not written as 18.0."""
    whole, rest = divmod(ticks, TICKS_PER_UNIT)
    return ticks / TICKS_PER_UNIT if rest else whole


def units_or_none(ticks: int | None) -> float | None:
    return None if ticks is None else to_units(ticks)
