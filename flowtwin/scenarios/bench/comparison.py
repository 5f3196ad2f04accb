"""Run the trials that are still missing, and keep each result as soon as it is in."""

import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from flowtwin.files.writing.output import save
from flowtwin.model.errors import InputError
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.wording import did_you_mean
from flowtwin.scenarios.bench.deviation import BestKnown, MethodScore, best_known, scores
from flowtwin.scenarios.bench.results_file import read_results, write_results
from flowtwin.scenarios.bench.trials import Result, Trial, TrialKey, method_and_parameters, run_trial
from flowtwin.scenarios.executors import Executor
from flowtwin.scheduler.papers.entries import ENTRIES as PAPER_METHODS
from flowtwin.scheduler.registry import METHODS
from flowtwin.scheduler.request import solve_params

MAX_TRIALS = 100_000
_USUAL_METHODS = "auto", "edd", "atcs", "family", "neh", *PAPER_METHODS


class Comparison(NamedTuple):
    results: list[Result]  # of the trials asked for, in their order
    best: BestKnown  # from everything in the file
    resumed: int  # results that were in the file already
    missing: int  # trials that a cancellation left undone
    path: Path | None = None  # of the results: beside the file asked for, if that was opened meanwhile

    @property
    def scores(self) -> list[MethodScore]:
        return scores(self.results, self.best)


def trials_of(
    problems: Sequence[tuple[str, Plant]],
    methods: Sequence[str] | None,
    seeds: range,
    time_limit: float,
    iterations: int | None,
    objective: str | None = None,
) -> list[Trial]:
    """The trials, seed by seed and problem by problem, so that a comparison cut short is still fair.

    Without an objective, each plant has its own. Without methods, the usual ones that take it compete.
    """
    aims = [Objective.parse(objective or plant.settings.objective) for _, plant in problems]
    if methods is None:
        methods = [name for name in _USUAL_METHODS if any(map(METHODS[name].aims_at, aims))]
    if not methods:
        raise InputError("Name at least one method.")
    for spelling in methods:
        method, parameters = method_and_parameters(spelling)
        if method not in METHODS:
            hint = did_you_mean(method, METHODS)
            raise InputError(f'There is no method "{method}".{hint} Choose from: {", ".join(METHODS)}.')
        solve_params(time_limit=time_limit, iterations=iterations, parameters=parameters)
    if (count := len(problems) * len(methods) * len(seeds)) > MAX_TRIALS:
        raise InputError(f"That makes {count:,} trials, and the limit is {MAX_TRIALS:,}.")
    seconds = time_limit if iterations is None else None
    trials: dict[TrialKey, Trial] = {}
    for seed in seeds:
        for (name, plant), aim in zip(problems, aims, strict=True):
            for method in methods:
                key = TrialKey(plant.fingerprint, method, seed, seconds, iterations, str(aim))
                trials.setdefault(key, Trial(name, plant, key))
    return list(trials.values())


def compare(
    trials: Sequence[Trial],
    executor: Executor,
    path: Path | None = None,
    cancelled: threading.Event | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Comparison:
    kept = read_results(path) if path else []
    known = {result.key: result for result in kept}
    waiting = [trial for trial in trials if trial.key not in known]
    resumed = len(trials) - len(waiting)
    for done, (trial, result) in enumerate(executor.as_finished(run_trial, waiting, cancelled), resumed + 1):
        if isinstance(result, Exception):
            raise result
        known[trial.key] = result
        kept.append(result)
        if path:
            path = save(path, lambda target: write_results(target, kept))
        progress(done, len(trials))
    results = [known[trial.key] for trial in trials if trial.key in known]
    return Comparison(results, best_known(kept), resumed, len(trials) - len(results), path)
