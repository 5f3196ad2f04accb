"""A run's length as a line in its quantity: the time for each unit, and the fixed time."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

from flowtwin.planning.calibration.estimation.outliers import Floats

_LEAST_RUNS = 10
_LEAST_OTHER_QUANTITIES = 4  # runs away from the commonest quantity
_MOST_PAIRED = 100  # Theil and Sen's estimator looks at every pair


class Line(NamedTuple):
    terms: Floats  # the time for each unit, and the fixed time
    margins: Floats  # of their intervals
    p_value: float  # that the standard's proportion of the two is right


def can_tell_apart(quantity: Floats) -> bool:
    commonest = np.unique(quantity, return_counts=True)[1].max(initial=0)
    return len(quantity) >= _LEAST_RUNS and len(quantity) - commonest >= _LEAST_OTHER_QUANTITIES


def rough_terms(quantity: Floats, length: Floats) -> Floats:
    """A first guess at the time for each unit and the fixed time, which wild values do not disturb."""
    some = np.argsort(quantity)[np.unique(np.linspace(0, len(quantity) - 1, _MOST_PAIRED).astype(int))]
    slope = max(0.0, stats.theilslopes(length[some], quantity[some]).slope)
    fixed = np.median(length - slope * quantity)
    return np.array([slope, fixed] if fixed > 0 else [np.median(length / quantity), 0.0])


def fitted_line(
    quantity: Floats, length: Floats, weight: Floats, standard: Floats, upper_tail: float
) -> Line:
    """The line from a gamma regression without negative terms, by reweighted least squares."""
    design, terms = np.column_stack([quantity, np.ones_like(quantity)]), standard
    for _ in range(5):
        scale = np.sqrt(weight) / (design @ terms)
        terms = optimize.nnls(design * scale[:, None], length * scale)[0]
    degrees = weight.sum() - 2
    ratio, to_standard = length / (design @ terms), length / (design @ standard)
    dispersion = max(weight @ (ratio - 1) ** 2 / degrees, 1e-8)
    gain = _deviance(to_standard / np.average(to_standard, weights=weight), weight) - _deviance(ratio, weight)
    scaled = design * scale[:, None]
    errors = np.sqrt(dispersion * np.linalg.pinv(scaled.T @ scaled).diagonal())
    return Line(terms, stats.t.ppf(upper_tail, degrees) * errors, stats.f.sf(gain / dispersion, 1, degrees))


def _deviance(ratio: Floats, weight: Floats) -> float:
    return float(2 * weight @ (ratio - 1 - np.log(ratio)))
