"""Each comparison, as a Markdown table."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from statistics import mean

from benchmarks.quality.problems import SKIPPING, Families, for_the_peer, generated, sample
from benchmarks.quality.runs import PEER, Runs
from flowtwin.scheduler.papers.entries import ENTRIES as PAPER_METHODS

SECONDS = 10
PEER_SECONDS = 60

Table = Iterator[Sequence[object]]  # its first row is the header


def percent(ratios: Iterable[float]) -> str:
    return f"{mean(ratios) - 1:+.2%}"


def against_references(runs: Runs, families: Families, _: int) -> Table:
    yield "family", "problems", "1 s", f"{SECONDS} s", "worst", "shorter on", "longer on", "proven optimal"
    for family, problems in families.items():
        known = [(problem, problem.reference) for problem in problems if problem.reference]
        if known:
            quick, full = (
                [runs.of(problem, "auto", seconds).makespan / reference for problem, reference in known]
                for seconds in (1, SECONDS)
            )
            counts = sum(ratio < 1 for ratio in full), sum(ratio > 1 for ratio in full)
            proven = sum(runs.of(problem, "auto", SECONDS).optimal for problem in problems)
            yield family, len(known), percent(quick), percent(full), percent([max(full)]), *counts, proven


def against_the_peer(runs: Runs, families: Families, count: int) -> Table:
    yield "problem", f"PyJobShop, {PEER_SECONDS} s", "auto, 1 s", f"auto, {SECONDS} s"
    for problems in families.values():
        for problem in map(for_the_peer, sample(problems, count)):
            peer = runs.of(problem, PEER, PEER_SECONDS).makespan
            ours = [runs.of(problem, "auto", seconds).makespan for seconds in (1, SECONDS)]
            if math.isinf(peer):
                yield problem.name, "no schedule", *(f"{makespan:g}" for makespan in ours)
            else:
                yield (
                    problem.name,
                    f"{peer:g}",
                    *(f"{makespan:g} ({makespan / peer - 1:+.1%})" for makespan in ours),
                )


def against_the_papers(runs: Runs, families: Families, _: int) -> Table:
    """Each method's mean makespan relative to that of `auto`, by the length of the line."""
    yield "stages", "problems", *PAPER_METHODS, "auto against the best", "at worst"
    everything = families.get(SKIPPING, [])
    groups = {
        str(size): [problem for problem in everything if len(problem.plant.stages) == size]
        for size in sorted({len(problem.plant.stages) for problem in everything})
    }
    for title, problems in (groups | {"all": everything} if everything else {}).items():
        ratios = [
            [
                runs.of(problem, method, SECONDS).makespan / runs.of(problem, "auto", SECONDS).makespan
                for method in PAPER_METHODS
            ]
            for problem in problems
        ]
        leads = [1 / min(row) for row in ratios]
        methods = map(percent, zip(*ratios, strict=True))
        yield title, len(problems), *methods, percent(leads), percent([max(leads)])


def lot_sizing(runs: Runs, _: Families, __: int) -> Table:
    yield "problem", "msga", "auto", "against msga", "lower bound"
    for kind in "lot-sizing", "lot-sizing-unrelated":
        for size in (20, 6, 5), (30, 9, 4), (50, 12, 3):
            problem = generated(kind, *size, seed=100)
            theirs, ours = (runs.of(problem, method, SECONDS) for method in ("msga", "auto"))
            lead = percent([ours.makespan / theirs.makespan])
            yield problem.name, f"{theirs.makespan:g}", f"{ours.makespan:g}", lead, f"{ours.bound:g}"


def proofs(runs: Runs, _: Families, __: int) -> Table:
    yield "problems", "proven optimal"
    designs = {
        "lot sizing, 3 orders × 2 stages": ("lot-sizing-small", 3, 2),
        "skipping, 8 orders × 3 stages": ("skipping", 8, 3),
        "attached setups and skipping, 6 orders × 3 stages": ("attached-setups", 6, 3),
        "attached setups and skipping, 8 orders × 3 stages": ("attached-setups", 8, 3),
    }
    for title, design in designs.items():
        problems = [generated(*design, machines=2, seed=seed) for seed in range(100, 120)]
        proven = sum(runs.of(problem, "auto", SECONDS).optimal for problem in problems)
        yield title, f"{proven} of {len(problems)}"


def more_time_and_threads(runs: Runs, families: Families, count: int) -> Table:
    """Relative to the default, on the problems that it does not prove optimal."""
    yield "family", "problems", "one thread", "better, same, worse", "60 s", "better, same, worse"
    for family, problems in families.items():
        usual = {problem: runs.of(problem, "auto", SECONDS) for problem in problems}
        chosen = sample([problem for problem in problems if not usual[problem].optimal], count)
        cells: list[str] = []
        for budget in (SECONDS, 1), (60, None):
            ratios = [runs.of(one, "auto", *budget).makespan / usual[one].makespan for one in chosen]
            signs = Counter((ratio > 1) - (ratio < 1) for ratio in ratios)
            cells += percent(ratios or [1]), f"{signs[-1]}, {signs[0]}, {signs[1]}"
        yield family, len(chosen), *cells


TABLES = {
    "references": against_references,
    "peer": against_the_peer,
    "papers": against_the_papers,
    "lot-sizing": lot_sizing,
    "proofs": proofs,
    "scaling": more_time_and_threads,
}
