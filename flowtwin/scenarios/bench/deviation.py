"""How far above the best known makespan each method lands, and how sure that figure is."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from scipy.special import stdtrit

from flowtwin.scenarios.bench.trials import Result


class MethodScore(NamedTuple):
    method: str
    problems: int  # that it has a schedule for; means over different problems do not compare
    best: int  # problems on which a seed of it reached the best known
    deviation: float | None  # the mean, in percent
    ci95: tuple[float, float] | None
    seconds: float | None  # the mean of a trial


def mean_and_margin(values: Sequence[float]) -> tuple[float, float | None]:
    """The margin is half the width of Student's 95% interval."""
    mean, count = statistics.fmean(values), len(values)
    if count < 2:
        return mean, None
    return mean, float(stdtrit(count - 1, 0.975)) * statistics.stdev(values) / math.sqrt(count)


def best_known(results: Iterable[Result]) -> dict[str, float]:
    """By the plant's fingerprint."""
    best: dict[str, float] = {}
    for result in results:
        if result.makespan is not None:
            best[result.key.plant] = min(result.makespan, best.get(result.key.plant, math.inf))
    return best


def deviation_of(result: Result, best: Mapping[str, float]) -> float | None:
    """In percent. From a makespan of 0 there is no relative distance."""
    if result.makespan is None:
        return None
    reference = best[result.key.plant]
    if result.makespan == reference:
        return 0.0
    return 100 * (result.makespan - reference) / reference if reference else None


def scores(results: Sequence[Result], best: Mapping[str, float]) -> list[MethodScore]:
    """Best first, among the methods that solved as many problems."""
    by_method: defaultdict[str, list[Result]] = defaultdict(list)
    for result in results:
        by_method[result.key.method].append(result)
    table = [_score(method, own, best) for method, own in by_method.items()]
    return sorted(table, key=lambda score: (-score.problems, score.deviation or 0))


def _score(method: str, results: Sequence[Result], best: Mapping[str, float]) -> MethodScore:
    by_plant: defaultdict[str, list[float]] = defaultdict(list)
    seconds = []
    for result in results:
        if (deviation := deviation_of(result, best)) is not None:
            by_plant[result.key.plant].append(deviation)
            seconds.append(result.seconds or 0.0)
    problems = list(by_plant.values())
    if not problems:
        return MethodScore(method, 0, 0, None, None, None)
    # Seeds on one problem are no independent evidence about others, so they count only where it is alone.
    mean, margin = mean_and_margin(problems[0] if len(problems) == 1 else [*map(statistics.fmean, problems)])
    interval = None if margin is None else (mean - margin, mean + margin)
    reached = sum(min(deviations) == 0 for deviations in problems)
    return MethodScore(method, len(problems), reached, mean, interval, statistics.fmean(seconds))
