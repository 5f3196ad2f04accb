"""frePPLe's model, whose routing is spread over the tables of operations, resources and their links."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from flowtwin.files.cells.grids import Cell, Grid, Heading, Line
from flowtwin.files.exports.column_map import is_mapped
from flowtwin.files.findings import Findings, listed, quoted
from flowtwin.files.tables.headings import header_key
from flowtwin.files.tables.margins import without_margins
from flowtwin.files.tables.spellings import cell_key


class _Row(NamedTuple):
    number: int
    cells: dict[str, Cell]

    def get(self, *keys: str) -> Cell:
        return next((self.cells[key] for key in keys if self.cells.get(key) is not None), None)


_NAMING = {"name", "owner", "operation", "suboperation", "resource", "item"}
_PER_UNIT = ("durationperunit", "durationper")
# Table → the headings that it has, and those that it has not.
_TABLES = {
    "loads": ({"operation", "resource"}, {"item", "product", "reference", "duration"}),
    "operations": ({"name", "type"}, {"maximum", "due"}),
    "resources": ({"name", "maximum"}, set()),
    "steps": ({"operation", "suboperation"}, set()),
    "materials": ({"operation", "item", "quantity"}, {"reference", "due"}),
    "work": ({"reference", "operation", "quantity"}, {"resource"}),
    "demand": ({"name", "item", "quantity", "due"}, set()),
}


def with_frepple_joined(grids: list[Grid], findings: Findings) -> list[Grid]:
    found: dict[str, Grid] = {}
    for grid in grids:
        if table := None if is_mapped(grid) else _recognised(grid):
            found.setdefault(*table)
    if not {"operations", "loads"} <= set(found):
        return grids
    joined = _Model(found, findings).grids()
    others = [
        grid.name
        for grid in grids
        if grid.lines and grid.place not in [each.place for each in found.values()]
    ]
    ours = [
        grid
        for grid in grids
        if header_key(grid.name) in ("settings", "shifts", "holidays", "downtime", "setups", "pins")
    ]
    ignored = [name for name in others if name not in [grid.name for grid in ours]]
    findings.remark(
        replace(found["operations"].place, sheet=None),
        "this is read as a model of frePPLe. Its calendars, setup matrices and materials are not read"
        + (f", nor {listed(ignored)}." if ignored else "."),
    )
    return [*joined, *ours]


def _recognised(grid: Grid) -> tuple[str, Grid] | None:
    """The frePPLe table that the grid holds, if any, and its lines from the header on."""
    for index, line in enumerate(grid.lines[: 1 if grid.keyed else 10]):
        keys = {header_key(cell) for cell in set(line.cells) if isinstance(cell, str)}
        for name, (has, lacks) in _TABLES.items():
            if has <= keys and not lacks & keys and (name != "operations" or keys & {"duration", *_PER_UNIT}):
                return name, replace(grid, lines=grid.lines[index:])
    return None


class _Model:
    def __init__(self, found: dict[str, Grid], findings: Findings) -> None:
        self.found, self.findings = found, findings
        self.spelled: dict[str, Cell] = {}
        self.operations = {row.get("name"): row for row in self._rows("operations")}
        self.resources = {row.get("name"): row for row in self._rows("resources")}
        self.loads: defaultdict[Cell, list[_Row]] = defaultdict(list)
        for row in self._rows("loads"):
            self.loads[row.get("operation")].append(row)
        self.steps = {row.get("suboperation"): row for row in self._rows("steps")}
        self.made = {
            row.get("operation"): row.get("item")
            for row in self._rows("materials")
            if not str(row.get("quantity")).startswith("-")
        }
        for name, item in list(self.made.items()):
            self.made.setdefault(self._routing_of(name), item)

    def _rows(self, table: str) -> list[_Row]:
        header, *body = self.found[table].lines if table in self.found else [Line(0, [])]
        keys = list(map(header_key, header.cells))
        if table in self.found:
            body = without_margins(header, body, [0], self.found[table].place, self.findings)
        rows = [_Row(line.number, dict(zip(keys, line.cells, strict=True))) for line in body]
        for row in rows:
            for key in _NAMING & row.cells.keys():
                row.cells[key] = row.cells[key] and self.spelled.setdefault(
                    cell_key(row.cells[key]), row.cells[key]
                )
        return rows

    def _routing_of(self, name: Cell) -> Cell:
        """The routing that the operation is a step of, or else itself."""
        row = self.operations.get(name)
        owner = self.steps[name].get("operation") if name in self.steps else row and row.get("owner")
        is_routing = owner in self.operations and "routing" in header_key(self.operations[owner].get("type"))
        return owner if is_routing else name

    def _item_of(self, name: Cell) -> Cell:
        names = (self._routing_of(name), name)
        items = (self.operations[each].get("item") for each in names if each in self.operations)
        return next(filter(None, items), None) or self.made.get(names[0]) or names[0]

    def _stage_of(self, resource: Cell) -> Cell:
        return (resource in self.resources and self.resources[resource].get("owner")) or resource

    def _grid(
        self, source: str, table: str, columns: dict[str, str], rows: list[tuple[int, Sequence[Cell]]]
    ) -> list[Grid]:
        header = Line(0, [Heading(meaning, written) for meaning, written in columns.items()])
        lines = [header, *(Line(*row) for row in rows)]
        return [replace(self.found[source], name=table, lines=lines, keyed=True)] if rows else []

    def grids(self) -> list[Grid]:
        return [*self._times(), *self._machines(), *self._shared_resources(), *self._orders()]

    def _times(self) -> list[Grid]:
        rows: list[tuple[int, Sequence[Cell]]] = []
        for name, row in self.operations.items():
            if any(kind in header_key(row.get("type")) for kind in ("routing", "alternate", "split")):
                continue
            routing, loads = self._routing_of(name), self.loads[name]
            if not loads:
                message = f"{quoted(name)} loads no resource, and gets a machine of its own."
                self.findings.remark(replace(self.found["operations"].place, row=row.number), message)
            resource = loads[0].get("resource") if loads else name
            stage = self._stage_of(resource)
            rank = (self.steps.get(name) or row).get("priority") if routing != name else None
            per_unit = None if "fixed" in header_key(row.get("type")) else row.get(*_PER_UNIT)
            cells = [
                self._item_of(name),
                routing,
                name,
                rank or 1,
                stage,
                None if stage == resource else resource,
            ]
            rows.append(
                (row.number, [*cells, per_unit or 0, row.get("duration"), row.get("posttime", "postoptime")])
            )
        columns = {
            "product": "item", "version": "owner", "operation": "operation", "sequence": "sequence",
            "stage": "resource", "machine": "machine", "time (s)": "duration per unit",
            "fixed (s)": "duration", "cooling (s)": "posttime",
        }  # fmt: skip
        return self._grid("operations", "times", columns, rows)

    def _machines(self) -> list[Grid]:
        """The grid of machines. A frePPLe resource with members is a stage, and they are its machines."""
        used = {self._stage_of(loads[0].get("resource")) for loads in self.loads.values() if loads}
        members = [row for row in self.resources.values() if row.get("owner") in used]
        pools = {row.get("owner") for row in members}
        stages: list[tuple[int, Sequence[Cell]]] = [
            (
                row.number,
                [name, None, None] if name in pools else [name, _above_one(row), row.get("efficiency")],
            )
            for name, row in self.resources.items()
            if name in used
        ]
        machines: list[tuple[int, Sequence[Cell]]] = [
            (row.number, [row.get("name"), row.get("owner"), row.get("efficiency")]) for row in members
        ]
        efficiency = {"efficiency (%)": "efficiency"}
        return [
            *self._grid("resources", "stages", {"stage": "name", "machines": "maximum"} | efficiency, stages),
            *self._grid(
                "resources", "machines", {"machine": "name", "stage": "owner"} | efficiency, machines
            ),
        ]

    def _shared_resources(self) -> list[Grid]:
        """The grids of resources and needs. An operation needs every resource after its first."""
        needs: dict[tuple[Cell, ...], tuple[int, Sequence[Cell]]] = {}
        for name, loads in self.loads.items():
            for load in loads[1:] if name in self.operations else ():
                key = load.get("resource"), self._stage_of(loads[0].get("resource")), self._item_of(name)
                needs[key] = load.number, [*key, load.get("quantity")]
        resources: list[tuple[int, Sequence[Cell]]] = []
        for name in dict.fromkeys(key[0] for key in needs):
            members = sum(row.get("owner") == name for row in self.resources.values())
            row = self.resources.get(name, _Row(0, {}))
            resources.append((row.number, [name, members or row.get("maximum")]))
        columns = {"resource": "resource", "stage": "operation", "product": "operation", "amount": "quantity"}
        source = "resources" if "resources" in self.found else "loads"
        return [
            *self._grid(source, "resources", {"resource": "name", "capacity": "maximum"}, resources),
            *self._grid("loads", "needs", columns, list(needs.values())),
        ]

    def _orders(self) -> list[Grid]:
        """The grid of manufacturing orders if there are any, or else of sales orders."""
        work = [
            row
            for row in self._rows("work")
            if self._routing_of(row.get("operation")) == row.get("operation")
        ]
        source, key, due = ("work", "reference", "end date") if work else ("demand", "name", "due")
        rows: list[tuple[int, Sequence[Cell]]] = [
            (
                row.number,
                [
                    row.get(key),
                    self._item_of(row.get("operation")) if work else row.get("item"),
                    *map(row.get, ("quantity", header_key(due), "status")),
                ],
            )
            for row in work or self._rows("demand")
        ]
        columns = {"order": key, "product": "item", "quantity": "quantity", "due": due, "status": "status"}
        return self._grid(source, "orders", columns, rows)


def _above_one(resource: _Row) -> Cell:
    maximum = resource.get("maximum")
    return None if re.fullmatch(r"1([.,]0*)?", str(maximum)) else maximum
