"""What has to be bought, as a sheet for the buyer."""

from collections.abc import Mapping, Sequence
from typing import Any

from flowtwin.files.tables.cell_parser import joined_names
from flowtwin.files.writing.moments import when
from flowtwin.files.writing.sheets import Sheet
from flowtwin.model.plant import Plant
from flowtwin.model.ticks import TICKS_PER_UNIT

Shortages = Sequence[Mapping[str, Any]]  # as the twin's verdict has them in JSON


def shortages_sheet(plant: Plant, shortages: Shortages) -> dict[str, Sheet]:
    """The sheet under its name. A plant that takes materials always has it, if only with its headers."""
    unit = "" if plant.clock else f" ({plant.settings.time_unit})"
    rows = [
        [
            each["material"],
            each["quantity"],
            *(when(plant, round(each[key] * TICKS_PER_UNIT)) for key in ("date", "arrives")),
            joined_names(each["orders"]),
        ]
        for each in shortages
    ]
    headers = "material", "quantity", f"wanted{unit}", f"arrives{unit}", "orders"
    return {"shortages": (headers, rows)} if plant.uses else {}
