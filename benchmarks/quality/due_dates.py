"""The tables on keeping due dates."""

import math
from dataclasses import replace
from functools import partial

from benchmarks.quality.experiment import Experiment, Table, figure, generated, ratio
from benchmarks.quality.runs import BUSY, Problem
from flowtwin.files.plant_files import read_plant
from flowtwin.model.plant import Plant
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.scheduler.bounds import lateness_bound
from flowtwin.scheduler.generators.kinds import KINDS


def weeks(experiment: Experiment) -> Table:
    return _late_orders(experiment, experiment.family("weeks", "tardiness"))


def generated_weeks(experiment: Experiment) -> Table:
    drawn = [generated("week", *size, seed) for size in KINDS["week"].design for seed in (100, 101)]
    problems = [replace(problem, objective="tardiness") for problem in drawn]
    return _late_orders(experiment, experiment.chosen(problems))


def _late_orders(experiment: Experiment, problems: list[Problem]) -> Table:
    yield "week", "late under `edd`", "late under `atcs`", "late under `auto`, by seed", "its tardiness"
    for problem in problems:
        rules = [experiment.runs.of(problem, rule, 0).late_orders for rule in ("edd", "atcs")]
        ours = [experiment.runs.of(problem, "auto", experiment.seconds, seed=n) for n in experiment.seeds]
        late = ", ".join(str(run.late_orders) for run in ours)
        yield problem.name, *rules, late, " / ".join(figure(run.value) for run in ours)


def overloaded(experiment: Experiment, most: int | None = None) -> list[Problem]:
    return [
        week.changed("overloaded", _a_fifth_more) for week in experiment.family("weeks", "tardiness", most)
    ]


def overloaded_weeks(experiment: Experiment) -> Table:
    """PyJobShop cannot express them: its setups neither wait for the lot nor pause between shifts."""
    yield "week", "`edd`", "`atcs`", "`auto`, by seed", "worst seed over best rule", "spread", "lower bound"
    for problem in overloaded(experiment):
        rules = [experiment.runs.of(problem, rule, 0).value for rule in ("edd", "atcs")]
        ours = [experiment.auto(problem, seed) for seed in experiment.seeds]
        share, spread = ratio(max(ours), min(rules)), ratio(max(ours), min(ours))
        bound = figure(lateness_bound(problem.plant).tardiness_ticks / TICKS_PER_UNIT)
        seeds = " / ".join(map(figure, ours))
        yield problem.name, *map(figure, rules), seeds, f"{share:.2f}", f"{spread - 1:.1%}", bound


def _a_fifth_more(plant: Plant) -> Plant:
    orders = [order._replace(quantity=math.ceil(order.quantity * 6 / 5)) for order in plant.orders]
    return replace(plant, orders=tuple(orders))


def cartons(experiment: Experiment) -> Table:
    """The short runs share one core with another process."""
    runs, short = experiment.runs, 0.3 * experiment.seconds
    problem = Problem("shops/cartons", partial(read_plant, experiment.folder / "shops/cartons"), "tardiness")
    yield "run", "late orders, by seed", "tardiness"
    for solver, seconds, seeds in [
        *((rule, 0, range(1)) for rule in ("slack", "atcs")),
        (BUSY, short, experiment.seeds),
        ("auto", experiment.seconds, experiment.seeds),
    ]:
        found = [runs.of(problem, solver, seconds, seed=seed) for seed in seeds]
        late = ", ".join(str(run.late_orders) for run in found)
        yield f"{solver}, {seconds:g} s", late, " / ".join(figure(run.value) for run in found)


TABLES = {
    "weeks": weeks,
    "generated-weeks": generated_weeks,
    "overloaded": overloaded_weeks,
    "cartons": cartons,
}
