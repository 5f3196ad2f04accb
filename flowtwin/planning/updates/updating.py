"""The three ways to change a plant: by a source, by rows, and by its edited tables."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

from flowtwin.files.findings import Findings, Notify, quoted
from flowtwin.files.plant_files import read_plant
from flowtwin.files.updating.sources import read_rows, read_statement, stated_time_unit
from flowtwin.files.updating.statement import StatedRow
from flowtwin.files.writing.plants import row_record
from flowtwin.model.errors import InputError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Material
from flowtwin.planning.clocks import in_time_unit
from flowtwin.planning.orders import carry_over
from flowtwin.planning.updates.draft import Draft

_STOCK = Material._fields.index("stock")


def updated_plant(
    plant: Plant,
    source: Any,
    *,
    settings: Mapping[str, Any] | None = None,
    notify: Notify | None = None,
    column_map: Any = None,
    previous: Plant | None = None,
) -> Plant:
    """The plant with a source read on top of it: whatever `read_plant` takes, or any part of that.

    `previous` is the plant as the last source gave it. Where the source still says the same, our value stays.
    Without it, every value that the source states is taken. `notify` hears what was kept and overwritten.

    The orders are those that the source lists, if it lists any. Their `after`, and the pins, may then still
    name orders of `plant` that are not listed, which `carry_over` settles.
    """
    findings = Findings(notify)
    statement = read_statement(source, plant, previous, settings, column_map, findings)
    findings.raise_faults()
    draft = Draft(plant, statement, previous, findings)
    draft.take_source()
    draft.remark_on_new_names()
    draft.drop_orphans()
    draft.drop_impossible_pins()
    updated = draft.checked()
    draft.account.report(findings)
    return updated


def plant_as_given(
    previous: Plant | None,
    plant: Plant,
    source: Any,
    *,
    settings: Mapping[str, Any] | None = None,
    column_map: Any = None,
) -> Plant | None:
    """What to store as `previous` once `source` has been read: the sources so far, without our changes.

    None while no source has been a whole plant.
    """
    with suppress(InputError):
        if previous is None:
            statement = read_statement(source, plant, None, settings, column_map, Findings())
            clock = row_record("settings", statement.settings, statement.settings)
            stated = {name: clock[name] for name in ("start", "timezone", "time_unit", "due_time")}
            return read_plant(source, {**stated, **(settings or {})}, None, column_map)
        if previous.clock is None:  # its dates need the start that we gave it
            previous = replace(previous, settings=previous.settings._replace(start=plant.settings.start))
        given = updated_plant(previous, source, settings=settings, column_map=column_map)
        return carry_over(given, given.orders).plant
    with suppress(InputError):
        return read_plant(source, settings, None, column_map)
    return previous


def stated_stocks(
    plant: Plant,
    source: Any,
    *,
    settings: Mapping[str, Any] | None = None,
    notify: Notify | None = None,
    column_map: Any = None,
    previous: Plant | None = None,
) -> set[str]:
    """The materials for which a source gives a stock."""
    statement = read_statement(source, plant, previous, settings, column_map, Findings(notify))
    return {each.row.name for each in statement.rows.get("materials", ()) if _STOCK in each.stated}


def read_counts(plant: Plant, rows: Any, *, notify: Notify | None = None) -> dict[str, Fraction]:
    """The `stock` of each `material` in rows such as `with_rows` takes. The plant must know them all."""
    findings, counts = Findings(notify), dict[str, Fraction]()
    for each in read_rows(rows, "materials", plant, findings).rows.get("materials", ()):
        name, known = each.row.name, plant.material_named
        if each.is_unread:
            continue
        if name not in known:
            findings.fault(
                each.place("material"),
                f"there is no material {quoted(name)}.{findings.did_you_mean(name, known)}",
            )
        elif name in counts:
            findings.fault(
                each.place("material"), f"{quoted(name)} is counted twice. Give one row with the sum."
            )
        elif _STOCK not in each.stated or _is_blank(each, "stock") or each.row.stock < 0:
            findings.fault(each.place("stock"), "write how much there is, which is 0 or more.")
        counts[name] = each.row.stock
    findings.raise_faults()
    return counts


def _is_blank(stated: StatedRow, column: str) -> bool:
    return stated.part.columns[column].values[stated.at] is None


def with_rows(
    plant: Plant, table: str, rows: Any, *, notify: Notify | None = None, remove: bool = False
) -> Plant:
    """The plant with rows of one table added, changed or removed. They are matched by `row_key`.

    `rows` are records, a DataFrame, a path or pasted text. A setting that is removed has its default again.
    """
    findings = Findings(notify)
    statement = read_rows(rows, table, plant, findings, names_only=remove)
    findings.raise_faults()
    if table == "times":
        statement.rows[table] = [_at_its_step(each, plant, findings) for each in statement.rows[table]]
    equipped = {*plant.stage_named, *(each.row.stage for each in statement.rows.get("machines", ()))}
    for stage in () if remove else statement.rows.get("stages", ()):
        if stage.row.name not in equipped and not stage.row.unlimited:
            findings.fault(stage.place(), 'a new stage needs machines. Give their number as "machines".')
    draft = Draft(plant, statement, None, findings)
    if remove and table != "settings":
        draft.remove(table)
        draft.drop_orphans()
    else:
        for name in statement.rows:
            draft.merge(name)
    if table == "downtime":  # a machine is down whatever has been promised
        draft.drop_impossible_pins()
    changed = draft.checked()
    draft.account.report(findings, only=("orphaned", "relinked"))
    return changed


def _at_its_step(stated: StatedRow, plant: Plant, findings: Findings) -> StatedRow:
    """The row of times with its step, which it need not state if its product visits the stage only once."""
    row = stated.row
    steps = [step.number for step in plant.network.route(row.product).steps_at.get(row.stage, ())]
    if row.step is not None or not steps:
        return stated
    if len(steps) > 1:
        choices = " or ".join(map(str, steps))
        findings.fault(
            stated.place("step"), f'"{row.product}" is at "{row.stage}" more than once. Give {choices}.'
        )
    return stated._replace(row=row._replace(step=steps[0]))


def edited_plant(plant: Plant, tables: Mapping[str, Any], *, notify: Notify | None = None) -> Plant:
    """The plant that `plant_to_tables(plant)` has become by editing. Bare figures are in `plant`'s unit."""
    edited = read_plant(tables, {"time_unit": plant.settings.time_unit}, notify)
    unit = stated_time_unit(tables.get("settings")) or plant.settings.time_unit
    return edited if unit == plant.settings.time_unit else in_time_unit(edited, unit, notify=notify)
