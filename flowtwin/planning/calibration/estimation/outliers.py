"""Group means that wild values do not move.

A value is either gamma-distributed about its group's mean, as runs are in the twin, or wild: mostly far too
long, from a forgotten clock-out. Expectation-maximisation weighs each value by its chance of being sound.
Unlike a median, this estimates the mean, which is what adds up along a schedule.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

Floats = NDArray[np.floating]
Ints = NDArray[np.intp]

_MOST_ROUNDS, _CONVERGED = 12, 1e-3
_USUAL_CV, _USUAL_CV_DEGREES = 0.15, 2  # what is assumed before any evidence, and how firmly
_BORROWED_DEGREES = 10  # how much a group's spread leans on its parent's
_LEAST_CV, _LEAST_FIRST_CV = 0.003, 0.05
_USUAL_WILD_SHARE, _USUAL_WILD_COUNT = 0.02, 50


class RobustMeans(NamedTuple):
    weight: Floats  # for each value, its chance of being sound; the rest is by group
    size: Floats
    mean: Floats
    squares: Floats  # the sum of squared relative deviations
    cv: Floats  # leaning on the parent's, so that it is usable for few values

    @property
    def degrees(self) -> Floats:
        return np.maximum(self.size - 1, 0)

    @property
    def relative_error(self) -> Floats:
        return self.cv / np.sqrt(np.maximum(self.size, 1e-9))

    def p_values(self, deviation: Floats) -> Floats:
        """The chance of so large a relative deviation of each mean."""
        return 2 * stats.t.sf(abs(deviation) / self.relative_error, self.degrees + _BORROWED_DEGREES)

    def margin(self, upper_tail: float) -> Floats:
        return stats.t.ppf(upper_tail, self.degrees + _BORROWED_DEGREES) * self.relative_error


def robust_means(
    values: Floats, group: Ints, parent: Ints, circumstance: Ints, rounding: Floats | float = 0.0
) -> RobustMeans:
    """The mean of each group's sound `values`, which are positive. `parent` has an element for each group.

    Each `circumstance` has its own share of wild values. `rounding` is the variance that the clock adds.
    """
    groups = len(parent)
    mean = medians(values, group, groups, 1.0)
    deviation = abs(np.log(values / mean[group]))
    count = np.bincount(group, minlength=groups).astype(float)
    typical = medians(deviation, group, groups, 0.0) / stats.norm.ppf(0.75)
    degrees = np.maximum(count - 1, 0)
    cv = np.maximum(_leaning(typical**2 * degrees, degrees, parent), _LEAST_FIRST_CV)
    wild_share = np.full(circumstance.max(initial=0) + 1, _USUAL_WILD_SHARE)
    for _ in range(_MOST_ROUNDS):
        ratio = values / mean[group]
        shape = 1 / (cv[group] ** 2 + rounding / mean[group] ** 2)
        log_ratio, earlier = np.log(ratio), np.concatenate([mean, cv])
        sound = (1 - wild_share[circumstance]) * _gamma_density(log_ratio, ratio, shape)
        weight = sound / (sound + wild_share[circumstance] * _wild_density(log_ratio))
        count = np.bincount(group, weight, groups)
        mean = np.divide(np.bincount(group, weight * values, groups), count, out=mean, where=count > 1e-6)
        squares = np.bincount(group, weight * (values / mean[group] - 1) ** 2, groups).astype(float)
        cv = np.maximum(_leaning(squares, np.maximum(count - 1, 0), parent), _LEAST_CV)
        wild = np.bincount(circumstance, 1 - weight, len(wild_share)) + _USUAL_WILD_SHARE * _USUAL_WILD_COUNT
        wild_share = wild / (np.bincount(circumstance, minlength=len(wild_share)) + _USUAL_WILD_COUNT)
        if np.allclose(earlier, np.concatenate([mean, cv]), rtol=_CONVERGED, atol=0):
            break
    return RobustMeans(weight, count, mean, squares, cv)


def medians(values: Floats, group: Ints, groups: int, empty: float) -> Floats:
    """Each group's median. Of two middle values it is the lower, because wild ones are mostly too long."""
    counts = np.bincount(group, minlength=groups)
    middles = (counts.cumsum() - counts + (counts - 1) // 2)[counts > 0]
    found = np.full(groups, empty)
    found[counts > 0] = values[np.lexsort((values, group))][middles]
    return found


# Both densities are of the logarithm. They are written out because scipy.stats takes three times as long.
def _gamma_density(log_ratio: Floats, ratio: Floats, shape: Floats) -> Floats:
    return np.exp(shape * (np.log(shape) + log_ratio - ratio) - special.gammaln(shape))


def _wild_density(log_ratio: Floats) -> Floats:
    """The density of wild values: mostly normal around three times the mean, and otherwise Cauchy's."""
    too_long = np.exp(-(((log_ratio - 1) / 0.7) ** 2) / 2) / (0.7 * np.sqrt(2 * np.pi))
    anything = 2 / (np.pi * (4 + log_ratio**2))
    return 0.7 * too_long + 0.3 * anything


def _leaning(squares: Floats, degrees: Floats, parent: Ints) -> Floats:
    overall = (squares.sum() + _USUAL_CV_DEGREES * _USUAL_CV**2) / (degrees.sum() + _USUAL_CV_DEGREES)
    of_parent = (np.bincount(parent, squares) + _BORROWED_DEGREES * overall) / (
        np.bincount(parent, degrees) + _BORROWED_DEGREES
    )
    return np.sqrt((squares + _BORROWED_DEGREES * of_parent[parent]) / (degrees + _BORROWED_DEGREES))
