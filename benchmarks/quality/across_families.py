"""The tables that go through all families: the first second beside the rules, and an older checkout."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from benchmarks.quality import families, shops
from benchmarks.quality.due_dates import overloaded
from benchmarks.quality.experiment import Experiment, Table, generated, percent, ratio, signs
from benchmarks.quality.runs import OLDER, Problem
from flowtwin.scheduler.generators.kinds import KINDS
from flowtwin.scheduler.generators.plant_rules import RULES

_PUBLIC = {
    **shops.FAMILIES,
    **dict.fromkeys(["steel-line", "one-machine-setups", "weeks"], "tardiness"),
    **families.WITH_REFERENCES,
    **dict.fromkeys([families.SKIPPING, "work-centres"], "makespan"),
}


def _families(experiment: Experiment) -> Iterator[tuple[str, list[Problem]]]:
    for name, objective in _PUBLIC.items():
        yield name, experiment.family(name, objective)
    yield "overloaded weeks", overloaded(experiment)
    yield "plant rules", experiment.chosen(generated(kind, *KINDS[kind].design[1]) for kind in RULES)
    campaigns = [generated("campaigns", *size) for size in KINDS["campaigns"].design]
    for objective in "makespan", "tardiness":
        yield (
            f"campaigns, {objective}",
            experiment.chosen(replace(one, objective=objective) for one in campaigns),
        )


def _by_family(experiment: Experiment, rival: str, ratio_of: Callable[[Problem], float]) -> Table:
    yield "family", "problems", f"against {rival}", "worst", "count"
    for name, problems in _families(experiment):
        if ratios := list(map(ratio_of, problems)):
            yield name, len(ratios), percent(ratios), percent([max(ratios)]), signs(ratios)


def first_second(experiment: Experiment) -> Table:
    """`auto` gets a tenth of the usual time."""
    runs, seconds = experiment.runs, experiment.seconds / 10
    return _by_family(
        experiment,
        "the best rule",
        lambda one: ratio(runs.of(one, "auto", seconds).value, runs.best_rule(one)),
    )


def against_an_older_checkout(experiment: Experiment) -> Table:
    runs, seconds = experiment.runs, experiment.seconds
    if runs.older:
        yield from _by_family(
            experiment,
            "the older checkout",
            lambda one: ratio(experiment.auto(one), runs.of(one, OLDER, seconds).value),
        )


TABLES = {"first-second": first_second, "older": against_an_older_checkout}
