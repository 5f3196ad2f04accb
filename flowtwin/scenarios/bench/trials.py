"""One method on one problem with one seed, and what came of it."""

import math
from contextlib import suppress
from typing import Literal, NamedTuple

from flowtwin.model.errors import InputError, NoScheduleError, UnsupportedError
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.ticks import to_units
from flowtwin.scheduler.request import solve_params
from flowtwin.scheduler.solve import solve
from flowtwin.twin.validation import validate

Status = Literal["optimal", "feasible", "refused", "no schedule", "invalid"]

_warm: set[str] = set()  # the methods that this process has run


class TrialKey(NamedTuple):
    """What makes two trials the same, so that the second need not be run."""

    plant: str  # its fingerprint
    method: str  # with any parameters, as in "ig:removed=6"
    seed: int
    time_limit: float | None
    iterations: int | None
    objective: str = "makespan"

    @property
    def contest(self) -> tuple[str, str]:
        """The plant and the objective. Trials compete where both are the same."""
        return self.plant, self.objective


class Trial(NamedTuple):
    problem: str
    plant: Plant
    key: TrialKey


class Result(NamedTuple):
    problem: str
    key: TrialKey
    status: Status
    seconds: float | None = None
    makespan: float | None = None  # only of a schedule that the twin bore out
    lower_bound: float | None = None  # on the makespan
    message: str = ""
    value: float | None = None  # of the objective, as the twin works it out
    late_orders: int | None = None


def method_and_parameters(spelling: str) -> tuple[str, dict[str, str]]:
    method, *settings = spelling.split(":")
    if not all("=" in setting for setting in settings):
        raise InputError(f'Parameters follow a method as in "ig:removed=6", not as in "{spelling}".')
    return method, dict(setting.split("=", 1) for setting in settings)


def _warm_up(plant: Plant, method: str, objective: str) -> None:
    """Calls a method once untimed, since its first call in a process is slow even once it is compiled."""
    if method not in _warm:
        _warm.add(method)
        with suppress(NoScheduleError):
            solve(plant, method, solve_params(objective, time_limit=0, threads=1))


def run_trial(trial: Trial) -> Result:
    """Runs a trial on one thread, since most of the methods cannot use more."""
    problem, plant, key = trial
    method, parameters = method_and_parameters(key.method)
    params = solve_params(key.objective, key.time_limit or 0, key.iterations, key.seed, 1, parameters)
    try:
        _warm_up(plant, method, key.objective)
        schedule = solve(plant, method, params)
    except UnsupportedError as error:
        return Result(problem, key, "refused", message=str(error))
    except NoScheduleError as error:
        return Result(problem, key, "no schedule", round(params.stop.elapsed, 3), message=str(error))
    except InputError as error:
        raise InputError(f"{key.method}: {error}") from None
    seconds = round(params.stop.elapsed, 3)
    validation = validate(plant, schedule)
    if not validation.valid:
        return Result(problem, key, "invalid", seconds, message=validation.problems[0].message)
    value = to_units(math.ceil(validation.replay.cost(Objective.parse(key.objective))))
    late = sum(bool(order.tardiness_ticks) for order in validation.replay.orders)
    status = schedule.status or "feasible"
    return Result(problem, key, status, seconds, schedule.makespan, schedule.lower_bound, "", value, late)
