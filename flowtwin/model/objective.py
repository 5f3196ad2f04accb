"""What a plan aims at: one figure, or a weighted sum of several."""

import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from flowtwin.model.errors import InputError
from flowtwin.model.wording import did_you_mean, listed

MAX_WEIGHT = 1_000_000

_WEIGHT = re.compile(r"\d{1,7}(\.\d{0,6})?|\.\d{1,6}", re.ASCII)


class Objective(NamedTuple):
    """The weight of each figure. In ticks, a late order counts as one time unit."""

    makespan: Fraction = Fraction(0)
    tardiness: Fraction = Fraction(0)
    setups: Fraction = Fraction(0)
    late_orders: Fraction = Fraction(0)
    flow_time: Fraction = Fraction(0)
    earliness: Fraction = Fraction(0)

    @classmethod
    def parse(cls, text: str | None) -> "Objective":
        """Read an objective such as "tardiness" or "tardiness=10,setups=1". None means the makespan."""
        weights: dict[str, Fraction] = {}
        for term in re.split(r"[,;]", "makespan" if text is None else text.strip().strip(",;")):
            written, weighted, weight = (part.strip() for part in term.partition("="))
            name = re.sub(r"[\s-]+", "_", written.lower())
            if name not in cls._fields:
                raise InputError(f'There is no objective "{written[:40]}".{_way_out(name)}')
            if name in weights:
                raise InputError(f"The objective names {name} twice.")
            if weighted and not (_WEIGHT.fullmatch(weight) and Fraction(weight) <= MAX_WEIGHT):
                raise InputError(
                    f"The weight of {name} must be a number from 0 to {MAX_WEIGHT:,} with up to 6 decimals, "
                    f'like {name}=2.5, not "{weight[:40]}".'
                )
            weights[name] = Fraction(weight if weighted else 1)
        if not any(weights.values()):
            raise InputError("The objective needs a weight above 0.")
        return cls(**weights)

    def __str__(self) -> str:
        weights = {name: getattr(self, name) for name in self.terms}
        if list(weights.values()) == [1]:
            return self.terms[0]
        return ",".join(f"{name}={Decimal(w.numerator) / w.denominator:f}" for name, w in weights.items())

    @property
    def terms(self) -> tuple[str, ...]:
        """The names of the figures that have a weight."""
        return tuple(name for name, weight in zip(self._fields, self, strict=True) if weight)

    def of(self, figures: Mapping[str, Fraction | int]) -> Fraction:
        """The weighted sum of figures that are given by name."""
        return Fraction(sum(getattr(self, name) * figures[name] for name in self.terms))


OBJECTIVES = Objective._fields


def recognised(text: str | None) -> str | None:
    """The objective in our own spelling, or None if the text names none of ours, as others' files may."""
    try:
        return str(Objective.parse(text)) if text else None
    except InputError:
        return None


def _way_out(name: str) -> str:
    if name.isdigit():
        return " Write a weight with a decimal point, like setups=0.5."
    choices = f' Choose {listed(OBJECTIVES, "or")}, or a sum such as "tardiness=10,setups=1".'
    return did_you_mean(name[:40], OBJECTIVES) + choices
