"""When a difference is more than chance."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

CONFIDENCE = 0.95
TAILS = (1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2

FALSE_DISCOVERY_RATE = 0.05
# For findings that make the model larger, such as a speed or a fixed time.
STRICT_FALSE_DISCOVERY_RATE = 0.01

LEAST_CHANGE = 0.01  # a long log proves differences that are not worth a planner's look


def discoveries(p_values: ArrayLike, rate: float = FALSE_DISCOVERY_RATE) -> NDArray[np.bool_]:
    """Which of many tests found more than chance, by Benjamini and Hochberg. NaN marks the untested."""
    p_values = np.asarray(p_values, dtype=float)
    tested, found = ~np.isnan(p_values), np.zeros(len(p_values), dtype=bool)
    if tested.any():
        found[tested] = stats.false_discovery_control(p_values[tested].clip(0, 1)) <= rate
    return found
