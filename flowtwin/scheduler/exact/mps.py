"""A MILP as an MPS file, for any other solver."""

import pkgutil
from pathlib import Path

from flowtwin.scheduler.exact.entries import ENTRIES
from flowtwin.scheduler.registry import entry_for
from flowtwin.scheduler.search import Search
from flowtwin.twin.errors import InputError
from flowtwin.twin.files.output import atomic_path
from flowtwin.twin.plant import Plant
from flowtwin.twin.ticks import to_units


def export_mps(plant: Plant, method: str, path: str | Path) -> None:
    """The objective is the makespan in the plant's time unit."""
    from ortools.math_opt.io.python.mps_converter import model_proto_to_mps

    models = [name for name in ENTRIES if name.startswith("milp-")]
    if method not in models:
        raise InputError(f'Method "{method}" has no MILP to write as MPS. These have: {", ".join(models)}.')
    formulation = pkgutil.resolve_name(entry_for(plant, method, Search()).function.removesuffix(".solve"))(
        plant
    )
    grain, unit = to_units(formulation.shop.grain), plant.settings.time_unit
    model = formulation.build()
    model.minimize(grain * formulation.makespan)
    text = model_proto_to_mps(model.export_model())
    with atomic_path(Path(path)) as partial:
        heading = f"* The objective is the makespan in {unit}. Other times count steps of {grain} {unit}.\n"
        partial.write_text(heading + text, encoding="ascii")
