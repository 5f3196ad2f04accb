"""A MILP as an MPS file, for any other solver."""

import pkgutil

from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.ticks import to_units
from flowtwin.scheduler.exact.entries import ENTRIES


def mps_text(plant: Plant, method: str) -> str:
    """The method's MILP of a plant that it accepts, with the makespan in the plant's time unit."""
    from ortools.math_opt.io.python.mps_converter import model_proto_to_mps

    models = [name for name in ENTRIES if name.startswith("milp-")]
    if method not in models:
        raise InputError(f'Method "{method}" has no MILP to write as MPS. These have: {", ".join(models)}.')
    formulation = pkgutil.resolve_name(ENTRIES[method].function.removesuffix(".solve"))(plant)
    grain, unit = to_units(formulation.shop.grain), plant.settings.time_unit
    model = formulation.build()
    model.minimize(grain * formulation.makespan)
    text = model_proto_to_mps(model.export_model())
    heading = f"* The objective is the makespan in {unit}. Other times count steps of {grain} {unit}.\n"
    return heading + text
