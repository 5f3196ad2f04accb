"""Each comparison, as a Markdown table."""

import math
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


def against_the_papers(runs: Runs, families: Families, count: int) -> Table:
    yield "problem", *PAPER_METHODS, "auto", "against the best"
    for problem in sample(families.get(SKIPPING, []), count):
        *theirs, ours = (runs.of(problem, method, SECONDS).makespan for method in (*PAPER_METHODS, "auto"))
        yield problem.name, *(f"{makespan:g}" for makespan in (*theirs, ours)), percent([ours / min(theirs)])


def lot_sizing(runs: Runs, _: Families, __: int) -> Table:
    yield "problem", "msga", "auto", "against msga"
    for kind in "lot-sizing", "lot-sizing-unrelated":
        for size in (20, 6, 5), (50, 12, 3):
            problem = generated(kind, *size, seed=100)
            theirs, ours = (runs.of(problem, method, SECONDS).makespan for method in ("msga", "auto"))
            yield problem.name, f"{theirs:g}", f"{ours:g}", percent([ours / theirs])


def proofs(runs: Runs, _: Families, __: int) -> Table:
    yield "problems", "proven optimal"
    designs = {
        "lot sizing, 3 orders × 2 stages": [("lot-sizing-small", 3, 2)],
        "attached setups and skipping, 6 to 8 orders × 3 stages": [
            ("attached-setups", n, 3) for n in (8, 7, 6)
        ],
        "skipping, 8 orders × 3 stages": [("skipping", 8, 3)],
    }
    for title, sizes in designs.items():
        problems = [generated(*sizes[seed % len(sizes)], machines=2, seed=100 + seed) for seed in range(9)]
        yield (
            title,
            f"{sum(runs.of(problem, 'auto', SECONDS).optimal for problem in problems)} of {len(problems)}",
        )


def more_time_and_threads(runs: Runs, families: Families, _: int) -> Table:
    yield "problem", f"{SECONDS} s, one thread", f"{SECONDS} s", "60 s"
    for problem in sample(families.get(SKIPPING, []), 2)[1:] + sample(families.get("parallel", []), 2)[1:]:
        budgets = (SECONDS, 1), (SECONDS, None), (60, None)
        yield problem.name, *(f"{runs.of(problem, 'auto', *budget).makespan:g}" for budget in budgets)


TABLES = {
    "references": against_references,
    "peer": against_the_peer,
    "papers": against_the_papers,
    "lot-sizing": lot_sizing,
    "proofs": proofs,
    "scaling": more_time_and_threads,
}
