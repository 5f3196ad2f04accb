"""The course of a study: a first look at each scenario, a full search of the contenders, a fair comparison.

Each round is made from the results of earlier rounds alone, and its results count in the order of its tasks.
So the outcome does not depend on the number of workers, nor on which of them is quickest.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from flowtwin.model.errors import FlowtwinError, NoScheduleError
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.scenarios.executors import Executor
from flowtwin.scenarios.studies.alternatives.scenario import BASELINE, Scenario
from flowtwin.scenarios.studies.results import Finding, Pruned
from flowtwin.scenarios.studies.search import selection, trials
from flowtwin.scenarios.studies.search.effort import BASELINE_SEARCHES, FEW, LOOK_SHARE, Effort, searches_in
from flowtwin.scenarios.studies.search.journal import Journal

_BOUNDS_IN_A_TASK = 6


@dataclass
class Rounds:
    plant: Plant
    scenarios: Sequence[Scenario]
    effort: Effort
    seed: int
    start: Schedule | None
    executor: Executor
    journal: Journal
    cancelled: threading.Event
    progress: Callable[[float, str], None]

    found: dict[Scenario, Finding] = field(default_factory=dict)
    in_full: set[Scenario] = field(default_factory=set)
    pruned: list[Pruned] = field(default_factory=list)
    errors: dict[Scenario, str] = field(default_factory=dict)
    spread_ticks: int = 0  # between the baseline's full searches
    _round: int = 0
    _spent: float = 0

    def search(self) -> None:
        look, rest = self.effort.split()
        self._search([BASELINE] * BASELINE_SEARCHES, look, "Planning the plant as it is", LOOK_SHARE)
        if BASELINE not in self.found:
            why = self.errors.get(BASELINE, "The study was stopped.")
            raise NoScheduleError(f"The plant as it is was not planned, so nothing can be compared. {why}")
        many = sum(not scenario.by_request for scenario in self.scenarios) > FEW
        for size in sorted({len(scenario.changes) for scenario in self.scenarios}):
            peers = [scenario for scenario in self.scenarios if len(scenario.changes) == size]
            # What each single machine brings is worth showing even where it is nothing.
            if many and (size > 1 or len(peers) > FEW):
                peers = self._unpruned(peers)
            # A scenario inherits its parents' search, so the baseline takes part in every round.
            self._search([BASELINE, *peers], look, "First look", LOOK_SHARE)
        chosen = [scenario for scenario in self.scenarios if scenario in self.found]
        if many:
            best = selection.contenders([each for each in chosen if not each.by_request], self.found)
            chosen = [scenario for scenario in chosen if scenario.by_request or scenario in best]
        finished = self._search([BASELINE] * BASELINE_SEARCHES + chosen, rest, "Full search", 1 - LOOK_SHARE)
        self.in_full = {scenario for scenario, _ in finished}
        tries = [
            self._as_compared(finding).value_ticks for scenario, finding in finished if scenario is BASELINE
        ]
        self.spread_ticks = max(tries, default=0) - min(tries, default=0)

    def exchange_schedules(self, executor: Executor) -> None:
        """Offer each scenario the better schedules of others, until none gains by it.

        So an added machine never looks worse, and what one search stumbled on is not credited to its change.
        """
        offered: set[tuple[Scenario, Scenario, tuple[int, int]]] = set()
        self._report("Comparing the schedules")
        while True:
            transfers = []
            for scenario, own in self.found.items():
                donors = selection.donors(scenario, self.found, scenario in self.in_full)
                offers = [(scenario, donor, self.found[donor].rank) for donor in donors]
                if others := tuple(self.found[offer[1]].schedule for offer in offers if offer not in offered):
                    transfers.append(trials.Transfer(self.plant, scenario, own, others))
                offered.update(offers)
            if not transfers:
                return
            for transfer, outcome in executor.as_finished(trials.adopt, transfers):
                if self._succeeded(transfer.scenario, outcome) and isinstance(outcome, Finding):
                    self._keep(transfer.scenario, outcome)

    def sample(self, replications: int, cv: float | None) -> dict[Scenario, trials.Samples]:
        front = selection.front_of(self.found)
        tasks = [
            trials.Sampling(self.plant, scenario, finding, replications, cv, self.seed)
            for scenario, finding in self.found.items()
            if scenario in self.in_full or scenario in front
        ]
        samples = {}
        for task, sampled in self._outcomes(trials.sample, tasks):
            if self._succeeded(task.scenario, sampled):
                samples[task.scenario] = sampled
                self._report(f"Breakdowns and spread: {len(samples)} of {len(tasks)}")
        return samples if BASELINE in samples else {}

    def _search(
        self, scenarios: list[Scenario], effort: Effort, title: str, weight: float
    ) -> list[tuple[Scenario, Finding]]:
        self._round += 1
        self._report(title)
        keys: dict[str, trials.Trial] = {}
        for position, scenario in enumerate(scenarios):
            # The same seed for all, but for the baseline's further searches.
            repeat = position if scenario is BASELINE else 0
            seed = self.seed + self._round * BASELINE_SEARCHES + repeat
            trial = trials.Trial(self.plant, scenario, self._starts(scenario), effort, seed)
            keys[f"{self._round}.{repeat} {scenario.name}"] = trial
        done = {key: self.journal.findings[key] for key in keys if key in self.journal.findings}
        for key, trial in keys.items():
            if trial.scenario in self.found and not self.found[trial.scenario].gap_ticks:
                done[key] = self.found[trial.scenario]
        self._spent += weight * len(done)
        key_of = {(trial.scenario, trial.seed): key for key, trial in keys.items()}
        for trial, finding in self._outcomes(trials.search, [keys[key] for key in keys if key not in done]):
            if self._succeeded(trial.scenario, finding):
                done[key_of[trial.scenario, trial.seed]] = finding
                self.journal.add(key_of[trial.scenario, trial.seed], finding)
            self._spent += weight
            self._report(f"{title}: {len(done)} of {len(keys)}")
        finished = [(trial.scenario, done[key]) for key, trial in keys.items() if key in done]
        for scenario, finding in finished:
            self._keep(scenario, finding)
        return finished

    def _keep(self, scenario: Scenario, finding: Finding) -> None:
        rivals = self.found.get(scenario, finding), self._as_compared(finding)
        self.found[scenario] = min(rivals, key=lambda each: (each.rank, each.gap_ticks))
        for each in self.found if scenario is BASELINE else [scenario]:
            self.found[each] = self._as_compared(self.found[each])

    def _as_compared(self, finding: Finding) -> Finding:
        """The finding, marked to be compared by makespan if the baseline leaves nothing else to gain."""
        baseline = self.found.get(BASELINE)
        return replace(finding, by_makespan=True) if baseline and baseline.objective_ticks == 0 else finding

    def _starts(self, scenario: Scenario) -> tuple[Schedule, ...]:
        if not self.found:
            return (self.start,) if self.start else ()
        sources = dict.fromkeys([scenario, selection.best_parent(scenario, self.found)])
        return tuple(self.found[source].schedule for source in sources if source in self.found)

    def _unpruned(self, peers: list[Scenario]) -> list[Scenario]:
        doubtful = [scenario for scenario in peers if not scenario.by_request]
        tasks = [
            trials.Bounding(
                self.plant, doubtful[first : first + _BOUNDS_IN_A_TASK], self.found[BASELINE].by_makespan
            )
            for first in range(0, len(doubtful), _BOUNDS_IN_A_TASK)
        ]
        bounds = dict.fromkeys(doubtful, 0)  # which stands if the bounding fails
        for done, (task, ticks) in enumerate(self._outcomes(trials.bound, tasks), 1):
            if not isinstance(ticks, Exception):
                bounds.update(zip(task.scenarios, ticks, strict=True))
            self._report(f"Bounding {len(doubtful):,} combinations: {done / len(tasks):.0%}")
        if self.cancelled.is_set():
            return []
        pruned = selection.prune(bounds, self.found)
        self.pruned += pruned
        dropped = {each.scenario for each in pruned}
        return [scenario for scenario in peers if scenario not in dropped]

    def _outcomes(self, function: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
        return self.executor.as_finished(function, tasks, self.cancelled)

    def _succeeded(self, scenario: Scenario, outcome: object) -> bool:
        if isinstance(outcome, Exception):
            plain = isinstance(outcome, FlowtwinError)
            self.errors[scenario] = str(outcome) if plain else f"{type(outcome).__name__}: {outcome}"
        return not isinstance(outcome, Exception)

    def _report(self, text: str) -> None:
        self.progress(min(1.0, self._spent / searches_in(self.scenarios)), text)
