"""The tables on the sequence of a machine with setups, alone and within a plant, and on work centres."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

from benchmarks.quality.experiment import Experiment, Table, figure, percent, ratio
from benchmarks.quality.runs import Problem
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Need, Resource, RunTime, Shift, Stage
from flowtwin.model.ticks import TICKS_PER_UNIT

_PACKING, _CREW = "Packing", "crew"
_SHIFTS_OPEN, _SHIFTS_CLOSE = 6, 22  # hours of every day


def with_a_second_stage(plant: Plant) -> Plant:
    """Each lot is then packed for one unit of time, and is due one unit later. That keeps the optimum."""
    products = dict.fromkeys(order.product for order in plant.orders)
    return replace(
        plant,
        stages=(*plant.stages, Stage(_PACKING)),
        machines=(*plant.machines, Machine("packer", _PACKING)),
        times=(*plant.times, *(RunTime(product, _PACKING, Fraction(1)) for product in products)),
        orders=_with_dates(plant, lambda due: due + TICKS_PER_UNIT).orders,
    )


def with_shifts_and_a_crew(plant: Plant) -> Plant:
    """One person sets up and packs, in two shifts. Each order is due after as much staffed time as before."""
    day, night = (60 * TICKS_PER_UNIT * hours for hours in (16, 8))
    return replace(
        _with_dates(with_a_second_stage(plant), lambda due: due + max(0, due - 1) // day * night),
        settings=plant.settings._replace(start=datetime(2027, 3, 1, _SHIFTS_OPEN), time_unit="min"),
        shifts=(Shift(tuple(range(7)), _SHIFTS_OPEN * 3600, _SHIFTS_CLOSE * 3600),),
        resources=(Resource(_CREW),),
        needs=(Need(_CREW, plant.stages[0].name, during="setup"), Need(_CREW, _PACKING)),
    )


def _with_dates(plant: Plant, new_date: Callable[[int], int]) -> Plant:
    orders = [
        order if order.due_ticks is None else order._replace(due_ticks=new_date(order.due_ticks))
        for order in plant.orders
    ]
    return replace(plant, orders=tuple(orders))


def _against_the_reference(experiment: Experiment, problems: list[Problem], reference: str) -> Table:
    yield "problem", reference, "`auto`", "against it"
    ratios = []
    for problem in problems:
        if problem.reference is not None:
            ours = experiment.auto(problem)
            ratios.append(ratio(ours, problem.reference))
            yield problem.name, figure(problem.reference), figure(ours), percent(ratios[-1:])
    # Published figures are rounded.
    reached = sum(each < 1 + 1e-6 for each in ratios)
    yield f"all {len(ratios)}", "", f"at or below it on {reached}", percent(ratios)


def one_machine(experiment: Experiment) -> Table:
    return _against_the_reference(experiment, experiment.family("one-machine-setups", "tardiness"), "optimum")


def second_stage(experiment: Experiment) -> Table:
    problems = experiment.family("one-machine-setups", "tardiness")
    changed = [problem.changed("second stage", with_a_second_stage) for problem in problems]
    return _against_the_reference(experiment, changed, "optimum")


def shifts_and_crew(experiment: Experiment) -> Table:
    """No optimum is known, so the rivals are a dispatching rule and a longer run with another seed."""
    yield "problem", "`atcs`", f"`auto`, {experiment.long_seconds:g} s", "`auto`", "against the longer run"
    ratios = []
    for plain in experiment.family("one-machine-setups", "tardiness", most=4):
        problem = plain.changed("shifts and a crew", with_shifts_and_a_crew)
        rule = experiment.runs.of(problem, "atcs", 0).value
        longer = experiment.runs.of(problem, "auto", experiment.long_seconds, seed=1).value
        ours = experiment.auto(problem)
        ratios.append(ratio(ours, longer))
        yield plain.name, *map(figure, (rule, longer, ours)), percent(ratios[-1:])
    yield f"all {len(ratios)}", "", "", "", percent(ratios)


def steel_line(experiment: Experiment) -> Table:
    return _against_the_reference(experiment, experiment.family("steel-line", "tardiness"), "published best")


def work_centres(experiment: Experiment) -> Table:
    return _against_the_reference(experiment, experiment.family("work-centres"), "listed best known")


TABLES = {
    "one-machine": one_machine,
    "one-machine-second-stage": second_stage,
    "one-machine-shifts-crew": shifts_and_crew,
    "steel-line": steel_line,
    "work-centres": work_centres,
}
