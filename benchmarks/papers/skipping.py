"""Naderi, Gohari and Yazdani: four MILPs on small problems, and the swarm against iterated local search."""

from benchmarks.papers.cpu_time import CpuTime
from benchmarks.papers.measuring import above, is_optimal, modelled, percent, print_table, scaled, searched
from flowtwin.scheduler.generators.kinds import KINDS, generate

SEARCHES = "pso", "ils"
PAPER_SOLVED = {"milp-skip-1": "50%", "milp-skip-2": "76%", "milp-skip-3": "67%", "milp-skip-4": "75%"}
# Percent above the best found, for pso and ils: the means of Table 9 for each number of orders.
PAPER_ABOVE = {20: (0.38, 0.16), 50: (0.16, 0.60), 80: (0.18, 0.62), 120: (0.05, 0.81), "all": (0.19, 0.54)}


def small(scale: float) -> None:
    design = KINDS["skipping-small"].design
    solved = dict.fromkeys(PAPER_SOLVED, 0)
    gaps: dict[str, list[float]] = {method: [] for method in SEARCHES}
    for size in design:
        plant = generate("skipping-small", *size).plant
        schedules = {model: modelled(plant, model, 0.5 * scale)[0] for model in PAPER_SOLVED}
        for model, schedule in schedules.items():
            solved[model] += is_optimal(schedule)
        optimum = next(filter(is_optimal, schedules.values()), None) or modelled(plant, "cpsat", 2 * scale)[0]
        if optimum and is_optimal(optimum):
            for method in SEARCHES:
                makespan = searched(plant, method, CpuTime(size.orders**2 * size.stages / 1000))
                gaps[method].append(above(makespan, optimum.makespan or 0))
    print_table(
        f"{len(design)} small problems; {0.5 * scale:g} s for a MILP, and n²m ms for a search.",
        ["method", "paper", "ours"],
        [
            *(
                [f"`{model}`, proven optimal", paper, f"{solved[model] / len(design):.0%}"]
                for model, paper in PAPER_SOLVED.items()
            ),
            *(
                [
                    f"`{method}`, at the optimum",
                    "24 of 24",
                    f"{gap.count(0)} of {len(gap)}; {percent(gap)} above",
                ]
                for method, gap in gaps.items()
            ),
        ],
    )


def large(scale: float) -> None:
    kind = KINDS["skipping"]
    count, share = scaled(2, scale, kind.count), scale / 25
    found: dict[object, list[tuple[float, float]]] = {orders: [] for orders in PAPER_ABOVE}
    for size in kind.design:
        for seed in range(count):
            plant = generate("skipping", *size, seed=seed).plant
            seconds = share * size.orders**2 * size.stages / 1000
            pso, ils = (searched(plant, method, CpuTime(seconds)) for method in SEARCHES)
            for group in size.orders, "all":
                found[group].append((above(pso, min(pso, ils)), above(ils, min(pso, ils))))
    print_table(
        f"{len(found['all'])} large problems, {share:g} × n²m ms each: makespan above the better of the two.",
        ["orders", "paper `pso`", "paper `ils`", "our `pso`", "our `ils`"],
        [
            [
                group,
                *(f"{paper:.2f}%" for paper in PAPER_ABOVE[group]),
                *map(percent, zip(*pairs, strict=True)),
            ]
            for group, pairs in found.items()
        ],
    )
