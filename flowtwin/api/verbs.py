"""The same verbs as the command line. Each takes a plant or a schedule, or anything that one is read from."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from flowtwin.api.files import PathLike, Source, as_plant, as_schedule, warn
from flowtwin.files.actuals_files import parse_moment
from flowtwin.files.log_files import read_log
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scenarios import planning, replanning, studies
from flowtwin.scenarios.calibration import Calibration
from flowtwin.scenarios.executors import open_executor
from flowtwin.scheduler import registry
from flowtwin.scheduler.interrupting import ctrl_c_cancels
from flowtwin.scheduler.request import solve_params
from flowtwin.twin import risk, validation


def plan(
    plant: "Plant | Source",
    method: str = "auto",
    *,
    objective: str = "makespan",
    time_limit: float = 10,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    parameters: Mapping[str, float] | None = None,
) -> Schedule:
    """Find a short schedule, and prove it in the twin. Ctrl-C ends the search with its best so far.

    `objective` is "makespan", "tardiness" or "setups". `time_limit` is seconds of search; `iterations`
    replaces it, and gives the same result for the same seed and threads. `parameters` override the method's.

    Raises `UnsupportedError` if the method cannot honour a feature of the plant.
    """
    with ctrl_c_cancels() as cancelled:
        search = solve_params(
            objective, time_limit, iterations, seed, threads, parameters, cancelled=cancelled
        )
        schedule, verdict = planning.plan(as_plant(plant), method, search)
    _insist_on(verdict)
    return schedule


def methods(plant: "Plant | Source | None" = None, *, objective: str = "makespan") -> list[str]:
    """The names of all methods, or of those that can honour this plant and objective."""
    return list(registry.METHODS) if plant is None else registry.methods_for(as_plant(plant), objective)


def validate(plant: "Plant | Source", schedule: "Schedule | Source") -> validation.Validation:
    """Replay anyone's schedule in the twin. What is wrong comes back as `problems`, not as an error."""
    plant = as_plant(plant)
    return validation.validate(plant, as_schedule(schedule, plant))


def simulate(
    plant: "Plant | Source",
    schedule: "Schedule | Source",
    *,
    replications: int = 1000,
    cv: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    cluster: str | None = None,
) -> risk.Risk:
    """Replay a valid schedule under breakdowns and spread. `cv` replaces the plant's own spread of run times.

    It runs on `workers` processes (all cores by default) or on a Dask `cluster`, with the same result.
    """
    plant = as_plant(plant)
    schedule = as_schedule(schedule, plant)
    with open_executor(workers, cluster) as executor:
        return risk.simulate(plant, schedule, replications, cv, seed, executor.map)


def replan(
    plant: "Plant | Source",
    schedule: "Schedule | Source",
    now: float | str | datetime | None = None,
    *,
    actuals: "Source | None" = None,
    only_actuals: bool = False,
    method: str = "auto",
    objective: str = "makespan",
    time_limit: float = 10,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> replanning.Replan:
    """Keep what has begun by `now`, and optimise the rest for the plant as it now is.

    `actuals` say what really happened, and override the schedule; without `now`, the latest of them is now.
    With `only_actuals`, a run that they do not report has not begun.
    """
    plant = as_plant(plant)
    schedule = as_schedule(schedule, plant)
    reported = () if actuals is None else replanning.read_actuals_for(actuals, plant, schedule, warn)
    now_ticks = None if now is None else parse_moment(now, plant)
    with ctrl_c_cancels() as cancelled:
        search = solve_params(objective, time_limit, iterations, seed, threads, cancelled=cancelled)
        result = replanning.replan(
            plant, schedule, now_ticks, reported, method, search, only_actuals=only_actuals
        )
    _insist_on(result.validation)
    return result


def calibrate(plant: "Plant | Source", actuals: Source) -> Calibration:
    """Learn run times, speeds, spread, changeovers and breakdowns from the floor's log.

    The result lists the `changes` with their evidence. Its `plant` has them all, and `accept` takes some.
    """
    from flowtwin.scenarios.calibration import calibrating

    plant = as_plant(plant)
    found = calibrating.calibrate(plant, read_log(actuals, plant, warn))
    for remark in found.remarks:
        warn(remark)
    return found


def study(
    plant: "Plant | Source",
    *,
    add_machines: int | None = None,
    budget: float | None = None,
    scenarios: PathLike | Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    replications: int = 200,
    cv: float | None = None,
    workers: int | None = None,
    cluster: str | None = None,
) -> studies.Study:
    """Compare the ways to add up to `add_machines` machines within a `budget`, and TOML `scenarios`.

    `time_limit` and `iterations` are for each scenario. If a study is interrupted, the same call resumes it.
    """
    return studies.study(
        as_plant(plant),
        add_machines=add_machines,
        budget=budget,
        scenarios=scenarios,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        replications=replications,
        cv=cv,
        workers=workers,
        cluster=cluster,
    )


def _insist_on(verdict: validation.Validation) -> None:
    if not verdict.valid:
        raise risk.InvalidScheduleError(verdict)
