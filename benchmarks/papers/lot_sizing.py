"""Asadi Gangraj and Nahavandi: `msga` against the optimum, and against a plain genetic algorithm."""

from benchmarks.papers.measuring import above, is_optimal, modelled, percent, print_table, scaled, searched
from flowtwin.scheduler.generators.kinds import KINDS, generate
from flowtwin.scheduler.stopping import StopRule

GENERATIONS = 110  # to cool from 1000 to 0.01 by a factor of 0.9


def small(scale: float) -> None:
    count, proven_by_milp, gaps = KINDS["lot-sizing-small"].count, 0, []
    for seed in range(count):
        plant = generate("lot-sizing-small", seed=seed).plant
        optimum = modelled(plant, "milp-batch", 2 * scale)[0]
        proven_by_milp += is_optimal(optimum)
        if not is_optimal(optimum):
            optimum = modelled(plant, "cpsat", 5 * scale)[0]
        if optimum and is_optimal(optimum):
            gaps.append(
                above(searched(plant, "msga", StopRule(iterations=GENERATIONS)), optimum.makespan or 0)
            )
    print_table(
        f"{count} small problems; {2 * scale:g} s for the MILP, and {GENERATIONS} generations.",
        ["figure", "paper", "ours"],
        [
            ["`milp-batch`, proven optimal", "20 of 20", f"{proven_by_milp} of {count}"],
            ["`msga` above the optimum, mean", "3.4%", percent(gaps)],
            ["`msga` above the optimum, worst", "11.8%", f"{max(gaps, default=0):.1f}%"],
            ["`msga` at the optimum", "4 of 20", f"{gaps.count(0)} of {len(gaps)}"],
        ],
    )


def large(scale: float) -> None:
    runs, leads = scaled(3, scale, 10), []
    for size in KINDS["lot-sizing"].design:
        plant = generate("lot-sizing", *size).plant
        msga, ga = (
            min(searched(plant, method, StopRule(iterations=GENERATIONS), seed) for seed in range(runs))
            for method in ("msga", "ga")
        )
        leads.append(above(ga, msga))
    print_table(
        f"{len(leads)} classes, the best of {runs} runs of {GENERATIONS} generations.",
        ["figure", "paper", "ours"],
        [
            [
                "classes in which `msga` beats `ga`",
                "18 of 18",
                f"{sum(lead > 0 for lead in leads)} of {len(leads)}",
            ],
            ["`ga` above `msga`, range", "1 to 7%", f"{min(leads):.1f} to {max(leads):.1f}%"],
            ["`ga` above `msga`, mean", "3.8%", percent(leads)],
        ],
    )
