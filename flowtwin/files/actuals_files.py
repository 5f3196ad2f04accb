"""Actuals from a file, a DataFrame or records. Each row is checked by itself, not against the others."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from flowtwin.files.cells.records import cell_of
from flowtwin.files.cells.sources import PathLike
from flowtwin.files.findings import BadValueError, Findings, Notify, quoted
from flowtwin.files.limits import MAX_LOTS, MAX_QUANTITY
from flowtwin.files.schedule_files import (
    column_parser_for,
    find_table,
    opened,
    operation_columns,
    respell,
    with_outside_work,
)
from flowtwin.files.tables.column_parser import BAD
from flowtwin.files.tables.columns import ACTUALS
from flowtwin.files.tables.settings import cell_parser_of, overriding_cells, with_clock
from flowtwin.files.writing.schedules import DERIVED_COLUMNS
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant


def read_actuals(
    source: PathLike | Any,
    plant: Plant,
    notify: Notify | None = None,
    settings: Mapping[str, Any] | None = None,
    unknown_orders: bool = False,
    column_map: PathLike | Mapping[str, Any] | None = None,
) -> tuple[Actual, ...]:
    """Reads actuals, to the nearest tick. `unknown_orders` admits orders that the plant no longer has."""
    findings, answers, overrides, _, grids, _ = opened(source, notify, settings, column_map, "actuals")
    headed = find_table(answers.applied(grids, only=["actuals"]), ACTUALS, "actuals")
    if not headed.body and not headed.grid.keyed:
        headed.note_missing(findings)
    table = with_outside_work(headed, plant).table(findings, unmentioned=DERIVED_COLUMNS)
    column_parser = column_parser_for(table, ACTUALS, plant, overrides, findings)
    columns = operation_columns(table, ACTUALS, column_parser, plant)
    respell(columns, plant)
    actuals = []
    for index, values in enumerate(zip(*columns.values(), strict=True)):
        if any(value is BAD for value in values):
            continue
        actual = Actual._make([*values[:-1], table.place_of(index, None), values[-1]])
        if actual.stage is None and actual.machine in plant.machine_named:
            actual = actual._replace(stage=plant.machine_named[actual.machine].stage)
        for column, message in _faults(actual, plant, findings, unknown_orders):
            findings.fault(table.place_of(index, column), message)
        actuals.append(actual)
    findings.raise_faults()
    return tuple(actuals)


def _faults(
    actual: Actual, plant: Plant, findings: Findings, unknown_orders: bool
) -> Iterator[tuple[str, str]]:
    for column, name, known in (
        ("order", None if unknown_orders else actual.order, plant.order_named),
        ("stage", actual.stage, plant.stage_named),
        ("machine", actual.machine, plant.machine_named),
    ):
        if name is not None and name not in known:
            yield column, f"there is no {column} {quoted(name)}.{findings.did_you_mean(name, known)}"
    order, machine = plant.order_named.get(actual.order), plant.machine_named.get(actual.machine)
    if machine and actual.stage in plant.stage_named and machine.stage != actual.stage:
        yield (
            "machine",
            f"{quoted(machine.name)} is at stage {quoted(machine.stage)}, not {quoted(actual.stage)}.",
        )
    elif order and actual.stage in plant.stage_named and not plant.positions(order.product, actual.stage):
        yield "stage", f"order {quoted(order.name)} skips stage {quoted(actual.stage)}."
    elif (
        order
        and actual.stage in plant.stage_named
        and plant.position(order.product, actual.stage, actual.step) is None
    ):
        yield "step", f"order {quoted(order.name)} has no step {actual.step} at {quoted(actual.stage)}."
    if actual.start_ticks < 0 and not unknown_orders:  # a replan may hold the start back
        yield "start", "the run starts before the plant's time 0."
    if actual.end_ticks is not None and actual.end_ticks < actual.start_ticks:
        yield "end", "the run ends before it starts."
    for column, value, limit in (
        ("batch", actual.batch, MAX_LOTS),
        ("quantity", actual.quantity, MAX_QUANTITY),
    ):
        if value is not None and not 1 <= value <= limit:
            yield column, f"the {column} must be from 1 to {limit:,}."


def parse_moment(text: object, plant: Plant, settings: Mapping[str, Any] | None = None) -> int:
    """The nearest tick to a time such as 90 or "1.5 h", or to a date."""
    findings = Findings()
    cell_parser = with_clock(cell_parser_of(overriding_cells(settings, findings), findings), plant.settings)
    findings.raise_faults()
    if cell_parser.decimal_mark is None and "," not in str(text):
        cell_parser = replace(cell_parser, decimal_mark=".")
    try:
        ticks: int | None = cell_parser.value(cell_of(text), "measured")
    except BadValueError as error:
        raise InputError(str(error)) from None
    if ticks is None:
        raise InputError("The time is missing. Write it like 90 or 2027-03-04 14:30.")
    return ticks
