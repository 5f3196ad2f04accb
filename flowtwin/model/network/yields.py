"""How many units a step has to process, so that a lot's quantity comes out of its route."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

# A step's own yield, and the indices of the entries that it has to supply. None supplies the lot itself.
_Entry = tuple[Fraction, tuple[int, ...]]


class Losses(tuple[_Entry, ...]):
    """The yields of a step, which is the last entry, and of those after it. It is empty if none loses any."""

    @classmethod
    def along(cls, shares: Sequence[Fraction], successors: Sequence[Sequence[int]]) -> list["Losses"]:
        """The losses from each position of a route on, given each one's yield and its successors."""
        count, loses = len(shares), [share != 1 for share in shares]
        for position in reversed(range(count)):
            loses[position] |= any(loses[later] for later in successors[position])
        backwards = [
            (shares[position], tuple(count - 1 - later for later in successors[position]))
            for position in reversed(range(count))
        ]
        return [
            cls(backwards[: count - position]) if loses[position] else NO_LOSS for position in range(count)
        ]

    def gross(self, quantity: int) -> int:
        """The units to process. Each step rounds up, and one that feeds several makes enough for each."""
        if not self:
            return quantity
        if quantity not in self._known:
            needed: list[int] = []
            for share, successors in self:
                good = max((needed[index] for index in successors), default=quantity)
                needed.append(-(-good * share.denominator // share.numerator))  # Fractions are far slower.
            self._known[quantity] = needed[-1]
        return self._known[quantity]

    @cached_property
    def _known(self) -> dict[int, int]:
        """What `gross` has answered, since it is asked again for every machine and choice of staff."""
        return {}

    def net(self, units: int) -> int:
        """The largest lot for which the step processes no more than so many units."""
        quantity = math.floor(units / self.ratio)
        while quantity and self.gross(quantity) > units:
            quantity -= 1
        return quantity

    @cached_property
    def ratio(self) -> Fraction:
        """The units to process for each unit of the lot, without any rounding."""
        needed: list[Fraction] = []
        for share, successors in self:
            needed.append(max((needed[index] for index in successors), default=Fraction(1)) / share)
        return needed[-1] if needed else Fraction(1)


NO_LOSS = Losses()
