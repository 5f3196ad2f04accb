"""What the experiments share: a checked run, and the printing of a table."""

from collections.abc import Iterable, Sequence

from benchmarks.papers.cpu_time import CpuTime
from flowtwin.model.errors import NoScheduleError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.planning.plans import plan
from flowtwin.scenarios.bench.deviation import mean_and_margin
from flowtwin.scheduler.params import Listener, Progress, SolveParams
from flowtwin.scheduler.stopping import StopRule


class _Timekeeper(Listener):
    """A solver would measure its limit on the wall clock, so it is cancelled instead."""

    def __init__(self, stop: CpuTime, seconds: float) -> None:
        self._stop, self._seconds = stop, seconds

    def progress(self, progress: Progress) -> None:
        if progress.seconds >= self._seconds:
            self._stop.cancelled.set()


def checked(plant: Plant, method: str, search: SolveParams) -> Schedule:
    schedule, validation = plan(plant, method, search)
    if not validation.valid:
        raise SystemExit(f"{method} on {plant.settings.name}: {validation.problems[0].message}")
    return schedule


def searched(plant: Plant, method: str, stop: StopRule, seed: int = 0, **parameters: float) -> float:
    return checked(plant, method, SolveParams(stop, seed=seed, parameters=parameters)).makespan or 0


def modelled(plant: Plant, method: str, seconds: float) -> tuple[Schedule | None, float]:
    """With the CPU time that it took."""
    # SCIP hears the timekeeper only between nodes. Its own limit, by the wall clock, is the backstop.
    stop = CpuTime(2 * seconds)
    try:
        schedule = checked(plant, method, SolveParams(stop, listener=_Timekeeper(stop, seconds)))
    except NoScheduleError:
        schedule = None
    return schedule, stop.elapsed


def is_optimal(schedule: Schedule | None) -> bool:
    return schedule is not None and schedule.status == "optimal"


def scaled(count: int, scale: float, most: int) -> int:
    return min(max(round(count * scale), 1), most)


def above(makespan: float, reference: float) -> float:
    return 100 * (makespan - reference) / reference


def percent(values: Sequence[float]) -> str:
    """The mean, with its 95% interval."""
    if not values:
        return "–"
    mean, margin = mean_and_margin(values)
    return f"{mean:.2f}%" if margin is None else f"{mean:.2f} ± {margin:.2f}%"


def print_table(caption: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(caption, end="\n\n")
    for row in [headers, ["---"] * len(headers), *rows]:
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)
