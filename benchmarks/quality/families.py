"""The tables on the public families, and on the papers' lines."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import partial

from benchmarks.quality.experiment import Experiment, Table, figure, generated, percent, ratio, signs
from benchmarks.quality.runs import PEER
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Downtime, Shift
from flowtwin.model.ticks import to_ticks
from flowtwin.scheduler.bounds import lower_bound
from flowtwin.scheduler.papers.entries import ENTRIES as PAPER_METHODS

SKIPPING = "skipping-setups"
TEXTBOOK = "parallel", "flowshop", "flowshop-setups", SKIPPING
WITH_REFERENCES = {
    **dict.fromkeys(TEXTBOOK[:3], "makespan"),
    "flowshop-due-dates": "tardiness",
    **dict.fromkeys(["flowshop-blocking", "flowshop-no-wait", "routes"], "makespan"),
}


def against_references(family: str, experiment: Experiment) -> Table:
    yield "problem", "reference", "`auto`", "against it"
    ratios = []
    for problem in experiment.family(family, WITH_REFERENCES[family]):
        if problem.reference is not None:
            ratios.append(ratio(experiment.auto(problem), problem.reference))
            yield (
                problem.name,
                figure(problem.reference),
                figure(experiment.auto(problem)),
                percent(ratios[-1:]),
            )
    yield f"all {len(ratios)}", f"worst {percent([max(ratios, default=1)])}", signs(ratios), percent(ratios)


def _one_downtime(plant: Plant) -> Plant:
    """Short, in the middle of the schedule, on a machine of the stage that has the least work."""
    work: Counter[str] = Counter()
    for row in plant.times:
        work[row.stage] += int(row.time) // len(plant.machines_at[row.stage])
    machine, middle = (
        plant.machines_at[min(work, key=work.__getitem__)][-1],
        lower_bound(plant) // 2000 * 1000,
    )
    return replace(plant, downtime=(Downtime(machine.name, middle, middle + to_ticks(1)),))


def _one_shift(plant: Plant) -> Plant:
    """Times count as seconds, so the work ends long before the shift does."""
    settings = plant.settings._replace(time_unit="s", start=datetime(2027, 3, 1, 6))
    return replace(plant, settings=settings, shifts=(Shift(tuple(range(5)), 6 * 3600, 22 * 3600),))


def _one_buffer(plant: Plant) -> Plant:
    return replace(
        plant, stages=(*plant.stages[:-1], plant.stages[-1]._replace(buffer=len(plant.orders) // 2))
    )


def _far_due_dates(plant: Plant) -> Plant:
    due = 2 * lower_bound(plant)
    return replace(plant, orders=tuple(order._replace(due_ticks=due) for order in plant.orders))


_HARDLY_BINDING: dict[str, Callable[[Plant], Plant]] = {
    "downtime": _one_downtime,
    "shift": _one_shift,
    "buffer": _one_buffer,
    "due dates": _far_due_dates,
}


def hardly_binding(experiment: Experiment) -> Table:
    yield "problem", "without", *_HARDLY_BINDING
    for problem in experiment.family(SKIPPING, most=3) + experiment.family("parallel", most=3):
        plain = experiment.auto(problem)
        changed = [experiment.auto(problem.changed(*change)) for change in _HARDLY_BINDING.items()]
        yield problem.name, figure(plain), *(percent([value / plain]) for value in changed)


def against_the_peer(experiment: Experiment) -> Table:
    from benchmarks.peer import expressible

    yield "problem", f"PyJobShop, {experiment.long_seconds:g} s", "`auto`", "against it"
    for family in TEXTBOOK:
        for given in experiment.family(family, most=3):
            problem = given.changed("anticipatory", expressible) if family == SKIPPING else given
            peer, ours = (
                experiment.runs.of(problem, PEER, experiment.long_seconds).value,
                experiment.auto(problem),
            )
            yield problem.name, figure(peer), figure(ours), percent([ours / peer] if ours / peer else [])


def against_the_papers(experiment: Experiment) -> Table:
    """Each method's mean makespan relative to that of `auto`."""
    yield "problems", *PAPER_METHODS, "`auto` against the best", "at worst"
    ratios = [
        [
            experiment.runs.of(one, name, experiment.seconds).value / experiment.auto(one)
            for name in PAPER_METHODS
        ]
        for one in experiment.family(SKIPPING)
    ]
    if leads := [1 / min(row) for row in ratios]:
        yield len(ratios), *map(percent, zip(*ratios, strict=True)), percent(leads), percent([max(leads)])


def lot_sizing(experiment: Experiment) -> Table:
    yield "problem", "`msga`", "`auto`", "against `msga`", "lower bound"
    for kind in "lot-sizing", "lot-sizing-unrelated":
        for problem in experiment.chosen(
            generated(kind, *size) for size in [(20, 6, 5), (30, 9, 4), (50, 12, 3)]
        ):
            theirs, ours = (
                experiment.runs.of(problem, name, experiment.seconds) for name in ("msga", "auto")
            )
            lead = percent([ours.value / theirs.value])
            yield problem.name, figure(theirs.value), figure(ours.value), lead, figure(ours.bound)


def proofs(experiment: Experiment) -> Table:
    yield "problems", "proven optimal"
    for kind, orders, stages in ("lot-sizing-small", 3, 2), ("skipping", 8, 3), ("attached-setups", 8, 3):
        problems = experiment.chosen(generated(kind, orders, stages, 2, seed) for seed in range(100, 120))
        proven = sum(experiment.runs.of(problem, "auto", experiment.seconds).optimal for problem in problems)
        yield f"`{kind}`, {orders} orders × {stages} stages", f"{proven} of {len(problems)}"


def more_time_and_threads(experiment: Experiment) -> Table:
    """Relative to the usual run, on the problems where that reaches neither a proof nor the best known."""
    runs, seconds = experiment.runs, experiment.seconds
    yield "family", "problems", "one thread", "count", f"{experiment.long_seconds:g} s", "count"
    for family, objective in (WITH_REFERENCES | {SKIPPING: "makespan"}).items():
        usual = {one: runs.of(one, "auto", seconds) for one in experiment.family(family, objective, most=3)}
        unsolved = [one for one, run in usual.items() if not run.optimal and run.value != one.reference]
        cells: list[str] = []
        for budget in (seconds, 1), (experiment.long_seconds, None):
            ratios = [ratio(runs.of(one, "auto", *budget).value, usual[one].value) for one in unsolved]
            cells += percent(ratios), signs(ratios)
        yield family, len(unsolved), *cells


TABLES: dict[str, Callable[[Experiment], Table]] = {
    **{family: partial(against_references, family) for family in WITH_REFERENCES},
    "hardly-binding": hardly_binding,
    "peer": against_the_peer,
    "papers": against_the_papers,
    "lot-sizing": lot_sizing,
    "proofs": proofs,
    "scaling": more_time_and_threads,
}
