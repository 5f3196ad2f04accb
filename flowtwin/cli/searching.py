"""What `plan` and `replan` share: a search that the user can watch and stop, and its result."""

import importlib
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from flowtwin.cli.advice import advice_on
from flowtwin.cli.console import named_values, say_json, tell
from flowtwin.cli.progress import ctrl_c_cancels, progress_bar
from flowtwin.cli.saving import write_results
from flowtwin.cli.summaries.schedule import say_summary
from flowtwin.files.schedule_files import schedule_to_json
from flowtwin.model.objective import Objective
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.model.ticks import TICKS_PER_UNIT
from flowtwin.model.wording import counted, elapsed, total_time
from flowtwin.scheduler.params import Listener, Progress, SolveParams
from flowtwin.scheduler.request import solve_params
from flowtwin.twin.validation import Validation


class _OnTerminal(Listener):
    def __init__(self, plant: Plant, objective: str | None, show: Callable[[float, str], None]) -> None:
        self._plant, self._show = plant, show
        self._objective = Objective.parse(plant.settings.objective if objective is None else objective)
        self._has_dates = any(order.due_ticks is not None for order in plant.orders)

    def compiling(self) -> None:
        tell("Compiling the search for this kind of plant: once only, and outside the time limit.")

    def progress(self, progress: Progress) -> None:
        plant, late, makespan = self._plant, progress.late_orders, progress.makespan_ticks
        figures = [f"{counted(late, 'order')} late"] if late is not None and self._has_dates else []
        if self._objective.terms == ("makespan",):
            figures += [] if makespan is None else [f"makespan {elapsed(plant, makespan)}"]
            figures.append(f"bound {elapsed(plant, progress.lower_bound_ticks)}")
        elif progress.objective is not None and (aim := str(self._objective)) != "late_orders":
            figures.append(f"{aim}: {total_time(plant, progress.objective * TICKS_PER_UNIT)}")
        self._show(progress.spent, ", ".join(figures))


@contextmanager
def watched_search(
    plant: Plant,
    objective: str | None,
    time_limit: float,
    iterations: int | None,
    seed: int,
    threads: int | None,
    parameters: list[str] | None,
) -> Iterator[SolveParams]:
    load_numba_without_blas()
    with ctrl_c_cancels() as cancelled, progress_bar("Searching") as show:
        yield solve_params(
            objective,
            time_limit,
            iterations,
            seed,
            threads,
            named_values("--parameter", parameters),
            cancelled=cancelled,
            listener=_OnTerminal(plant, objective, show),
        )


def load_numba_without_blas() -> None:
    """Loads Numba without its 0.3 s search through SciPy for BLAS, which no kernel needs."""
    blas = "scipy.linalg.cython_blas"
    if blas not in sys.modules:
        sys.modules[blas] = None  # type: ignore[assignment]
        try:
            importlib.import_module("numba.np.arraymath")
        finally:
            del sys.modules[blas]


def present(
    plant: Plant,
    schedule: Schedule,
    validation: Validation,
    out: Path | None,
    out_plant: Path | None,
    as_json: bool,
    more: Mapping[str, Any],
) -> None:
    """Prints and writes a result, with the JSON keys in `more`. Exits with 1 if the twin rejects it."""
    advice = advice_on(plant, schedule, validation.replay) if validation.valid else None
    if as_json:
        verdict = {"shortages": validation.shortages_to_json(), "validation": validation.to_json()}
        more = {**verdict, **(advice.to_json() if advice else {}), **more}
        say_json({**schedule_to_json(schedule, plant), **more})
        for line in advice.in_words(plant) if advice else ():
            tell(line)
    else:
        say_summary(plant, schedule, validation, advice.in_words(plant) if advice else ())
    if not validation.valid:
        tell("The twin and the search disagree. That is a defect in flowtwin: do not use the schedule.")
        raise typer.Exit(1)
    write_results(plant, schedule, validation, out, out_plant)
