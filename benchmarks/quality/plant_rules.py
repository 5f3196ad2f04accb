"""The tables on generated lines with crews, tools, waits, sub-assemblies and ovens."""

from benchmarks.quality.experiment import Experiment, Table, figure, generated, percent
from benchmarks.quality.runs import PEER
from flowtwin.scheduler.generators.kinds import KINDS


def against_the_peer(experiment: Experiment) -> Table:
    yield "problem", f"PyJobShop, {experiment.long_seconds:g} s", "`auto`", "against it", "lower bound"
    ratios = []
    for kind in "operators", "setters", "tools", "waits", "after":
        for problem in experiment.chosen(generated(kind, *size) for size in KINDS[kind].design):
            peer = experiment.runs.of(problem, PEER, experiment.long_seconds).value
            ours = experiment.runs.of(problem, "auto", experiment.seconds)
            lead = [ours.value / peer] if ours.value / peer else []
            ratios += lead
            yield problem.name, figure(peer), figure(ours.value), percent(lead), figure(ours.bound)
    yield (
        f"the {len(ratios)} that it solved",
        f"worst {percent([max(ratios, default=1)])}",
        "",
        percent(ratios),
        "",
    )


def ovens(experiment: Experiment) -> Table:
    yield "orders × stages × machines", "problems", "`cpsat` proves", "`auto` reaches the optimum", "above it"
    for size in (8, 2, 1), (7, 3, 2), (10, 1, 1):
        problems = experiment.chosen(generated("ovens", *size, seed) for seed in range(100, 110))
        exact = {
            problem: experiment.runs.of(problem, "cpsat", experiment.long_seconds) for problem in problems
        }
        ratios = [experiment.auto(problem) / run.value for problem, run in exact.items() if run.optimal]
        yield " × ".join(map(str, size)), len(problems), len(ratios), ratios.count(1), percent(ratios)


TABLES = {"rules": against_the_peer, "ovens": ovens}
