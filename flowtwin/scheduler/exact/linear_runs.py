"""A lot's run as a straight line over its quantity, in whole numbers that a solver can hold."""

import math
from fractions import Fraction
from typing import NamedTuple

from flowtwin.model.errors import UnsupportedError
from flowtwin.model.network import Mode

_SMALL_DIVISOR = 1000
_MOST_SIZES_TO_CHECK = 100_000
_LARGEST_NUMBER = 2**53


class LinearRun(NamedTuple):
    """A run of `(per_lot + per_unit × quantity) / divisor` grains, rounded up."""

    per_lot: int
    per_unit: int = 0
    divisor: int = 1

    def at(self, quantity: int) -> int:
        return -(-(self.per_lot + self.per_unit * quantity) // self.divisor)

    def rounded_down(self, step: int, sizes: range) -> "LinearRun":
        """The line in steps of so many grains, never above this one for any of the sizes."""
        if step == 1:
            return self
        if len(sizes) == 1:
            return LinearRun(self.at(sizes[0]) // step)
        # A unit may take far less than a step. With this divisor, the largest lot loses one step at most.
        divisor = sizes[-1]
        per_lot, per_unit = (part * divisor // (self.divisor * step) for part in self[:2])
        return LinearRun(per_lot - divisor + 1, per_unit, divisor)


def linear_run(mode: Mode, sizes: range, grain: int) -> LinearRun:
    """The line that gives the mode's exact run for every quantity in `sizes`."""
    if len(sizes) == 1:
        return LinearRun(mode.run_ticks(sizes[0]) // grain)
    per_unit = mode.per_unit
    per_lot = math.ceil(mode.per_lot * per_unit.denominator)
    # Runs that need rounding make the grain one tick, so both divisions leave nothing over.
    line = LinearRun(per_lot // grain, per_unit.numerator // grain, per_unit.denominator)
    return line if line.divisor <= _SMALL_DIVISOR else _simplest(line, sizes)


def _simplest(line: LinearRun, sizes: range) -> LinearRun:
    """The line with the simplest slope that gives the same runs. 0.333333333333333 would overflow."""
    if len(sizes) > _MOST_SIZES_TO_CHECK:
        if line.at(sizes[-1]) * line.divisor < _LARGEST_NUMBER:
            return line
        raise UnsupportedError(
            "An exact model cannot hold times per unit with so many digits for lots of so many sizes. "
            'Round the times, or use "auto".'
        )
    slope = Fraction(line.per_unit, line.divisor)
    for digits in range(len(str(line.divisor))):
        per_unit, divisor = slope.limit_denominator(10**digits).as_integer_ratio()
        room = [divisor * line.at(size) - per_unit * size for size in sizes]
        if max(room) - min(room) < divisor:
            return LinearRun(min(room), per_unit, divisor)
    return line
