"""How soon unlike machines, each on its own calendar, can have done a stage's work.

Give each machine's time a price. Every job costs at least what it would on its cheapest machine, and the
machines must have offered that much. Any prices give a bound; good ones are the duals of the assignment LP.
"""

import numpy as np

from flowtwin.scheduler.bounds.runs import rounded_up
from flowtwin.scheduler.bounds.stage_work import StageWork
from flowtwin.scheduler.bounds.working_time import Times

_PRICE_ROUNDS = 40


def work_done_by(stage: StageWork, arrival: Times) -> float:
    """A moment before which the stage's last run cannot end."""
    eligible = np.isfinite(stage.work)
    alike = bool((stage.work == stage.work[:, :1]).all())
    if alike and all(working_time.unbroken for working_time in stage.working_time):
        return 0.0  # The bound with heads and tails says more.
    everyone = np.ones(len(arrival), bool)
    setups = stage.setups.least_between(everyone, len(stage.ready))
    first_arrival = np.where(eligible, arrival[:, None], arrival.max()).min(axis=0)
    opens = np.maximum(first_arrival, stage.ready)
    done = _offered_by(stage, opens, np.ones(len(opens)), stage.least_work.sum() + stage.unfilled + setups)
    if not alike:
        prices = machine_prices(stage.work)
        cost = (stage.work * prices).min(axis=1).sum() + setups * prices.min()
        done = max(done, _offered_by(stage, opens, prices, cost))
    return done


def machine_prices(work: Times) -> Times:
    """A price for each machine's time: by its pace at first, then higher where it attracts too much."""
    eligible = np.isfinite(work)
    mean = np.where(eligible, work, 0).sum(axis=0) / np.maximum(eligible.sum(axis=0), 1)
    prices = best = 1 / np.maximum(mean, 1) if eligible.all() else np.ones(len(mean))
    best_span = 0.0
    jobs = np.arange(len(work))
    for step in 0.25 * 0.88 ** np.arange(_PRICE_ROUNDS):
        choice = (work * prices).argmin(axis=1)
        loads = np.bincount(choice, work[jobs, choice], len(prices))
        span = loads @ prices / prices.sum()
        if span > best_span:
            best, best_span = prices, span
        prices = prices * np.exp(step * np.clip(loads / max(span, 1) - 1, -1, 1))
    return best


def priced_time(stage: StageWork, opens: Times, prices: Times, moments: Times) -> Times:
    """The working time that the stage's machines have had by each moment since they opened, at its price."""
    offered = np.zeros(len(moments))
    for price, working_time, opening in zip(prices, stage.working_time, opens, strict=True):
        offered += price * np.maximum(working_time.worked_by(moments) - working_time.worked_by(opening), 0)
    return offered


def _offered_by(stage: StageWork, opens: Times, prices: Times, cost: float) -> float:
    """When the priced time that the machines have had since they opened reaches `cost`."""
    if cost <= 0:
        return 0.0
    edges = [
        edge
        for working_time in set(stage.working_time)
        for edge in (working_time.opens, working_time.closes[:-1])
    ]
    moments = np.unique(np.concatenate([opens, *edges]))
    moments = np.append(moments, moments[-1] + cost / prices.sum() + 1)
    offered = priced_time(stage, opens, prices, moments)
    # A hair less, lest a rounding error carry the answer across a night.
    cost *= 1 - 1e-11
    after = int(np.searchsorted(offered, cost))
    return float(rounded_up(np.interp(cost, offered[after - 1 : after + 1], moments[after - 1 : after + 1])))
