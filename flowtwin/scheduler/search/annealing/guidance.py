"""What an annealer goes by beside the objective: terms that tilt its plateaus, and the price of time."""

import math
from typing import NamedTuple

import numpy as np

from flowtwin.scheduler.data.solution import Solution
from flowtwin.scheduler.evaluate.evaluator import Evaluator
from flowtwin.scheduler.kernels.arrays import Floats
from flowtwin.scheduler.search.profile import Profile

# Pairs fade from the first value to the second as the search cools.
_URGENCY = 0.3, 0.02  # of ending close to the date, beside a tick of lateness
_TIE_URGENCY = 0.3, 0.03  # of all lateness together, where it only breaks ties
_TILT = 1.0, 0.05  # of freeing the machines early
_TILT_FOR_MAKESPAN = 1.0, 0.2
_HASTE = 0.05  # of the makespan while there is more at stake
_PRICE_SHARPNESS = 6.0
_OVERRUN = 0.5
# An order that stays late weighs more and more, as a broken constraint does in breakout search.
_PRESSURE_RISE, _PRESSURE_FALL, _MOST_PRESSURE = 1.5, 0.9, 50.0
_FEW_LATE, _LATE_SHARE_OF_OVERLOAD = 0.03, 0.1  # of the orders
_SMOOTHING_IN_OVERLOAD = 0.5


class Window(NamedTuple):
    """Moves change the entries from `first` up to `last`, and are judged by those up to `end`."""

    first: int
    last: int
    end: int


class Emphasis(NamedTuple):
    """Guidance that a caller sets, in place of what would follow from the solution."""

    smoothing: float  # the share of the lateness in unstaffed time that does not count
    pressure: Floats  # [order], how many times over its lateness counts on top


def between(first: float, last: float, progress: float) -> float:
    return float(first * (last / first) ** progress)


def nearly_on_time(profile: Profile, solution: Solution) -> bool:
    """Whether so few orders are late that the aim is none late, rather than only the cheapest ones."""
    objective = profile.problem.objective
    few = max(3, _FEW_LATE * len(profile.products))
    return bool(objective.tardiness or objective.late_orders) and solution.cost.late_orders <= few


def guide(
    evaluator: Evaluator,
    profile: Profile,
    solution: Solution,
    window: Window,
    progress: float,
    emphasis: Emphasis | None,
) -> float:
    """Sets the guidance for the solution decoded last, and returns about what a tick of delay costs."""
    state, data = evaluator.state, evaluator.data
    weights, orders, is_late = state.weights[0], data.orders, state.orders["end"] > data.orders["due"]
    mean_weight = float(orders["weight"].mean()) or 1.0
    margin = weights["margin"] = float(profile.lead_times.max()) / 2 + 1
    for_dates = weights["tardiness"] + weights["late_orders"] / margin
    for_an_order = (for_dates + weights["flow_time"] + weights["earliness"]) * mean_weight
    unit = weights["makespan"] + for_an_order + weights["setups"] / len(data.machines)

    weights["urgency"] = (
        weights["tardiness"] * between(*_URGENCY, progress) + weights["late_orders"] / margin / 20
    )
    if weights["tie_by_tardiness"]:
        weights["urgency"] = unit * between(*_TIE_URGENCY, progress) / (mean_weight * len(orders))
    weights["haste"] = 0 if weights["makespan"] else unit * (_HASTE if solution.cost.objective else 1)
    weights["penalty"] = 5 * unit * math.sqrt(len(orders))
    weights["overrun"] = _OVERRUN * (window.end < len(solution.sequence)) / profile.typical_run

    can_keep_dates = nearly_on_time(profile, solution) or is_late.mean() < _LATE_SHARE_OF_OVERLOAD
    smoothing = emphasis.smoothing if emphasis else 1 if can_keep_dates else _SMOOTHING_IN_OVERLOAD
    weights["smoothing"] = (weights["tardiness"] + weights["urgency"]) * smoothing
    order_at = data.operations["order"][solution.sequence["operation"]]
    inside, pressure = np.unique(order_at[window.first : window.last]), state.orders["pressure"]
    raised = np.minimum((pressure + for_dates) * _PRESSURE_RISE - for_dates, _MOST_PRESSURE * for_dates)
    pressure[inside] = np.where(is_late & can_keep_dates, raised, pressure * _PRESSURE_FALL)[inside]
    if emphasis:
        pressure[:] = emphasis.pressure * for_dates
    state.orders["hurry"] = pressure / (for_dates or 1)

    price = between(*_TILT_FOR_MAKESPAN, progress) * weights["makespan"]
    price += between(*_TILT, progress) * (unit - weights["makespan"])
    if window.end < len(solution.sequence):
        beyond = np.bincount(order_at[window.end :], minlength=len(orders)) > 0
        occupied = state.machines["occupied"][data.machines["unlimited"] == 0]
        stretch = solution.cost.makespan / occupied.max(initial=1)  # clock by staffed time
        price += (
            weights["makespan"]
            + weights["haste"]
            + stretch * float(_delay_costs(evaluator, can_keep_dates)[beyond].sum())
        )
    shares = profile.shares(_PRICE_SHARPNESS) / profile.machine_counts
    state.machines["price"] = price * shares[data.machines["stage"]]
    weights["labour"] = price / len(data.machines)
    late_inside = is_late[inside].sum()
    return float(price + unit + late_inside * for_an_order)


def _delay_costs(evaluator: Evaluator, can_keep_dates: bool) -> Floats:
    """The cost of a tick of delay to each order. What lies beyond a window is not timed, but priced."""
    weights, orders = evaluator.state.weights[0], evaluator.data.orders
    lateness = (evaluator.state.orders["end"] - orders["due"]) / weights["margin"]
    at_risk = 1 / (1 + np.exp(-np.clip(6 * lateness - 3 if can_keep_dates else 2 * lateness, -30, 30)))
    for_time = weights["tardiness"] + evaluator.state.orders["pressure"]
    for_count = weights["late_orders"] / weights["margin"] * at_risk * (1 - at_risk)
    return np.asarray(orders["weight"] * (weights["flow_time"] + for_time * at_risk + for_count))
