"""The tables on shops whose routes cross, and on shared people and instruments."""

from collections.abc import Callable
from functools import partial
from statistics import mean

from benchmarks.quality.due_dates import overloaded
from benchmarks.quality.experiment import Experiment, Table, figure, ratio

FAMILIES = {
    "shops": "tardiness",
    **dict.fromkeys(["large-job-shops", "shared-instruments"], "makespan"),
    **dict.fromkeys(["job-shops-operators", "job-shops-skills"], "makespan"),
}


def against_references(family: str, experiment: Experiment) -> Table:
    """Each figure is a ratio to the reference. The rule is the best of our own on that problem."""
    yield "problem", "reference", "the best rule", "`auto`"
    rows = []
    for problem in experiment.family(family, FAMILIES[family]):
        if problem.reference is not None:
            values = experiment.runs.best_rule(problem), experiment.auto(problem)
            rows.append([ratio(value, problem.reference) for value in values])
            yield problem.name, figure(problem.reference), *(f"{each:.3f}" for each in rows[-1])
    yield f"mean of {len(rows)}", "", *(f"{mean(column):.3f}" for column in zip(*rows, strict=True))
    yield "worst", "", *(f"{max(column):.3f}" for column in zip(*rows, strict=True))


def more_time_and_threads(experiment: Experiment) -> Table:
    """Each figure is a ratio to the tardiness of the usual run."""
    runs, seconds, longer = experiment.runs, experiment.seconds, experiment.long_seconds
    yield "problem", f"{seconds:g} s", f"one thread, {1.6 * seconds:g} s", f"{longer:g} s"
    for problem in experiment.family("shops", "tardiness") + overloaded(experiment):
        usual = experiment.auto(problem)
        others = runs.of(problem, "auto", 1.6 * seconds, 1), runs.of(problem, "auto", longer)
        yield problem.name, figure(usual), *(f"{ratio(run.value, usual):.3f}" for run in others)


TABLES: dict[str, Callable[[Experiment], Table]] = {
    **{family: partial(against_references, family) for family in FAMILIES},
    "shops-scaling": more_time_and_threads,
}
