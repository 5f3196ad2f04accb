"""One method on one problem with one seed, and what came of it."""

from contextlib import suppress
from typing import Literal, NamedTuple

from flowtwin.scheduler.request import search_for
from flowtwin.scheduler.solve import solve
from flowtwin.twin.errors import InputError, NoScheduleError, UnsupportedError
from flowtwin.twin.plant import Plant
from flowtwin.twin.validation import validate

Status = Literal["optimal", "feasible", "refused", "no schedule", "invalid"]

_warm: set[str] = set()  # the methods that this process has run


class Terms(NamedTuple):
    """What makes two trials the same, so that the second need not be run."""

    plant: str  # its fingerprint
    method: str  # with any parameters, as in "ig:removed=6"
    seed: int
    time_limit: float | None
    iterations: int | None


class Trial(NamedTuple):
    problem: str
    plant: Plant
    terms: Terms


class Result(NamedTuple):
    problem: str
    terms: Terms
    status: Status
    seconds: float | None = None
    makespan: float | None = None  # only of a schedule that the twin bore out
    lower_bound: float | None = None
    message: str = ""


def method_and_parameters(spelling: str) -> tuple[str, dict[str, str]]:
    method, *settings = spelling.split(":")
    if not all("=" in setting for setting in settings):
        raise InputError(f'Parameters follow a method as in "ig:removed=6", not as in "{spelling}".')
    return method, dict(setting.split("=", 1) for setting in settings)


def _warm_up(plant: Plant, method: str) -> None:
    """A method's first call in a process is slow for reasons that are not search, even once compiled."""
    if method not in _warm:
        _warm.add(method)
        with suppress(NoScheduleError):
            solve(plant, method, search_for(time_limit=0, threads=1))


def run_trial(trial: Trial) -> Result:
    """On one thread, since most of the methods cannot use more."""
    problem, plant, terms = trial
    method, parameters = method_and_parameters(terms.method)
    search = search_for("makespan", terms.time_limit or 0, terms.iterations, terms.seed, 1, parameters)
    try:
        _warm_up(plant, method)
        schedule = solve(plant, method, search)
    except UnsupportedError as error:
        return Result(problem, terms, "refused", message=str(error))
    except NoScheduleError as error:
        return Result(problem, terms, "no schedule", round(search.stop.elapsed, 3), message=str(error))
    except InputError as error:
        raise InputError(f"{terms.method}: {error}") from None
    seconds = round(search.stop.elapsed, 3)
    validation = validate(plant, schedule)
    if not validation.valid:
        return Result(problem, terms, "invalid", seconds, message=validation.problems[0].message)
    return Result(
        problem, terms, schedule.status or "feasible", seconds, schedule.makespan, schedule.lower_bound
    )
