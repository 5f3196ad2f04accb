"""The first rows of each uploaded table, with a choice above every column."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from flowtwin.dashboards.components import blocks
from flowtwin.dashboards.components.advice import FIELD_LABELS, PLANT_FIELDS
from flowtwin.dashboards.components.fields import choice
from flowtwin.dashboards.imports.answers import Answers, split_meaning
from flowtwin.files.previews import MEANINGS, TIME_UNITS, TIMED_MEANINGS, TablePreview

MOST_TABLES = 20
MOST_COLUMNS = 100

_MOST_OPEN = 3
_ROWS = 4
_TABLE_LABELS = {
    "orders": "orders (work orders)",
    "times": "times (routings)",
    "stages": "stages (work centres)",
    "jobs": "orders with their times",
    "due_dates": "due dates of orders",
    "actuals": "actuals (the floor's log)",
}
_PLACEHOLDERS = {
    "start": "Such as 2027-03-01 06:00",
    "timezone": "Such as Europe/Berlin",
    "due_time": "00:00, or such as 23:59",
    "problem": "The first",
}
_SETTINGS = {
    "date_order": {"dmy": "day first", "mdy": "month first"},
    "decimal_mark": {"point": "point: 1.5", "comma": "comma: 1,5"},
}


def field_id(importer: str, kind: Any, table: Any = -1, column: Any = -1) -> dict[str, Any]:
    return {"importer": importer, "kind": kind, "table": table, "column": column}


def column_form(importer: str, answers: Answers, asks_start: bool) -> list[Any]:
    is_open = len(answers.tables) <= _MOST_OPEN
    tables = [
        _table(importer, index, table, is_open or table.table is None, answers.only_table is None)
        for index, table in enumerate(answers.tables[:MOST_TABLES])
    ]
    return [blocks.row(*_settings(importer, answers, asks_start)), *tables]


def fill_in(answers: Answers, fields: list[dict[str, Any]]) -> bool:
    """Takes down the fields as Dash sends them. True if the answers call for another form."""
    values: dict[tuple[str, int, int], Any] = {
        (each["id"]["kind"], each["id"]["table"], each["id"]["column"]): each.get("value") for each in fields
    }
    encoding, tables = answers.settings.get("encoding"), {}
    for (kind, index, at), value in values.items():
        if kind == "meaning":
            unit = values["unit", index, at]
            if (value, unit) != split_meaning(answers.tables[index].meanings[at]):
                answers.set_meaning(index, at, value, unit if unit_display(value) != "none" else None)
        elif kind == "table" and value != answers.tables[index].table:
            tables[index] = value
        elif kind == "done":
            answers.done = list(value or ())
        elif kind in FIELD_LABELS:
            answers.settings[kind] = value
    answers.settings = {name: value for name, value in answers.settings.items() if value}
    for index, name in tables.items():
        answers.set_table(index, name)
    is_reread = answers.settings.get("encoding") != encoding
    if is_reread:
        answers.look_at_files()
    return is_reread or bool(tables)


def _settings(importer: str, answers: Answers, asks_start: bool) -> list[Any]:
    def select(name: str, choices: dict[str, str], width: int) -> dmc.Select:
        how = {"placeholder": "As the files show", "clearable": name != "encoding", "w": width}
        return choice(
            field_id(importer, name), FIELD_LABELS[name], choices, answers.settings.get(name), **how
        )

    def typed(name: str) -> dmc.TextInput:
        how = {"placeholder": _PLACEHOLDERS[name], "debounce": 600, "w": 230}
        return dmc.TextInput(
            id=field_id(importer, name), label=FIELD_LABELS[name], value=answers.settings.get(name, ""), **how
        )

    fields: list[Any] = []
    if samples := answers.encodings:
        readings = {page: f"{sample[:40]}  ({page})" for page, sample in samples.items()}
        fields.append(select("encoding", readings, 320))
    if not answers.tables:  # a benchmark problem has only lines of numbers
        lines = select("line_per", {"job": "a job", "stage": "a stage"}, 170)
        return [lines, typed("problem")]
    is_log = answers.only_table == "actuals"
    fields += map(typed, PLANT_FIELDS * asks_start + ("due_time",) * (not is_log))
    fields += [select(name, choices, 170) for name, choices in _SETTINGS.items()]
    if not is_log:
        label, how = "More statuses that mean done", {"placeholder": "Type one, and press Enter", "w": 250}
        fields.append(dmc.TagsInput(id=field_id(importer, "done"), label=label, value=answers.done, **how))
    return fields


def _table(importer: str, index: int, table: TablePreview, is_open: bool, asks_kind: bool) -> html.Details:
    labels = {name: _TABLE_LABELS.get(name, name) for name in MEANINGS if name != "schedule"}
    kind = choice(
        field_id(importer, "table", index),
        f"{table.source} holds",
        labels,
        table.table,
        placeholder="Choose",
        w=320,
    )
    columns = [at for at, text in enumerate(table.headings) if text][:MOST_COLUMNS]
    head = [html.Tr([html.Th(table.headings[at]) for at in columns])]
    if table.table:
        head.append(html.Tr([html.Th(_choices(importer, index, table, at)) for at in columns]))
    body = [html.Tr([html.Td(row[at]) for at in columns]) for row in table.rows[:_ROWS]]
    rows = html.Div(html.Table([html.Thead(head), html.Tbody(body)]), className="table columns-asked")
    meanings = blocks.table(["Meaning", "What the column holds"], _explained(table), text_columns=2)
    legend = html.Details([html.Summary("What the meanings stand for"), meanings], className="meanings")
    content = blocks.stack(kind if asks_kind else None, rows, legend if table.table else None)
    return html.Details([html.Summary(table.source), content], open=is_open, className="table-asked")


def _explained(table: TablePreview) -> list[tuple[str, str]]:
    return [(name, text) for name, text in MEANINGS.get(str(table.table), {}).items() if text]


def _choices(importer: str, index: int, table: TablePreview, at: int) -> list[dmc.Select]:
    meaning, unit = split_meaning(table.meanings[at])
    known = MEANINGS[str(table.table)]
    small = {"size": "xs", "clearable": True, "comboboxProps": {"width": 200, "position": "bottom-start"}}
    heading = table.headings[at]
    return [
        dmc.Select(
            id=field_id(importer, "meaning", index, at),
            data=list(dict.fromkeys([*known, *filter(None, [meaning])])),
            value=meaning,
            placeholder="not set",
            searchable=True,
            **small,
            **{"aria-label": f"Meaning of {heading} in {table.source}"},
        ),
        dmc.Select(
            id=field_id(importer, "unit", index, at),
            data=list(dict.fromkeys([*TIME_UNITS, *filter(None, [unit])])),
            value=unit,
            placeholder="unit",
            display=unit_display(meaning),
            mt=4,
            **small,
            **{"aria-label": f"Unit of {heading} in {table.source}"},
        ),
    ]


def unit_display(meaning: str | None) -> str:
    """Whether a column's field for the unit is shown, as a CSS display. Dates carry their own."""
    is_date = meaning in ("due", "release", "start", "end", "setup_start", "setup_end", "ready")
    return "block" if meaning in TIMED_MEANINGS and not is_date else "none"
