"""Put a study together: check the wishes, list the scenarios, run the rounds."""

import math
import threading
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from dataclasses import replace
from os import PathLike

from flowtwin.model.errors import InputError
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.wording import listed
from flowtwin.scenarios.executors import Executor, open_executor
from flowtwin.scenarios.studies.alternatives.changes import changed
from flowtwin.scenarios.studies.alternatives.purchases import MAX_ADDED, purchases
from flowtwin.scenarios.studies.alternatives.scenario import BASELINE, Scenario
from flowtwin.scenarios.studies.alternatives.scenario_file import Source, read_scenarios
from flowtwin.scenarios.studies.outcome import StudyRecord
from flowtwin.scenarios.studies.report.study import Study
from flowtwin.scenarios.studies.results import Failure, Result
from flowtwin.scenarios.studies.search import trials
from flowtwin.scenarios.studies.search.effort import Effort, default_effort
from flowtwin.scenarios.studies.search.journal import Journal, journal_path
from flowtwin.scenarios.studies.search.rounds import Rounds
from flowtwin.scheduler.features import features_of
from flowtwin.scheduler.params import Listener, SolveParams
from flowtwin.scheduler.request import solve_params
from flowtwin.scheduler.solve import solve
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.risk.disturbances import breaks_down
from flowtwin.twin.risk.simulating import MAX_CV

MAX_REPLICATIONS = 10_000

_WARM_UP_ITERATIONS = 100


def study(
    plant: Plant,
    *,
    objective: str | None = None,
    add_machines: int | None = None,
    budget: float | None = None,
    scenarios: Source | Sequence[Scenario] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    replications: int = 200,
    cv: float | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    start: Schedule | None = None,
    executor: Executor | None = None,
    cancelled: threading.Event | None = None,
    progress: Callable[[float, str], None] = lambda share, text: None,
    notify: Callable[[str], None] = lambda message: None,
) -> Study:
    """Compare the ways to add up to `add_machines` machines or resources, and a TOML file's `scenarios`.

    With neither, it adds one, or as many as the `budget` buys. Each is planned for the `objective`, by
    default the plant's own.

    `time_limit` and `iterations` are for each scenario; by default the whole study gets 45 seconds of one
    core. `start` is a schedule for the plant as it is. Once `cancelled` is set the study ends with what it
    has, and the same call resumes it.
    """
    solve_params(time_limit=time_limit or 0, iterations=iterations)
    _check(add_machines, budget, replications, cv)
    given_plant = plant
    if objective is not None:
        plant = replace(plant, settings=plant.settings._replace(objective=str(Objective.parse(objective))))
    candidates, too_dear = _candidates(plant, add_machines, budget, scenarios)
    given = time_limit is not None or iterations is not None
    effort = Effort(time_limit or 0, iterations) if given else default_effort(candidates)
    start = start if start and start.now_ticks is None else None
    path = journal_path(plant, candidates, effort, seed, start and start.operations)
    journal, cancelled = Journal(path, notify), cancelled or threading.Event()
    with nullcontext(executor) if executor else open_executor(workers, cluster) as team:
        if journal.findings:
            notify(f"Resuming an interrupted study. Searches already done: {len(journal.findings):,}.")
        if team.local:
            _warm_up(plant, candidates, team, _Compiling(notify))
        rounds = Rounds(plant, candidates, effort, seed, start, team, journal, cancelled, progress)
        rounds.search()
        with ThreadPoolExecutor(1) as here:  # After a stop, the workers are still busy with their searches.
            rounds.exchange_schedules(Executor(here, 1) if cancelled.is_set() or rounds.errors else team)
        samples = rounds.sample(replications, cv) if replications and _is_uncertain(plant, cv) else {}
    finished = not cancelled.is_set()
    if finished and not rounds.errors:
        journal.discard()
    baseline, *results = (
        Result(each, rounds.found[each], each in rounds.in_full, *samples.get(each, ()))
        for each in [BASELINE, *candidates]
        if each in rounds.found
    )
    results.sort(key=lambda each: (each.finding.rank, each.cost or 0, len(each.scenario.changes)))
    failed = [
        Failure(each.name, rounds.errors[each]) for each in [BASELINE, *candidates] if each in rounds.errors
    ]
    record = StudyRecord(
        baseline,
        results,
        rounds.pruned,
        failed,
        too_dear,
        budget,
        effort,
        seed,
        rounds.spread_ticks,
        finished,
    )
    return Study(given_plant, record)


def _check(add_machines: int | None, budget: float | None, replications: int, cv: float | None) -> None:
    if add_machines is not None and (not isinstance(add_machines, int) or not 0 <= add_machines <= MAX_ADDED):
        raise InputError(f"The number of machines to add must be from 0 to {MAX_ADDED}, not {add_machines}.")
    if budget is not None and not 0 <= budget < math.inf:
        raise InputError(f"The budget must be an amount of 0 or more, not {budget}.")
    if replications and not 2 <= replications <= MAX_REPLICATIONS:
        raise InputError(f"Replications must be 0, or from 2 to {MAX_REPLICATIONS:,}, not {replications:,}.")
    if cv is not None and not 0 <= cv <= MAX_CV:
        raise InputError(f"cv must be between 0 and {MAX_CV}, not {cv:g}. A spread of 20% is 0.2.")


def _candidates(
    plant: Plant, add_machines: int | None, budget: float | None, source: Source | Sequence[Scenario] | None
) -> tuple[list[Scenario], list[str]]:
    """The scenarios within the budget, and the names of those that were asked for but cost too much."""
    if source is None:
        return purchases(plant, 1 if add_machines is budget is None else add_machines, budget), []
    requested = (
        read_scenarios(source, plant) if isinstance(source, str | PathLike | Mapping) else list(source)
    )
    if not all(isinstance(each, Scenario) for each in requested):
        raise InputError('Give scenarios as the path of a TOML file, or as {"scenario": [...]}.')
    if budget is not None and (unpriced := [f'"{each.name}"' for each in requested if each.cost is None]):
        raise InputError(f"A budget needs costs, and there is none for {listed(unpriced)}. Give each a cost.")
    too_dear = [each for each in requested if budget is not None and (each.cost or 0) > budget]
    affordable = [each for each in requested if each not in too_dear]
    offers = [each for each in affordable if each.offer]
    if add_machines is None and any(each.offer for each in requested):
        bought = purchases(plant, 1 if budget is None else None, budget, offers)
    else:
        bought = purchases(plant, add_machines, budget, offers) if add_machines else []
    return _named_apart([*affordable, *bought]), [each.name for each in too_dear]


def _named_apart(scenarios: list[Scenario]) -> list[Scenario]:
    taken, named = Counter([BASELINE.name]), []
    for scenario in scenarios:
        name = scenario.name
        while taken[name]:
            taken[scenario.name] += 1
            name = f"{scenario.name} #{taken[scenario.name]}"
        taken[name] += 1
        named.append(replace(scenario, name=name))
    return named


def _is_uncertain(plant: Plant, cv: float | None) -> bool:
    spread = any(row.cv for row in plant.times) if cv is None else cv
    return bool(spread) or any(map(breaks_down, plant.machines))


class _Compiling(Listener):
    def __init__(self, notify: Callable[[str], None]) -> None:
        self._notify = notify

    def compiling(self) -> None:
        self._notify("Compiling the search for this kind of plant. That is done once.")
        self._notify = lambda message: None


def _warm_up(plant: Plant, scenarios: list[Scenario], executor: Executor, listener: Listener) -> None:
    """Compile here while the workers start, so that they all find the kernels on disk."""
    for _ in range(min(executor.workers, len(scenarios) + 2)):
        executor.pool.submit(trials.wake)
    # The kernels depend on the plant's features, on whether it has new machines, and on having a start.
    kinds: dict[object, Plant] = {}
    for scenario in [*scenarios[-1:], *(each for each in scenarios if not each.only_buys)]:
        other = changed(plant, scenario.changes)
        kinds.setdefault((features_of(other), len(other.machines) > len(plant.machines)), other)
    start = None
    for example in plant, *kinds.values():
        with suppress(Exception):  # The scenario's own search will meet the same failure, and report it.
            search = SolveParams(
                StopRule(iterations=_WARM_UP_ITERATIONS),
                str(trials.objective_of(plant)),
                listener=listener,
                start=start,
            )
            found = solve(example, "auto", search)
            start = start or found
