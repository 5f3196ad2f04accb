"""Changing a plant by files, rows or edited tables. What a change does not mention stays."""

from flowtwin.files.updating.statement import row_key
from flowtwin.planning.clocks import in_time_unit
from flowtwin.planning.updates.updating import (
    edited_plant,
    plant_as_given,
    read_counts,
    stated_stocks,
    updated_plant,
    with_rows,
)

__all__ = [
    "edited_plant",
    "in_time_unit",
    "plant_as_given",
    "read_counts",
    "row_key",
    "stated_stocks",
    "updated_plant",
    "with_rows",
]
