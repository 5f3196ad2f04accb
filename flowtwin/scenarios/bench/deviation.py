"""How far above the best known value each method lands, and how sure that figure is."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from scipy.special import stdtrit

from flowtwin.scenarios.bench.trials import Result

BestKnown = dict[tuple[str, str], float]  # by the plant's fingerprint and the objective


class MethodScore(NamedTuple):
    method: str
    problems: int  # that it has a schedule for; means over different problems do not compare
    best: int  # problems on which a seed of it reached the best known
    deviation: float | None  # the mean, in percent
    ci95: tuple[float, float] | None
    seconds: float | None  # the mean of a trial
    objective: str = "makespan"
    value: float | None = None  # the objective's mean
    late_orders: float | None = None  # the mean number
    missed_zero: int = 0  # problems on which a trial ended above a best of 0, which has no percentage


def mean_and_margin(values: Sequence[float]) -> tuple[float, float | None]:
    """The mean of the values, and half the width of Student's 95% interval around it."""
    mean, count = statistics.fmean(values), len(values)
    if count < 2:
        return mean, None
    return mean, float(stdtrit(count - 1, 0.975)) * statistics.stdev(values) / math.sqrt(count)


def best_known(results: Iterable[Result]) -> BestKnown:
    best: BestKnown = {}
    for result in results:
        if result.value is not None:
            best[result.key.contest] = min(result.value, best.get(result.key.contest, math.inf))
    return best


def deviation_of(result: Result, best: BestKnown) -> float | None:
    """How far a result is above the best, in percent. From a best of 0 there is no relative distance."""
    if result.value is None:
        return None
    reference = best[result.key.contest]
    if result.value == reference:
        return 0.0
    return 100 * (result.value - reference) / reference if reference else None


def scores(results: Sequence[Result], best: BestKnown) -> list[MethodScore]:
    """The methods' scores for each objective, best first among those that solved as many problems."""
    grouped: defaultdict[tuple[str, str], list[Result]] = defaultdict(list)
    for result in results:
        grouped[result.key.method, result.key.objective].append(result)
    table = [_score(*names, own, best) for names, own in grouped.items()]
    return sorted(
        table,
        key=lambda row: (row.objective, -row.problems, row.missed_zero, row.deviation or 0, row.value or 0),
    )


def _score(method: str, objective: str, results: Sequence[Result], best: BestKnown) -> MethodScore:
    solved = [result for result in results if result.value is not None]
    by_plant: defaultdict[str, list[float | None]] = defaultdict(list)
    for result in solved:
        by_plant[result.key.plant].append(deviation_of(result, best))
    problems = [[one or 0.0 for one in seeds] for seeds in by_plant.values() if None not in seeds]
    deviation = interval = None
    if problems:
        # Seeds on one problem are no independent evidence about others, so they count only where it is alone.
        deviation, margin = mean_and_margin(
            problems[0] if len(problems) == 1 else [*map(statistics.fmean, problems)]
        )
        interval = None if margin is None else (deviation - margin, deviation + margin)
    return MethodScore(
        method,
        problems=len(by_plant),
        best=sum(0 in seeds for seeds in by_plant.values()),
        deviation=deviation,
        ci95=interval,
        seconds=_mean(result.seconds for result in solved),
        objective=objective,
        value=_mean(result.value for result in solved),
        late_orders=_mean(result.late_orders for result in solved),
        missed_zero=len(by_plant) - len(problems),
    )


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.fmean(known) if known else None
