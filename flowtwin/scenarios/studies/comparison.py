"""Whether one result is really better than another, or only luckier in its search or its replications."""

import math
from statistics import fmean, stdev
from typing import Literal, NamedTuple

from flowtwin.scenarios.studies.results import Result

Verdict = Literal["better", "worse", "no clear difference"]

# Two searches of the baseline may agree by chance, so the noise is never taken to be less than this share.
LEAST_NOISE = 0.005


class Gain(NamedTuple):
    """How much lower a mean is than another, in ticks, with its 95% confidence interval."""

    mean: float
    low: float
    high: float


def paired_gain(result: Result, other: Result) -> Gain | None:
    """The gain, paired by replication since both met the same disturbances, if both were simulated."""
    if not (result.makespans_ticks and other.makespans_ticks):
        return None
    from scipy.special import stdtrit

    gains = [
        float(theirs - ours) for ours, theirs in zip(result.samples_ticks, other.samples_ticks, strict=True)
    ]
    mean = fmean(gains)
    margin = float(stdtrit(len(gains) - 1, 0.975)) * stdev(gains) / math.sqrt(len(gains))
    return Gain(mean, mean - margin, mean + margin)


def clearly_better(result: Result, other: Result, noise_ticks: float) -> bool:
    """Whether a result leads by more than further search of the other might make up, given its bound."""
    if result.finding.falls_short or other.finding.falls_short:
        return not result.finding.falls_short
    paired = paired_gain(result, other)
    gain = paired.low if paired else other.value_ticks - result.value_ticks
    return gain > min(noise_ticks, other.finding.gap_ticks)


def verdict(result: Result, other: Result, noise_ticks: float) -> Verdict:
    if clearly_better(result, other, noise_ticks):
        return "better"
    return "worse" if clearly_better(other, result, noise_ticks) else "no clear difference"


def choice(baseline: Result, results: list[Result], noise_ticks: float) -> Result | None:
    """The cheapest result that clearly beats the baseline and is not clearly behind the best."""
    gaining = [each for each in comparable(baseline, results) if clearly_better(each, baseline, noise_ticks)]
    if not gaining:
        return None
    best = min(gaining, key=lambda each: each.expected_ticks)
    level = [each for each in gaining if not clearly_better(best, each, noise_ticks)]
    priced = all(each.cost is not None for each in level)
    return min(
        level, key=lambda each: (priced and each.cost, len(each.scenario.changes), each.expected_ticks)
    )


def comparable(baseline: Result, results: list[Result]) -> list[Result]:
    """The results that make the baseline's orders and, if it was simulated, were simulated too."""
    return [
        each
        for each in results
        if not each.scenario.demand and bool(each.makespans_ticks) == bool(baseline.makespans_ticks)
    ]
