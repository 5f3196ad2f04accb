"""Run the trials that are still missing, and keep each result as soon as it is in."""

import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from flowtwin.scenarios.bench.deviation import Standing, best_known, standings
from flowtwin.scenarios.bench.results_file import read_results, write_results
from flowtwin.scenarios.bench.trials import Result, Terms, Trial, method_and_parameters, run_trial
from flowtwin.scenarios.executors import Executor
from flowtwin.scheduler.registry import METHODS
from flowtwin.scheduler.request import search_for
from flowtwin.twin.errors import InputError
from flowtwin.twin.files.output import save
from flowtwin.twin.plant import Plant
from flowtwin.twin.wording import did_you_mean

MAX_TRIALS = 100_000


class Comparison(NamedTuple):
    results: list[Result]  # of the trials asked for, in their order
    best: dict[str, float]  # by fingerprint, from everything in the file
    resumed: int  # results that were in the file already
    missing: int  # trials that a cancellation left undone
    path: Path | None = None  # of the results: beside the file asked for, if that was opened meanwhile

    @property
    def standings(self) -> list[Standing]:
        return standings(self.results, self.best)


def trials_of(
    problems: Sequence[tuple[str, Plant]],
    methods: Sequence[str],
    seeds: range,
    time_limit: float,
    iterations: int | None,
) -> list[Trial]:
    """Seed by seed and problem by problem, so that a comparison cut short is still fair."""
    if not methods:
        raise InputError("Name at least one method.")
    for spelling in methods:
        method, parameters = method_and_parameters(spelling)
        if method not in METHODS:
            hint = did_you_mean(method, METHODS)
            raise InputError(f'There is no method "{method}".{hint} Choose from: {", ".join(METHODS)}.')
        search_for(time_limit=time_limit, iterations=iterations, parameters=parameters)
    if (count := len(problems) * len(methods) * len(seeds)) > MAX_TRIALS:
        raise InputError(f"That makes {count:,} trials, and the limit is {MAX_TRIALS:,}.")
    seconds = time_limit if iterations is None else None
    trials: dict[Terms, Trial] = {}
    for seed in seeds:
        for name, plant in problems:
            for method in methods:
                terms = Terms(plant.fingerprint, method, seed, seconds, iterations)
                trials.setdefault(terms, Trial(name, plant, terms))
    return list(trials.values())


def compare(
    trials: Sequence[Trial],
    executor: Executor,
    path: Path | None = None,
    cancelled: threading.Event | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Comparison:
    kept = read_results(path) if path else []
    known = {result.terms: result for result in kept}
    waiting = [trial for trial in trials if trial.terms not in known]
    resumed = len(trials) - len(waiting)
    for done, (trial, result) in enumerate(executor.as_finished(run_trial, waiting, cancelled), resumed + 1):
        if isinstance(result, Exception):
            raise result
        known[trial.terms] = result
        kept.append(result)
        if path:
            path = save(path, lambda target: write_results(target, kept))
        progress(done, len(trials))
    results = [known[trial.terms] for trial in trials if trial.terms in known]
    return Comparison(results, best_known(kept), resumed, len(trials) - len(results), path)
