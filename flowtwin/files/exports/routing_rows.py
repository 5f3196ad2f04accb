"""Which rows of a routing count, and which of its columns are the stage and the order of the operations."""

import re
from collections import defaultdict
from dataclasses import replace

from flowtwin.files.cells.grids import Cell, Cells, Table
from flowtwin.files.exports.columns import JOBS
from flowtwin.files.findings import Findings, listed, refusal
from flowtwin.files.limits import MAX_QUANTITY, MAX_ROWS
from flowtwin.files.tables.column_parser import ColumnParser
from flowtwin.files.tables.columns import TIMES
from flowtwin.files.tables.headings import header_key
from flowtwin.files.tables.spellings import cell_key

_OF_THE_FIRST_ROW = (*(column.name for column in JOBS), "per", "active", "version", "routing")
_SHARED_HEADINGS = ("cycle", "transfer", "yield")
_OPERATION_HEADINGS = re.compile(r"(operation|op|step|processstep|task)(id|no|nr|num|number|index|name)?")


def filled_down(table: Table, findings: Findings) -> Table:
    """The routing with a product in every row, since an export may name it only in the first."""
    keys = [name for name in ("order", "product", "routing") if name in table.columns]
    is_first = [any(cell is not None for cell in cells) for cells in table.cells_in(*keys)]
    if not all(is_first):
        place = table.place_of(is_first.index(False), keys[-1])
        findings.remark(place, f"a row without its {keys[0]} belongs to the one above it.")
        firsts: list[int] = []
        for index, first in enumerate(is_first):
            firsts.append(index if first or not firsts else firsts[-1])
        if "version" not in table.columns and "order" not in keys:
            table = table.with_values("version", [at if first else None for at, first in enumerate(is_first)])
        for name in set(_OF_THE_FIRST_ROW) & set(table.columns):
            values = table.values(name)
            table = table.with_values(
                name,
                [values[first] if cell is None else cell for cell, first in zip(values, firsts, strict=True)],
            )
    work = table.cells_in("stage", "machine", "time", "fixed")
    return table.only([index for index, cells in enumerate(work) if any(cells)])


def for_each_product(routing: Table, users: list[Table]) -> Table:
    """The routing repeated for each product to which the orders or the products give its number."""
    products: defaultdict[str, dict[Cell, None]] = defaultdict(dict)
    for table in users:
        for product, name in table.cells_in("product", "routing"):
            if name is not None:
                products[cell_key(name)][product] = None
    names = routing.values("routing")
    pairs = [
        (row, product) for row, name in enumerate(names) for product in products.get(cell_key(name), [name])
    ]
    if len(pairs) > MAX_ROWS:
        raise refusal(
            routing.place, f"written out for each product, this is past the limit of {MAX_ROWS:,} rows."
        )
    return routing.only([row for row, _ in pairs]).with_values("product", [product for _, product in pairs])


def current_rows(table: Table, findings: Findings) -> Table:
    """The rows that are active, and that belong to their product's first version."""
    actives = table.values("active")
    table = table.only(
        [at for at, cell in enumerate(actives) if header_key(cell) not in ("0", "false", "no", "n")]
    )
    if "version" not in table.columns or "order" in table.columns:
        return table
    first: dict[Cell, Cell] = {}
    pairs = list(table.cells_in("product", "version"))
    kept = [
        at for at, (product, version) in enumerate(pairs) if first.setdefault(product, version) == version
    ]
    if several := dict.fromkeys(str(product) for product, version in pairs if first[product] != version):
        findings.remark(table.place, f"of several routings for {listed(several)}, the first is read.")
    return table.only(kept)


def without_other_meanings(table: Table, parser: ColumnParser) -> Table:
    """The routing without the columns that share only their heading with ours, as a yield in pieces does.

    An export writes 0 where it has no value.
    """
    for column in (each for each in TIMES if each.name in _SHARED_HEADINGS and each.name in table.columns):
        trial = Findings()
        values = replace(parser, findings=trial).column([table], column)
        largest = 1 if column.kind == "share" else MAX_QUANTITY
        if trial.faults or any(value and not 0 < value <= largest for value in values):
            cause = (
                next(iter(trial.faults)).message
                if trial.faults
                else f"{column.meaning[0].lower()}{column.meaning[1:]}"
            )
            message = f"this column is ignored, as it cannot be our {column.name}: {cause}"
            parser.findings.remark(replace(table.place, column=table.header(column.name)), message)
            table = table.without(column.name)
        else:
            cells = zip(table.values(column.name), values, strict=True)
            table = table.with_values(column.name, [cell if value else None for cell, value in cells])
    return table


def with_stage_and_sequence(table: Table, stage_of: dict[str, Cell], centres: set[str]) -> Table:
    """The routing with a stage and a sequence in each row. Without `stage_of`, a machine is its own stage.

    `centres` are the keys of the listed work centres, which an export may call machines or resources.
    """
    stages = table.columns.get("stage")
    if (
        stages
        and "operation" not in table.columns
        and _OPERATION_HEADINGS.fullmatch(header_key(stages.header))
    ):
        are_centres = {cell_key(cell) for cell in set(table.values("machine"))} <= centres
        if "machine" in table.columns and (are_centres or _shares_machines(table)):
            table = table.renamed("stage", "operation")
        elif "sequence" not in table.columns and _are_numbers(stages):
            table = table.with_columns(sequence=stages)
    if "stage" not in table.columns and stage_of:
        owners = [stage_of.get(cell_key(cell), cell) for cell in table.values("machine")]
        table = table.with_columns(stage=Cells(None, owners))
    elif "stage" not in table.columns:
        table = table.renamed("machine", "stage")
    for name in ("step", "operation"):
        if (
            name in table.columns
            and _are_numbers(table.columns[name])
            and (name == "step" or "sequence" not in table.columns)
        ):
            return table.with_columns(sequence=table.columns[name])
    return table


def _shares_machines(table: Table) -> bool:
    stages: defaultdict[str, set[str]] = defaultdict(set)
    for machine, stage in table.cells_in("machine", "stage"):
        if machine is not None:
            stages[cell_key(machine)].add(cell_key(stage))
    return any(len(each) > 1 for each in stages.values()) or (
        bool(stages)
        and _are_numbers(table.columns["stage"])
        and len(stages) == len(set(table.values("stage")))
    )


def _are_numbers(cells: Cells) -> bool:
    distinct = set(cells.values) - {None}
    return bool(distinct) and all(re.fullmatch(r"\d+(\.\d+)?", str(cell)) for cell in distinct)
