"""Which machines are slower or faster than the others that do the same work.

A log shows only differences between such machines. So most of them are taken to have their stated speed, and
what they have in common goes into the times.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse, stats

from flowtwin.planning.calibration.estimation.outliers import Floats, Ints, medians
from flowtwin.planning.calibration.estimation.significance import (
    LEAST_CHANGE,
    STRICT_FALSE_DISCOVERY_RATE,
    discoveries,
)

_STANDARD_ERRORS_APART = 2.5


class MachineEffects(NamedTuple):
    """Each machine's effect on the logarithm of a run's length, and its error: 0 if it keeps its speed."""

    effect: Floats
    error: Floats


def rough_effects(log_ratio: Floats, row: Ints, machine: Ints, machines: int) -> Floats:
    """A first guess at the machines' effects by Tukey's median polish, which wild values do not disturb."""
    effect: Floats = np.zeros(machines)
    for _ in range(3):
        of_rows = medians(log_ratio - effect[machine], row, row.max(initial=0) + 1, 0.0)
        effect = medians(log_ratio - of_rows[row], machine, machines, 0.0)
    return effect


def machine_effects(
    log_ratio: Floats, precision: Floats, row: Ints, machine: Ints, machines: int
) -> MachineEffects:
    """The effects of the odd machines, by weighted least squares with one for each row and machine."""
    rows = row.max(initial=0) + 1
    cells = sparse.csr_array((precision, (row, machine)), shape=(rows, machines))
    of_rows = cells.sum(axis=1) + 1e-12
    residual = log_ratio - (np.bincount(row, precision * log_ratio, rows) / of_rows)[row]
    # The normal equations, with the rows' effects eliminated.
    shared = (cells.T @ sparse.diags_array(1 / of_rows) @ cells).toarray()
    information = np.diag(cells.sum(axis=0)) - shared
    score = np.bincount(machine, precision * residual, machines)
    off_standard = np.bincount(machine, precision * log_ratio, machines) / (cells.sum(axis=0) + 1e-12)

    count, labels = sparse.csgraph.connected_components(shared > 1e-6)
    peers = [each for label in range(count) if len(each := np.flatnonzero(labels == label)) > 1]
    covariances = [linalg.pinvh(information[np.ix_(each, each)], rtol=1e-9) for each in peers]
    p_values = [
        stats.chi2.sf(score[each] @ covariance @ score[each], len(each) - 1)
        for each, covariance in zip(peers, covariances, strict=True)
    ]
    found = MachineEffects(np.zeros(machines), np.zeros(machines))
    for index in np.flatnonzero(discoveries(p_values, STRICT_FALSE_DISCOVERY_RATE)):
        each, covariance = peers[index], covariances[index]
        odd = each[_odd_ones(covariance @ score[each], covariance, off_standard[each])]
        if len(odd):
            covariance = linalg.pinvh(information[np.ix_(odd, odd)])
            found.effect[odd], found.error[odd] = covariance @ score[odd], np.sqrt(covariance.diagonal())
    return found


def _odd_ones(effect: Floats, covariance: Floats, off_standard: Floats) -> Ints:
    """The machines unlike the one with which most agree. Of two, that further from the standard is odd."""
    variance = covariance.diagonal()
    errors = np.sqrt(np.maximum(variance[:, None] + variance - 2 * covariance, 0))
    agree = abs(effect[:, None] - effect) <= np.maximum(_STANDARD_ERRORS_APART * errors, LEAST_CHANGE)
    # A machine with few runs agrees with all, and makes a poor reference.
    usable = variance <= 4 * np.median(variance)
    reference = np.lexsort((abs(off_standard), -(agree & usable).sum(axis=1), ~usable))[0]
    return np.flatnonzero(~agree[reference])
