"""The same verbs as the command line. Each takes a plant or a schedule, or anything that one is read from."""

from collections.abc import Mapping
from typing import Any

from flowtwin.api.files import PathLike, Source, as_pairing, as_plant, insist_on, warn
from flowtwin.files.log_files import read_log
from flowtwin.files.plant_files import read_plant
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.planning import plans
from flowtwin.planning.calibration import Calibration
from flowtwin.planning.orders.reading import plant_with_orders
from flowtwin.scenarios import studies
from flowtwin.scenarios.executors import open_executor
from flowtwin.scheduler import registry
from flowtwin.scheduler.interrupting import ctrl_c_cancels
from flowtwin.scheduler.request import solve_params
from flowtwin.twin import risk, validation


def plan(
    plant: "Plant | Source",
    method: str = "auto",
    *,
    orders: "Source | None" = None,
    objective: str | None = None,
    time_limit: float = 10,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    parameters: Mapping[str, float] | None = None,
) -> Schedule:
    """Find a good schedule, and prove it in the twin. Ctrl-C ends the search with its best so far.

    `orders` replace the plant's own. `objective` is "makespan", "tardiness", "late_orders", "flow_time",
    "earliness", "setups" or a sum such as "tardiness=10,setups=1"; by default the plant's setting, or else
    the makespan. `time_limit` is seconds of search; `iterations` replaces it, and gives the same result for
    the same seed and threads. `parameters` override the method's.

    Raises `UnsupportedError` if the method cannot honour a feature of the plant.
    """
    pairing, plant, _ = plant_with_orders(plant, orders, warn)
    with ctrl_c_cancels() as cancelled:
        search = solve_params(
            objective, time_limit, iterations, seed, threads, parameters, cancelled=cancelled
        )
        schedule, verdict = plans.plan(plant, method, search)
    insist_on(verdict)
    return pairing.with_order_book(plant, schedule)


def methods(plant: "Plant | Source | None" = None, *, objective: str | None = None) -> list[str]:
    """The names of all methods, or of those that can honour this plant and objective."""
    if plant is None:
        return list(registry.METHODS)
    plant = as_plant(plant)
    return registry.methods_for(plant, objective or plant.settings.objective or "makespan")


def validate(plant: "Plant | Source", schedule: "Schedule | Source") -> validation.Validation:
    """Replay anyone's schedule in the twin. What is wrong comes back as `problems`, not as an error."""
    pairing = as_pairing(plant, schedule)
    return validation.validate(pairing.plant, pairing.schedule)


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
    pairing = as_pairing(plant, schedule)
    with open_executor(workers, cluster) as executor:
        return risk.simulate(pairing.plant, pairing.schedule, replications, cv, seed, executor.map)


def calibrate(
    plant: "Plant | Source", actuals: Source, *, column_map: PathLike | Mapping[str, Any] | None = None
) -> Calibration:
    """Learn run times, speeds, spread, changeovers and breakdowns from the floor's log.

    The result lists the `changes` with their evidence. Its `plant` has them all, and `accept` takes some.
    """
    from flowtwin.planning.calibration import calibrating

    plant = plant if isinstance(plant, Plant) else read_plant(plant, None, warn, column_map)
    found = calibrating.calibrate(plant, read_log(actuals, plant, warn, None, column_map))
    for remark in found.remarks:
        warn(remark)
    return found


def study(
    plant: "Plant | Source",
    *,
    objective: str | None = None,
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

    The `objective` is by default the plant's setting, or else the makespan. If that is at odds with the late
    orders, the recommendation says so first.

    `time_limit` and `iterations` are for each scenario. If a study is interrupted, the same call resumes it.
    """
    return studies.study(
        as_plant(plant),
        objective=objective,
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
