"""Shirazi, Steinhaus, Agostinelli and Sodhi: `fcga` against their IP and their generator."""

from benchmarks.papers.cpu_time import CpuTime
from benchmarks.papers.measuring import above, modelled, percent, print_table, scaled, searched
from flowtwin.scheduler.generators.kinds import KINDS, generate

KIND = KINDS["gap-free"]
LARGEST_FOR_THE_IP = 10  # orders
PAPER_WINS = {2: "59 of 70", 5: "16 of 50"}  # by machines at a stage


def small(scale: float) -> None:
    count, seconds, rows = scaled(3, scale, KIND.count), 3 * scale, []
    for size in (size for size in KIND.design if size.orders <= LARGEST_FOR_THE_IP):
        gaps = []
        for seed in range(count):
            plant = generate("gap-free", *size, seed=seed).plant
            if lanes := modelled(plant, "milp-lanes", seconds)[0]:
                gaps.append(above(searched(plant, "fcga", CpuTime(0.1 * scale)), lanes.makespan or 0))
        tally = sum(gap < 0 for gap in gaps), gaps.count(0), sum(gap > 0 for gap in gaps)
        rows.append([f"{size.orders} × {size.stages}", *tally])
    print_table(
        f"{count} problems of each size; {seconds:g} s for `milp-lanes`, and {0.1 * scale:g} s for `fcga`.",
        ["orders × stages", "`fcga` shorter", "equal", "`fcga` longer"],
        rows,
    )


def large(scale: float) -> None:
    count, milliseconds, rows = scaled(KIND.count, scale, KIND.count), 0.2 * scale, []
    for machines, paper in PAPER_WINS.items():
        gaps = []
        for size in KIND.design:
            if size.machines[0] != machines or size.orders <= LARGEST_FOR_THE_IP:
                continue
            for seed in range(count):
                plant, known = generate("gap-free", *size, seed=seed)
                makespan = searched(plant, "fcga", CpuTime(milliseconds * size.orders * size.stages / 1000))
                gaps.append(above(makespan, (known and known.makespan) or 0))
        rows.append([machines, paper, f"{sum(gap < 0 for gap in gaps)} of {len(gaps)}", percent(gaps)])
    print_table(
        f"{count} problems of each size, {milliseconds:g} × nm ms: `fcga` against the gap-free schedule.",
        ["machines a stage", "paper beats it", "ours beats it", "ours above it, mean"],
        rows,
    )
