"""The fields in which a planner offers one more shift, to compete in a study with machines and resources."""

from typing import Any

import dash_mantine_components as dmc
from dash import State, html

from flowtwin.dashboards.components import blocks
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.scenarios.studies.alternatives.scenario import Scenario
from flowtwin.scenarios.studies.alternatives.scenario_file import read_scenarios

STATES = [
    State(f"shift-{field}", "value") for field in ("who", "days", "start", "end", "from", "until", "cost")
]


def shift_fields(plant: Plant) -> html.Div:
    """The fields for a shift. They are hidden on a line that never stops, as callbacks need them."""
    stages = [
        stage
        for stage, machines in plant.machines_at.items()
        if any(plant.calendar(each).shifts for each in machines)
    ]
    choices = [
        *([{"value": "line:", "label": "The whole line"}] if stages else []),
        *({"value": f"stage:{stage}", "label": f"Stage {stage}"} for stage in stages),
        *(
            {"value": f"resource:{each.name}", "label": each.name}
            for each in plant.resources
            if plant.resource_calendar(each).shifts
        ),
    ]
    fields = blocks.row(
        dmc.Select(
            id="shift-who",
            label="Or one more shift for",
            placeholder="Nobody",
            data=choices,
            clearable=True,
            w=200,
        ),
        dmc.TextInput(id="shift-days", label="On", value="Sat", w=110),
        dmc.TextInput(id="shift-start", label="From", value="06:00", w=80),
        dmc.TextInput(id="shift-end", label="To", value="14:00", w=80),
        dmc.TextInput(id="shift-from", label="First day", placeholder="Every week", w=120),
        dmc.TextInput(id="shift-until", label="Last day", placeholder="Every week", w=120),
        dmc.NumberInput(
            id="shift-cost", label="At a cost of", min=0, thousandSeparator=",", hideControls=True, w=130
        ),
    )
    return html.Div(fields, hidden=not choices)


def offered_shift(
    plant: Plant,
    who: str | None,
    days: str,
    start: str,
    end: str,
    first: str | None,
    last: str | None,
    cost: float | None,
) -> list[Scenario] | None:
    if not who:
        return None
    kind, _, name = who.partition(":")
    typed = {"days": days, "start": start, "end": end, "from": first, "until": last, kind: name}
    shift = {column: text.strip() for column, text in typed.items() if text and text.strip()}
    dates = [f"{column} {shift[column]}" for column in ("from", "until") if column in shift]
    title = " ".join(filter(None, ["A shift", days, f"{start}-{end}", *dates, name and f"for {name}"]))
    table: dict[str, Any] = {"name": title, "offer": True, "add_shift": shift} | (
        {} if cost is None else {"cost": cost}
    )
    try:
        return read_scenarios({"scenario": [table]}, plant)
    except InputError as error:
        raise InputError(f"That shift cannot be studied: {error.faults[0].message}") from None
