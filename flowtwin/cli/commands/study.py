from typing import Annotated

import typer

from flowtwin.cli import options


def study(
    plant_paths: options.PlantPaths,
    add_machines: options.AddMachines = None,
    budget: Annotated[
        float | None, typer.Option(min=0, help="The most that a scenario may cost. Alone: all that it buys.")
    ] = None,
    scenarios: options.Scenarios = None,
    objective: Annotated[
        str | None, typer.Option(help=f"{options.OBJECTIVES} Default: the plant's, or else makespan.")
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(min=0, help="Seconds of search for each scenario. Default: a share of 45."),
    ] = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    replications: Annotated[
        int, typer.Option(min=0, help="Of each contender, if the plant has breakdowns or spread.")
    ] = 200,
    cv: options.Spread = None,
    workers: options.Workers = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Work on a Dask cluster, such as tcp://host:8786.")
    ] = None,
    settings: options.Settings = None,
    column_map: options.ColumnMap = None,
    out: options.Out = None,
    as_json: options.AsJson = False,
) -> None:
    """Which machine should we buy? Compare changed plants."""
    from flowtwin.cli.console import say_json, tell
    from flowtwin.cli.inputs import plant_from
    from flowtwin.cli.progress import ctrl_c_cancels, progress_bar
    from flowtwin.cli.saving import write_out
    from flowtwin.cli.summaries.study import say_study
    from flowtwin.files.writing.output import check_output
    from flowtwin.scenarios import studies
    from flowtwin.scenarios.studies.report.tables import ENDINGS

    if out:
        check_output(out, [*plant_paths, scenarios, column_map], (*ENDINGS, ".html"))
    plant = plant_from(plant_paths, settings, column_map)
    with ctrl_c_cancels() as cancelled, progress_bar("Studying") as show:
        result = studies.study(
            plant,
            objective=objective,
            add_machines=add_machines,
            budget=budget,
            scenarios=scenarios,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            replications=replications,
            cv=cv,
            workers=workers,
            cluster=cluster,
            cancelled=cancelled,
            progress=show,
            notify=tell,
        )
    if as_json:
        say_json(result.to_json())
        for failure in result.record.failed:
            tell(f'"{failure.name}" failed: {failure.error}')
    else:
        say_study(result)
    if out is None:
        return
    if out.suffix.lower() == ".html":
        from flowtwin.dashboards.reports.study_report import write_study_report

        write_out(out, lambda path: write_study_report(path, result))
    else:
        write_out(out, result.write)
