"""Zandieh, Jolai, Fatemi Ghomi and Mirabi: the electromagnetism-like search against iterated greedy."""

from statistics import fmean

from benchmarks.papers.cpu_time import CpuTime
from benchmarks.papers.measuring import above, percent, print_table, scaled, searched
from flowtwin.scheduler.generators.kinds import KINDS, generate


def hem_against_ig(scale: float) -> None:
    kind = KINDS["flowshop-setups"]
    count, milliseconds = scaled(3, scale, kind.count), 0.5 * scale
    # With 200 orders, building the 800,000 setups takes longer than the search at scale 1.
    sizes = [size for size in kind.design if size.orders < 200 or scale >= 2]
    lags, class_lags = [], []
    for size in sizes:
        for seed in range(count):
            plant = generate("flowshop-setups", *size, seed=seed).plant
            seconds = milliseconds * size.orders * size.stages / 1000
            hem, ig = (searched(plant, method, CpuTime(seconds)) for method in ("hem", "ig"))
            lags.append(above(hem, ig))
        class_lags.append(fmean(lags[-count:]))
    print_table(
        f"{len(sizes)} classes of {count} problems, {milliseconds:g} × nm ms each.",
        ["figure", "paper", "ours"],
        [
            ["classes that `hem` wins", "21 of 28", f"{sum(lag < 0 for lag in class_lags)} of {len(sizes)}"],
            ["classes that `ig` wins", "7 of 28", f"{sum(lag > 0 for lag in class_lags)} of {len(sizes)}"],
            ["`hem` above `ig`, mean", "–", percent(lags)],
        ],
    )
