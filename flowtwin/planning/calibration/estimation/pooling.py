"""Partial pooling: a time with few runs leans on its family, that on its stage, and that on the standard.

This is a normal model with nested random effects, on the logarithm of measured over standard time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from flowtwin.planning.calibration.estimation.outliers import Floats, Ints

# How far a stage, and a family within it, are expected to lie from the standard.
_STAGE_VARIANCE = _FAMILY_VARIANCE = 0.1**2
# The same for a time within its family is estimated, within these limits.
_LEAST_SPREAD, _MOST_SPREAD = 0.08, 0.3
_LEAST_FIRM = 3
_MOST_PULL = 0.7  # a standard that is wrong by a factor of 60 says nothing about its neighbours


class Belief(NamedTuple):
    mean: Floats
    variance: Floats


def pooled(evidence: Belief, family: Ints, stage: Ints, is_firm: NDArray[np.bool_]) -> tuple[Belief, Belief]:
    """The belief about each time, and about each time's family. `stage` has an element for each family.

    The spread within families is taken from the times that are firm, if there are enough of them.
    """
    tame = Belief(evidence.mean.clip(-_MOST_PULL, _MOST_PULL), evidence.variance)
    some = is_firm if is_firm.sum() >= _LEAST_FIRM else slice(None)
    sample = Belief(tame.mean[some], tame.variance[some]), family[some], len(stage)
    bounds = _LEAST_SPREAD, _MOST_SPREAD
    variance = optimize.minimize_scalar(_deviance, bounds=bounds, args=sample).x ** 2
    of_families = _combined(tame, variance, family, len(stage))
    of_stages = _combined(of_families, _FAMILY_VARIANCE, stage, stage.max() + 1)
    standard = Belief(np.zeros(1), np.zeros(1))
    stages = _drawn_to(of_stages, standard, np.zeros_like(of_stages.mean, dtype=np.intp), _STAGE_VARIANCE)
    families = _drawn_to(of_families, stages, stage, _FAMILY_VARIANCE)
    times = _drawn_to(evidence, families, family, variance)
    return times, Belief(families.mean[family], families.variance[family])


def _combined(children: Belief, variance: float, parent: Ints, parents: int) -> Belief:
    precision = 1 / (children.variance + variance)
    total = np.bincount(parent, precision, parents) + 1e-12
    return Belief(np.bincount(parent, precision * children.mean, parents) / total, 1 / total)


def _drawn_to(evidence: Belief, parents: Belief, parent: Ints, variance: float) -> Belief:
    own = variance / (variance + evidence.variance)
    return Belief(
        own * evidence.mean + (1 - own) * parents.mean[parent],
        own * evidence.variance + (1 - own) ** 2 * parents.variance[parent],
    )


def _deviance(spread: float, evidence: Belief, family: Ints, families: int) -> float:
    """Minus twice the restricted log-likelihood of the spread within families."""
    centres = _combined(evidence, spread**2, family, families)
    variance = evidence.variance + spread**2
    misfit = (evidence.mean - centres.mean[family]) ** 2 / variance
    return float(misfit.sum() + np.log(variance).sum() - np.log(centres.variance).sum())
