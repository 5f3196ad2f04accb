"""Plants and schedules, in and out."""

import inspect
import os
import traceback
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from flowtwin.files import plant_files, schedule_files
from flowtwin.files.writing.erp import write_erp_dates
from flowtwin.model.errors import Fault
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.planning.orders import Pairing, paired
from flowtwin.scenarios import examples
from flowtwin.twin.risk import InvalidScheduleError
from flowtwin.twin.validation import Validation, validate

if TYPE_CHECKING:
    import pandas as pd

PathLike: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = "PathLike | Mapping[str, Any] | Sequence[Mapping[str, Any] | PathLike] | pd.DataFrame"
ColumnMap: TypeAlias = PathLike | Mapping[str, Any] | None


class InputWarning(UserWarning):
    """Something in the input was ignored or assumed, such as a column that flowtwin does not know."""


def warn(remark: Fault | str) -> None:
    """Warns at the caller's line, however deep in flowtwin the remark was made."""
    modules = [
        frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(inspect.currentframe())
    ]
    ours = [level for level, module in enumerate(modules, 1) if module.partition(".")[0] == "flowtwin"]
    warnings.warn(str(remark), InputWarning, stacklevel=ours[-1] + 1)


def read_plant(
    source: Source, *, settings: Mapping[str, Any] | None = None, column_map: ColumnMap = None
) -> Plant:
    """Read and check a plant. An `InputError` lists every fault with its place.

    `source` is a workbook, a CSV file or folder, a JSON file, a list of files such as a routing and its
    orders, a mapping of table names to DataFrames or to lists of records, or one DataFrame of jobs × stages.
    `settings` override the plant's own, and `column_map` says what the columns of your own tables mean.
    """
    return plant_files.read_plant(source, settings, warn, column_map)


def example_plant(name: str = "boards") -> Plant:
    """A made-up plant: "boards", "tiles", "paint", "moulding", "pottery", "dairy" or "cartons"."""
    return examples.example_plant(name)


def plant_tables(plant: Plant) -> dict[str, Any]:
    """A DataFrame for each table, and a dict for `settings`. Edit them, and `read_plant` takes them back."""
    import pandas as pd

    tables = plant_files.plant_to_tables(plant)
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items() if isinstance(rows, list)}
    return {"settings": tables["settings"], **frames}


def write_plant(plant: Plant, path: PathLike) -> None:
    """Write a plant as .xlsx or .json, or as a folder of CSV files if the path has no ending."""
    plant_files.write_plant(plant, path)


def read_schedule(
    source: Source, plant: Plant | None = None, *, settings: Mapping[str, Any] | None = None
) -> Schedule:
    """Read anyone's schedule from JSON, CSV, a workbook, a DataFrame or records. `validate` judges it.

    Only `order` and `machine` are needed. Times written as dates need the `plant`.
    """
    return schedule_files.read_schedule(source, plant, warn, settings)


def write_schedule(schedule: Schedule, path: PathLike, plant: Plant | None = None) -> None:
    """Write a schedule as .json, .csv or .xlsx. The `plant` adds dates and the twin's figures."""
    if plant is None:
        return schedule_files.write_schedule(schedule, path)
    pairing = paired(plant, schedule)
    plant, schedule = pairing.plant, pairing.schedule
    return schedule_files.write_schedule(schedule, path, plant, validate(plant, schedule))


def export(plant: "Plant | Source", schedule: "Schedule | Source", path: PathLike) -> None:
    """The planned dates and machines of each order and operation under your ERP's names, as .csv or .xlsx."""
    pairing = as_pairing(plant, schedule)
    validation = validate(pairing.plant, pairing.schedule)
    insist_on(validation)
    write_erp_dates(
        validation.completed(pairing.schedule), path, pairing.plant, validation.shortages_to_json()
    )


def as_plant(plant: "Plant | Source") -> Plant:
    return plant if isinstance(plant, Plant) else read_plant(plant)


def as_pairing(plant: "Plant | Source", schedule: "Schedule | Source") -> Pairing:
    plant = as_plant(plant)
    return paired(plant, schedule if isinstance(schedule, Schedule) else read_schedule(schedule, plant))


def insist_on(verdict: Validation) -> None:
    if not verdict.valid:
        raise InvalidScheduleError(verdict)
