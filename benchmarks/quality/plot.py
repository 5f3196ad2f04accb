"""Quality against time: `auto` at several time limits, beside the peer's one result."""

import math
from pathlib import Path
from statistics import mean

from matplotlib.figure import Figure

from benchmarks.quality.problems import Families, for_the_peer, sample
from benchmarks.quality.runs import PEER, Runs
from benchmarks.quality.tables import PEER_SECONDS, SECONDS

_LIMITS = 0.1, 0.3, 1, 3, SECONDS


def plot(runs: Runs, families: Families, count: int, path: Path) -> None:
    figure = Figure(figsize=(2.6 * len(families), 3), layout="constrained")
    for axes, (family, problems) in zip(
        figure.subplots(1, len(families), squeeze=False)[0], families.items(), strict=True
    ):
        chosen = [for_the_peer(problem) for problem in sample(problems, count)]
        chosen = [one for one in chosen if math.isfinite(runs.of(one, PEER, PEER_SECONDS).makespan)]
        if not chosen:
            continue
        ratios = [
            mean(
                runs.of(one, "auto", seconds).makespan / runs.of(one, PEER, PEER_SECONDS).makespan
                for one in chosen
            )
            for seconds in _LIMITS
        ]
        axes.plot(_LIMITS, [100 * (ratio - 1) for ratio in ratios], "o-", color="#0072b2", label="auto")
        axes.axhline(0, color="#d55e00", linestyle="--", label=f"PyJobShop after {PEER_SECONDS} s")
        axes.set(title=family, xscale="log", xlabel="seconds", xticks=_LIMITS, xticklabels=map(str, _LIMITS))
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set_ylabel("makespan against the peer, %")
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False
    )
    figure.savefig(path, dpi=110)
