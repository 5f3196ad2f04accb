from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flowtwin.cli import options
from flowtwin.cli.console import named_values, say, say_json, say_table, tell

if TYPE_CHECKING:
    from flowtwin.scenarios.bench.comparison import Comparison
    from flowtwin.scenarios.bench.deviation import MethodScore


def bench(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PLANT]...", help="Plants, or folders of them. Default: an example."),
    ] = None,
    methods: Annotated[
        str | None,
        typer.Option(
            help="With commas between them. Parameters follow a method as in ig:removed=6. "
            "Default: auto, the dispatching rules, neh and the papers' searches, if they take the objective."
        ),
    ] = None,
    objective: Annotated[
        str | None, typer.Option(help="As for plan. Default: each plant's own setting, or the makespan.")
    ] = None,
    seeds: Annotated[int, typer.Option(min=1, max=1000, help="Trials of each method on each plant.")] = 3,
    time_limit: Annotated[float, typer.Option(min=0, help="Seconds of search in each trial.")] = 1,
    iterations: options.Iterations = None,
    settings: options.Settings = None,
    workers: Annotated[int | None, typer.Option(help="Trials at a time. Default: one for each core.")] = None,
    cluster: Annotated[str | None, typer.Option(help="The address of a Dask scheduler to run on.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(help="A .csv file with a row for each trial. Trials in it are not run again."),
    ] = None,
    plot: Annotated[Path | None, typer.Option(help="Write the deviations as an .html chart.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Compare methods on the same plants at equal time."""
    from flowtwin.cli.progress import ctrl_c_cancels, progress_bar
    from flowtwin.cli.saving import say_where, write_out
    from flowtwin.files.plant_files import read_plant
    from flowtwin.files.writing.output import check_output
    from flowtwin.scenarios.bench.comparison import compare, trials_of
    from flowtwin.scenarios.bench.problems import problem_paths
    from flowtwin.scenarios.examples import EXAMPLES, example_path
    from flowtwin.scenarios.executors import open_executor

    sources = problem_paths(paths or [example_path(EXAMPLES[0])])
    for path, ending in (out, ".csv"), (plot, ".html"):
        if path:
            check_output(path, sources, [ending])
    overrides = named_values("--set", settings)
    problems = [(source.stem, read_plant(source, overrides, tell)) for source in sources]
    names = None if methods is None else methods.replace(",", " ").split()
    trials = trials_of(problems, names, range(seeds), time_limit, iterations, objective)
    tell(f"Trials: {len(trials):,}. A method's first use compiles it, which is not part of its time.")
    with (
        open_executor(workers, cluster) as executor,
        ctrl_c_cancels() as cancelled,
        progress_bar("Trials") as show,
    ):
        comparison = compare(
            trials, executor, out, cancelled, lambda done, total: show(done / total, f"{done} of {total}")
        )
    _present(comparison, as_json)
    if out and comparison.results and comparison.path == out:
        resumed = f"; {comparison.resumed:,} of them were there already" if comparison.resumed else ""
        tell(f"Results are in {out}{resumed}.")
    if plot:
        from flowtwin.scenarios.bench.plot import deviation_figure, write_plot

        figure = deviation_figure(comparison.scores, comparison.results, comparison.best)
        write_out(plot, lambda path: write_plot(path, figure))
    if out and comparison.path and comparison.path != out:
        say_where(out, comparison.path)
    if any(result.status == "invalid" for result in comparison.results):
        raise typer.Exit(1)


def _present(comparison: "Comparison", as_json: bool) -> None:
    if as_json:
        methods = [score._asdict() for score in comparison.scores]
        counts = {
            "trials": len(comparison.results),
            "resumed": comparison.resumed,
            "missing": comparison.missing,
        }
        say_json({"methods": methods, **counts})
    else:
        headers = (
            "method",
            "objective",
            "plants",
            "mean",
            "late",
            "best on",
            "above best",
            "95% interval",
            "seconds",
        )
        rows = [
            [
                *(row.method, row.objective, row.problems),
                *("" if mean is None else f"{mean:,.1f}" for mean in (row.value, row.late_orders)),
                row.best,
                *_above_best(row),
                "" if row.seconds is None else f"{row.seconds:.2f}",
            ]
            for row in comparison.scores
        ]
        say_table(headers, rows)
        if len({row.problems for row in comparison.scores} - {0}) > 1:
            say("Means over different plants cannot be compared.")
    failures = {(row.key.method, row.status): row for row in comparison.results if row.makespan is None}
    for row in failures.values():
        tell(f"{row.key.method} on {row.problem}, {row.status}: {row.message}")
    if comparison.missing:
        tell(f"Stopped with {comparison.missing:,} trials to go. With --out, the same command resumes.")


def _above_best(row: "MethodScore") -> tuple[str, str]:
    if row.missed_zero:
        return f"missed 0 on {row.missed_zero}", ""
    mean = "" if row.deviation is None else f"{row.deviation:.2f}%"
    return mean, "" if row.ci95 is None else "{:.2f} to {:.2f}%".format(*row.ci95)
