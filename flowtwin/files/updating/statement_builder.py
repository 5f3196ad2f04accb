"""From tables of cells to the rows that they state, with names spelt as a known plant spells them."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count, islice
from typing import Any

from flowtwin.files.assembly.plant_builder import PlantBuilder
from flowtwin.files.cells.grids import Cells, Table
from flowtwin.files.cells.records import cell_of
from flowtwin.files.findings import quoted
from flowtwin.files.layouts.known_names import with_constants
from flowtwin.files.tables.attributes import attribute_columns, headings_of, read_attributes
from flowtwin.files.tables.column_parser import BAD, ColumnParser, missing_value
from flowtwin.files.tables.columns import EFFICIENCY, MACHINES, PLANT_TABLES
from flowtwin.files.tables.headings import heading
from flowtwin.files.tables.predecessors import resolve_predecessors
from flowtwin.files.tables.spellings import Columns, Names, unify_spellings
from flowtwin.files.updating.statement import Field, StatedRow, Statement
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Settings

_NAMING_TABLES = ("stages", "machines", "products", "orders", "times", "resources", "materials")


class StatementBuilder(PlantBuilder):
    def statement(self, known: Plant, defaults: Settings, previous: Plant | None = None) -> Statement:
        """What the tables state. `previous` is the last source's plant. Faults are noted, not raised."""
        settings, parser = self._settings_and_parser(defaults)
        columns: Columns = {
            name: {
                column.name: parser.column(self.tables[name], column._replace(required=False))
                for column in table.columns
            }
            for name, table in PLANT_TABLES.items()
        }
        _respell_like(known, columns)
        self._check_required(columns)
        listed = len(columns["machines"]["machine"])
        self._add_counted_machines(columns, parser)
        retired = self._name_counted_machines(columns, listed, known, previous)
        read_attributes(columns, self.tables, parser, known.products)
        self._look_up_names(columns, known)
        resolve_predecessors(columns["times"], known.times)
        rated = self._add_rated_machines(columns, parser, previous or known)
        self._apply_efficiencies(columns, parser)
        self._settle_dates(columns, settings)
        self._remark_on_orders(settings)
        places = {
            name: cells.place_of(0, name)
            for name, cells in self.setting_cells.items()
            if name in Settings._fields
        }
        rows = {
            name: self._stated_rows(name, columns[name], known) for name in PLANT_TABLES if self.tables[name]
        }
        if previous and rated:  # an efficiency that is back at 100% is a change, but must not undo our speeds
            speed = PLANT_TABLES["machines"].positions("speed")
            rows["machines"] = [
                each._replace(stated=each.stated.union(speed)) if each.row.stage in rated else each
                for each in rows.get("machines", ())
            ]
        return Statement(settings, places, rows, retired=retired)

    def _check_required(self, columns: Columns) -> None:
        """Notes the required values that are blank. One may be left out, unless it names the row."""
        for name, table in PLANT_TABLES.items():
            for column in (column for column in table.columns if column.required and not column.unless):
                values = columns[name][column.name]
                for index in [index for index, value in enumerate(values) if value is None]:
                    part, at = self._part_with(name, index)
                    if _states(part, at, column.name) or column.name in table.key:
                        values[index] = BAD
                        if column.name in part.columns:  # or else the header's fault is noted
                            self.findings.fault(part.place_of(at, column.name), missing_value(column))

    def _name_counted_machines(
        self, columns: Columns, listed: int, known: Plant, previous: Plant | None
    ) -> set[str]:
        """Gives counted machines the names of those that the stage has, and returns the surplus ones."""
        names, counted, retired = columns["machines"]["machine"], defaultdict(list), set()
        for index, stage in enumerate(columns["machines"]["stage"]):
            part = self._part_with("machines", index)[0]
            is_its_stage = part.columns.get("machine") == part.columns.get("stage")
            is_outside = stage in known.stage_named and known.stage_named[stage].unlimited
            if is_outside and (is_its_stage or (index >= listed and not part.header("machine"))):
                names[index] = BAD  # an export's work centre is taken to have a machine, but we know better
            elif stage in known.stage_named and not is_outside and (index >= listed or is_its_stage):
                counted[stage].append(index)
        for stage, indices in counted.items():
            before = [each.name for each in previous.machines_at.get(stage, ())] if previous else []
            there = list(dict.fromkeys([*before, *(each.name for each in known.machines_at[stage])]))
            free = (f"{stage}-{number}" for number in count(len(there) + 1))
            fresh = islice((name for name in free if name not in known.machine_named), len(indices))
            for index, name in zip(indices, [*there, *fresh], strict=False):
                names[index] = name
            part, at = self._part_with("machines", indices[0])
            if indices[0] >= listed and part.header("machine"):
                retired.update(before[len(indices) :])
                if not previous and len(there) > len(indices):
                    message = (
                        f"{quoted(stage)} keeps its {len(there)} machines. To have fewer, remove one by name."
                    )
                    self.findings.remark(part.place_of(at, "machine"), message)
        return retired

    def _add_rated_machines(self, columns: Columns, parser: ColumnParser, plant: Plant) -> set[str]:
        """Gives a stage's efficiency to its known machines if none are listed, and returns such stages."""
        pairs = zip(columns["stages"]["stage"], parser.column(self.tables["stages"], EFFICIENCY), strict=True)
        rated = {stage: index for index, (stage, efficiency) in enumerate(pairs) if efficiency}
        for stage, index in rated.items():
            names = [each.name for each in plant.machines_at.get(stage, ()) if not each.unlimited]
            if names and stage not in columns["machines"]["stage"]:
                part, at = self._part_with("stages", index)
                rows = Table(part.place, [part.rows[at]] * len(names), {"machine": Cells(None, names)})
                self.tables["machines"].append(with_constants(rows, None, stage=stage))
                for column in MACHINES:
                    columns["machines"][column.name] += parser.column(self.tables["machines"][-1:], column)
        return set(rated)

    def _look_up_names(self, columns: Columns, known: Plant) -> None:
        """Looks names up in the source's rows first, and then in the plant's."""
        lengths = {name: len(next(iter(columns[name].values()))) for name in _NAMING_TABLES}
        for name in _NAMING_TABLES:
            own = set(next(iter(columns[name].values())))
            others = {row[0]: row for row in getattr(known, name) if row[0] not in own}.values()
            for values, more in zip(columns[name].values(), zip(*others, strict=True), strict=False):
                values += more
        unify_spellings(columns)
        self._spread_downtime(columns)
        for name, length in lengths.items():
            for values in columns[name].values():
                del values[length:]

    def _stated_rows(self, name: str, values: dict[str, list[Any]], known: Plant) -> list[StatedRow]:
        columns = PLANT_TABLES[name].columns
        rows, origins = self._rows(name, values), list(self._origins(name, known))
        kept = self.kept.get(name, range(len(rows)))
        stated = [
            StatedRow(name, row, origins[old][2], *origins[old][:2], (name, new) in self.unread)
            for new, (old, row) in enumerate(zip(kept, rows, strict=True))
        ]
        # A value may come from another column, as a speed does from an efficiency.
        derived = {"machines": ("speed",), "downtime": ("machine",)}.get(name, ())
        for at in PLANT_TABLES[name].positions(*derived):
            stated = [
                each if each.row[at] == columns[at].default else each._replace(stated=each.stated | {at})
                for each in stated
            ]
        return stated

    def _origins(self, name: str, known: Plant) -> Iterator[tuple[Table, int, frozenset[Field]]]:
        """For each row: its part, its index there, and the fields that it states."""
        headings = headings_of(known.products, self.tables[name]) if name == "products" else None
        for part in self.tables[name]:
            present: dict[Field, str] = {
                at: column.name
                for at, column in enumerate(PLANT_TABLES[name].columns)
                if column.name in part.columns
            }
            if headings:
                present |= {headings.spelled(text): key for text, key in attribute_columns(part).items()}
            everywhere = frozenset(present)
            for index in range(len(part.rows)):
                own = (at for at, column in present.items() if _states(part, index, column))
                yield part, index, frozenset(own) if part.records else everywhere


def _states(part: Table, index: int, column: str) -> bool:
    """Whether a row states a column. A blank cell says "no value"; a record without the key is silent."""
    cells, row = part.columns.get(column), part.rows[index]
    if cells is None or cells.values[index] is not None or not part.records or row is None:
        return cells is not None
    return any(heading(cell_of(key)) == cells.header for key in part.records[row - 1])


def _respell_like(known: Plant, columns: Columns) -> None:
    products = Names([*(row.product for row in known.times), *(row.name for row in known.products)])
    for names, places in (
        (Names(known.stage_named), (("stages", "stage"), ("machines", "stage"))),
        (Names(known.machine_named), (("machines", "machine"),)),
        (Names(known.resource_named), (("resources", "resource"),)),
        (
            Names(known.material_named),
            (("materials", "material"), ("deliveries", "material"), ("uses", "material")),
        ),
        (Names(row.skill for row in known.skills), (("skills", "skill"), ("needs", "skill"))),
        (Names(known.order_named), (("orders", "order"),)),
        (Names(known.family_of.values()), (("products", "family"),)),
        (products, (("products", "product"), ("times", "product"), ("orders", "product"))),
    ):
        for table, column in places:
            names.respell(columns[table][column])
