"""Generated problems, written to files."""

from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path

from flowtwin.files.writing.output import check_output
from flowtwin.files.writing.plants import PLANT_ENDINGS, write_plant
from flowtwin.files.writing.schedules import SCHEDULE_ENDINGS, write_schedule
from flowtwin.model.errors import Fault, InputError
from flowtwin.scheduler.generators.kinds import generate
from flowtwin.scheduler.generators.problem import GeneratedPlant, Size


def write_problem(kind: str, size: Size, seed: int, path: Path, schedule_path: Path | None) -> GeneratedPlant:
    check_output(path, [], PLANT_ENDINGS)
    if schedule_path:
        check_output(schedule_path, [path], SCHEDULE_ENDINGS)
        if schedule_path.resolve() == path.resolve():
            raise InputError("The plant and its schedule need a file each.")
    problem = generate(kind, *size, seed=seed)
    if schedule_path and not problem.known:
        raise InputError(
            f'Problems of the kind "{kind}" come without a schedule. "gap-free" and "week" have one.'
        )
    write_plant(problem.plant, path)
    if schedule_path and problem.known:
        write_schedule(problem.known, schedule_path, problem.plant)
    return problem


def write_problems(
    kind: str, sizes: Iterable[Size], seeds: Iterable[int], folder: Path
) -> Iterator[tuple[Path, GeneratedPlant]]:
    if folder.suffix and not folder.is_dir():
        raise InputError(
            [Fault("several problems need a folder. Give a name without an ending.", str(folder))]
        )
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError([Fault(f"this folder cannot be made: {error.strerror}.", str(folder))]) from None
    for size, seed in product(sizes, seeds):
        problem = generate(kind, *size, seed=seed)
        path = folder / f"{problem.plant.settings.name}.json"
        write_plant(problem.plant, path)
        yield path, problem
