"""How much search a scenario gets, and how a study shares it out."""

from collections.abc import Sequence
from typing import NamedTuple

from flowtwin.scenarios.studies.alternatives.scenario import Scenario

FEW = 20  # Up to this many combinations, none is pruned and each is searched in full.
MOST_LOOKS = 50  # among the combinations of one size
MOST_CONTENDERS = 10
LOOK_SHARE = 0.15  # of a scenario's search goes into a first look, and the rest to contenders only
BASELINE_SEARCHES = 2  # side by side at the start and at the end, so that their difference shows the noise

_DEFAULT_CORE_SECONDS = 45
_DEFAULT_SECONDS_RANGE = 0.5, 5.0


class Effort(NamedTuple):
    seconds: float
    iterations: int | None = None  # replaces the seconds

    def split(self) -> tuple["Effort", "Effort"]:
        """Divides the effort into that of the first look and that of the full search."""
        if self.iterations is None:
            return Effort(self.seconds * LOOK_SHARE), Effort(self.seconds * (1 - LOOK_SHARE))
        look = round(self.iterations * LOOK_SHARE)
        return Effort(0, look), Effort(0, self.iterations - look)

    def __str__(self) -> str:
        return f"{self.seconds:g} s" if self.iterations is None else f"{self.iterations:,} iterations"


def default_effort(scenarios: Sequence[Scenario]) -> Effort:
    """Each scenario's share of a study's time on one core. It never depends on the workers."""
    least, most = _DEFAULT_SECONDS_RANGE
    return Effort(round(min(most, max(least, _DEFAULT_CORE_SECONDS / searches_in(scenarios))), 1))


def searches_in(scenarios: Sequence[Scenario]) -> float:
    """The most search that a study of so many scenarios does, in multiples of one scenario's effort."""
    requested = sum(scenario.by_request for scenario in scenarios)
    sizes = [len(scenario.changes) for scenario in scenarios if not scenario.by_request]
    looks = requested + sum(min(MOST_LOOKS, sizes.count(size)) for size in set(sizes))
    looks += len({len(scenario.changes) for scenario in scenarios})  # the baseline keeps pace
    contenders = requested + (len(sizes) if len(sizes) <= FEW else MOST_CONTENDERS)
    return BASELINE_SEARCHES + LOOK_SHARE * looks + (1 - LOOK_SHARE) * contenders
