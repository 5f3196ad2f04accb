"""A plant while it is being changed. It knows where each row came from, so that a fault has its place."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

from flowtwin.files.assembly.checks import check_listed, place_in_code
from flowtwin.files.assembly.pin_checks import pin_faults
from flowtwin.files.findings import Findings, quoted
from flowtwin.files.tables.columns import PLANT_TABLES, rows_of
from flowtwin.files.updating.statement import StatedRow, Statement, row_key
from flowtwin.model.errors import Fault
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Settings
from flowtwin.planning.clocks import Conversion, converted
from flowtwin.planning.updates.account import Account, Outcome
from flowtwin.planning.updates.merging import Merged, Versions, by_key, merged_row, merged_table
from flowtwin.planning.updates.routings import merged_routings
from flowtwin.planning.updates.steps import StepChanges

# A source that is not complete still gives all the rows of these tables for whatever it gives one for.
_OWNER_OF: dict[str, Callable[[Any], Hashable]] = {
    "shifts": lambda row: (row.machine, row.stage, row.resource, row.first, row.last),
    "setups": lambda row: (row.stage, row.machine, row.attribute),
    "deliveries": lambda row: row.material,
    "uses": lambda row: row.product,
}


class Draft:
    """A plant's tables in mid-change. `ours`, `previous` and `stated` are all on the new clock."""

    def __init__(
        self, plant: Plant, statement: Statement, previous: Plant | None, findings: Findings
    ) -> None:
        self.statement, self.findings = statement, findings
        self.account = Account(plant.settings)
        if previous and _is_a_copy_of(plant, statement, previous):
            previous = plant
        positions = [Settings._fields.index(name) for name in statement.setting_places if name != "headings"]
        settings = merged_row(
            "settings",
            plant.settings,
            statement.settings,
            positions,
            previous and previous.settings,
            self.account,
        )._replace(headings=statement.settings.headings)
        self.account.settings = settings
        self.ours = converted(plant, settings, findings)
        self.previous = previous and converted(previous, settings, Findings())
        if self.previous and settings.start != plant.settings.start:
            # A stock belongs to its start, so the same figure for another start is news.
            named = self.ours.material_named
            stocks = (row._replace(stock=named.get(row.name, row).stock) for row in self.previous.materials)
            self.previous = replace(self.previous, materials=tuple(stocks))
        conversion = Conversion.between(statement.settings, settings)
        self.stated = {
            name: [each._replace(row=row) for each in rows if (row := conversion.row(name, each.row))]
            for name, rows in statement.rows.items()
        }
        conversion.report(settings.time_unit, findings)
        self.tables = {name: list(map(Merged, rows_of(self.ours, name))) for name in PLANT_TABLES}

    def take_source(self) -> None:
        """Take the orders that the source lists, and merge each other table with the source's."""
        for name, stated in self.stated.items():
            if name == "times" and self.statement.has_routing:
                flow = [each.row.name for each in self.tables["stages"]]
                self.tables[name] = merged_routings(
                    self.ours, stated, self.previous, flow, self.account, self.findings
                )
            else:
                self.merge(name, self._covered_by(name, stated))
        if self.stated.get("orders"):
            self._keep_listed_orders()
        if "stages" in self.stated or "machines" in self.stated:
            self._drop(
                "machines",
                "removed",
                lambda each: not each.origin and each.row.name in self.statement.retired,
            )

    def remark_on_new_names(self) -> None:
        """Point out each new stage and machine, because it may be a misspelt one."""
        for table, known in (("stages", self.ours.stage_named), ("machines", self.ours.machine_named)):
            for row, origin in self.tables[table]:
                if origin and row.name not in known:
                    self.account.add(table, "added", row)
                    if table == "stages" and (other := self.findings.slip_for(row.name, known)):
                        message = f"{quoted(row.name)} is a new stage beside {quoted(other)}. Is it misspelt?"
                        self.findings.remark(origin.place("stage"), message)

    def merge(self, name: str, is_covered: Callable[[Any], bool] = lambda row: False) -> None:
        def keyed(rows: Any, values: Any) -> dict[Hashable, Any]:
            return by_key((row_key(name, row) for row in rows), values)

        ours, stated = rows_of(self.ours, name), self.stated.get(name, [])
        before = rows_of(self.previous, name) if self.previous else None
        versions = Versions(
            keyed(ours, ours),
            keyed([each.row for each in stated], stated),
            None if before is None else keyed(before, before),
        )
        rows = merged_table(name, versions, is_covered, self.account, self.findings)
        order = self._order_of(name, versions) if name in ("stages", "machines") else rows
        self.tables[name] = [rows[key] for key in order if key in rows]

    def _order_of(self, name: str, versions: Versions) -> list[Hashable]:
        """The keys in their new order. A row that only one side has stays behind the one that it follows."""
        ours, theirs, previous = versions
        if name not in self.statement.complete and not (name == "stages" and "times" in self.stated):
            return list(ours | theirs)
        is_same_as_before = previous is not None and [key for key in theirs if key in previous] == [
            key for key in previous if key in theirs
        ]
        leads = name in self.statement.complete and not is_same_as_before
        order, others = (list(theirs), list(ours)) if leads else (list(ours), list(theirs))
        placed = set(order)
        for at, key in enumerate(others):
            if key not in placed:
                follower = next((each for each in others if each in placed), None)
                first = len(order) if follower is None else order.index(follower)
                order.insert(order.index(others[at - 1]) + 1 if at else first, key)
        return order

    def _covered_by(self, name: str, stated: list[StatedRow]) -> Callable[[Any], bool]:
        if name == "orders":
            return lambda row: False
        if name in self.statement.complete:
            return self.statement.speaks_of(name)
        if name == "times":  # a grid of products and stages, in which a blank skips the stage
            products = {each.row.product for each in stated}
            columns = {(each.row.stage, each.row.machine) for each in stated}
            return lambda row: row.product in products and (row.stage, row.machine) in columns
        owner_of = _OWNER_OF.get(name)
        owners = {owner_of(each.row) for each in stated} if owner_of else set()
        return lambda row: owner_of is not None and owner_of(row) in owners

    def _keep_listed_orders(self) -> None:
        turn = {id(each): at for at, each in enumerate(self.stated["orders"])}
        listed = [each for each in self.tables["orders"] if each.origin]
        timed = {each.row.product for each in self.tables["times"]}
        needed = {each.row.product for each in self.tables["orders"] if not each.origin} - timed
        stages, machines = self._names("stages"), {*self._names("machines"), None}
        for row in self.ours.times:
            if row.product in needed and row.stage in stages and row.machine in machines:
                self.tables["times"].append(Merged(row))
                self.account.add("times", "needed", row)
        using = {each.row.product for each in self.tables["uses"]}
        materials = self._names("materials") or self.ours.material_named.keys()
        for use in self.ours.uses:
            if use.product in needed - using and use.material in materials:
                self.tables["uses"].append(Merged(use))
                self.account.add("uses", "needed", use)
        self.tables["orders"] = sorted(listed, key=lambda each: turn[id(each.origin)])

    def remove(self, name: str) -> None:
        """Takes out the rows that the source names."""
        keys = {row_key(name, row) for row in rows_of(self.ours, name)}
        for each in self.stated[name]:
            if row_key(name, each.row) not in keys:
                columns = ", ".join(PLANT_TABLES[name].key)
                self.findings.fault(
                    each.place(), f"the {name} have no such row. Rows are matched by {columns}."
                )
        keys -= {row_key(name, each.row) for each in self.stated[name]}
        self.tables[name] = [each for each in self.tables[name] if row_key(name, each.row) in keys]
        if name == "materials":  # a product needs no row there to be a material
            unknown = {row.name for row in self.ours.materials} - self._names(name)
            unknown -= {row.product for row in self.ours.times}
            for table in "deliveries", "uses":
                self._drop(table, "orphaned", lambda each: each.row.material in unknown)
        gone = set(self.ours.order_named) - self._names("orders")
        self._drop("pins", "orphaned", lambda each: each.row.order in gone)
        for at, (order, _) in enumerate(self.tables["orders"]):
            if gone.intersection(order.after):
                freed = order._replace(after=tuple(other for other in order.after if other not in gone))
                self.tables["orders"][at] = Merged(freed)
                self.account.add("orders", "orphaned", freed, order)

    def drop_orphans(self) -> None:
        """Drop our rows whose stage, machine, resource or step is gone. No operation goes with a machine."""
        for column, table in (("stage", "stages"), ("machine", "machines"), ("resource", "resources")):
            outside = {row.name for row, _ in self.tables["stages"] if row.unlimited and table == "machines"}
            gone = {row.name for row in getattr(self.ours, table)} - self._names(table) - outside
            for name in PLANT_TABLES if gone else ():
                if name != table and column in PLANT_TABLES[name].row_class._fields:  # type: ignore[attr-defined]
                    self._drop_rows_for(name, column, gone)
        # As with a need that names a resource, which goes with it.
        skills = {row.skill for row in self.ours.skills if row.resource not in self._names("resources")}
        skills -= {each.row.skill for each in self.tables["skills"]}
        self._drop("needs", "orphaned", lambda each: not each.origin and each.row.skill in skills)
        if tuple(each.row for each in self.tables["times"]) != self.ours.times:
            steps = StepChanges(self.ours, self.tables["times"], self.statement.has_routing, self.account)
            self.tables["times"] = steps.times()
            self.tables["uses"] = list(steps.uses(self.tables["uses"]))
            self.tables["needs"] = list(steps.needs(self.tables["needs"]))

    def _drop_rows_for(self, name: str, column: str, gone: set[str]) -> None:
        def operation(row: Any) -> Hashable:
            return row.product, row.route_step

        others = {operation(row) for row, _ in self.tables["times"] if getattr(row, column, None) not in gone}
        # A row that the source brings anew stays, to be refused.
        old_keys = (
            {row_key(name, row) for row in getattr(self.previous, name, ())}
            if name not in self.statement.complete
            else set()
        )
        self._drop(
            name,
            "orphaned",
            lambda each: (
                getattr(each.row, column) in gone
                and (not each.origin or row_key(name, each.row) in old_keys)
                and (name != "times" or column == "stage" or operation(each.row) in others)
            ),
        )

    def drop_impossible_pins(self) -> None:
        """Drop our pins that can no longer be kept, as they must not keep next week's data out."""
        if self.findings.faults or all(each.origin for each in self.tables["pins"]):
            return
        plant, trial = self._plant(), Findings()
        check_listed(replace(plant, pins=()), self.ours.order_named, trial, place_in_code)
        machines = {*plant.machine_named, None}
        pins = tuple(pin for pin in plant.pins if pin.order in plant.order_named and pin.machine in machines)
        faults = () if trial.faults else pin_faults(replace(plant, pins=pins), lambda table, index: "")
        impossible = {pins[index or 0] for _, index, *_ in faults}
        self._drop("pins", "unpinned", lambda each: not each.origin and each.row in impossible)

    def checked(self) -> Plant:
        """The finished plant. Raises an InputError with every fault."""
        plant = self._plant()
        self.findings.raise_faults()
        check_listed(plant, self.ours.order_named, self.findings, self._locate)
        self.findings.raise_faults()
        return plant

    def _plant(self) -> Plant:
        tables: dict[str, Any] = {
            name: tuple(each.row for each in rows) for name, rows in self.tables.items()
        }
        return Plant(settings=self.ours.settings, **tables)

    def _names(self, table: str) -> set[str]:
        return {each.row.name for each in self.tables[table]}

    def _drop(self, name: str, outcome: Outcome, goes: Callable[[Merged], bool]) -> None:
        rows, self.tables[name] = self.tables[name], []
        for each in rows:
            if goes(each):
                self.account.add(name, outcome, each.row)
            else:
                self.tables[name].append(each)

    def _locate(self, table: str, index: int | None, column: str | None) -> Fault:
        if table == "settings" and column in self.statement.setting_places:
            return self.statement.setting_places[column]
        origin = None if index is None else self.tables[table][index].origin
        return origin.place(column) if origin else place_in_code(table, index, column)


def _is_a_copy_of(plant: Plant, statement: Statement, previous: Plant) -> bool:
    """Whether flowtwin wrote the source from this plant, as most of our own changes are in it.

    What such a file lacks has been taken out of it by hand.
    """
    changed = found = 0
    for name, stated in statement.rows.items() if statement.is_ours else ():
        ours = set(getattr(plant, name)) - set(getattr(previous, name)) if name != "orders" else set()
        changed += len(ours)
        found += len(ours.intersection(each.row for each in stated))
    return 2 * found > changed
