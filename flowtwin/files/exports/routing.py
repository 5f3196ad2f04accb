"""A routing, with a row for each operation, as the plant's times, stages and machines."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from flowtwin.files.advice import split_advice
from flowtwin.files.cells.grids import Cell, Cells, Table, Tables
from flowtwin.files.exports.order_list import with_products_of
from flowtwin.files.exports.routes import Route, Step, flow_order, follows, steps_of
from flowtwin.files.exports.routing_rows import (
    current_rows,
    for_each_product,
    with_stage_and_sequence,
    without_other_meanings,
)
from flowtwin.files.exports.routing_times import OperationTimes, operation_times
from flowtwin.files.exports.work_centres import stages_and_machines
from flowtwin.files.findings import Findings, quoted
from flowtwin.files.limits import MAX_STAGES
from flowtwin.files.tables.column_parser import BAD, MISSING_VALUE, ColumnParser
from flowtwin.files.tables.columns import SEQUENCE, TIMES
from flowtwin.files.tables.headings import header_key
from flowtwin.files.tables.spellings import cell_key, name_key

# In the place of a row with a fault, so that the other checks can go on.
_UNREAD = OperationTimes(Fraction(1), Fraction(0), Fraction(0), Fraction(0))
_ONLY_SORTS = re.compile(r"(operations)?sequence(id)?(operations)?")


class Routing:
    def __init__(self, rows: Table, orders: Table | None, known: Tables, parser: ColumnParser) -> None:
        """`known` are the tables that were read before it."""
        self.findings = parser.findings
        self.centres, self.machines = (
            next(iter(known.get(name, ())), None) for name in ("stages", "machines")
        )
        owners = self.machines.cells_in("machine", "stage") if self.machines else ()
        stage_of = {cell_key(machine): stage for machine, stage in owners}
        if not {"order", "product"} & set(rows.columns):
            rows = for_each_product(rows, [*known.get("products", ()), *([orders] if orders else [])])
        centres = set(map(cell_key, self.centres.values("stage"))) if self.centres else set()
        current = without_other_meanings(current_rows(rows, self.findings), parser)
        self.rows = with_stage_and_sequence(current, stage_of, centres)
        self.names_its_machines = (
            self.rows.columns["stage"] != rows.columns.get("stage") and "machine" not in self.rows.columns
        )
        self.orders = orders or Table(rows.place, [])
        self.stages = [name_key(str(cell)) for cell in self.rows.values("stage")]
        self.families: Table | None = None
        self.row_faults = Findings(self.findings.notify)
        row_parser = replace(
            parser, findings=self.row_faults, neighbours=[(column, [self.rows]) for column in TIMES[2:5:2]]
        )
        self.times = operation_times(self.rows, self.centres, row_parser)
        self.ranks = row_parser.column([self.rows], SEQUENCE)
        self.routes = self._routes()

    def _routes(self) -> dict[Cell, list[Step]]:
        """The route of each product. Where its orders differ, each becomes a product of its own."""
        if "order" in self.rows.columns:
            by_order = self._grouped("order")
            product_of = {cell_key(order): own for order, own in self.orders.cells_in("order", "product")}
            named = self.rows.values("product")
            products = {
                order: named[steps[0][0]] or product_of.get(cell_key(order)) or order
                for order, steps in by_order.items()
            }
            routes: dict[Cell, list[Step]] = {}
            for order, steps in by_order.items():
                if self._work(routes.setdefault(products[order], steps)) != self._work(steps):
                    self._use_orders_as_products(products)
                    return by_order
            self._set_products({cell_key(order): product for order, product in products.items()})
            return routes
        routes = self._grouped("product")
        self.orders = with_products_of(self.orders, routes)
        return routes

    def _grouped(self, key: str) -> dict[Cell, list[Step]]:
        rows: defaultdict[Cell, list[int]] = defaultdict(list)
        spelled: dict[str, Cell] = {}
        for index, cell in enumerate(self.rows.values(key)):
            rows[cell if key == "order" else spelled.setdefault(name_key(str(cell)), cell)].append(index)
        ranks = [None if rank is BAD else rank for rank in self.ranks]
        for own in rows.values():
            for index in own if any(ranks[at] for at in own) else ():
                if self.ranks[index] is None:
                    self.row_faults.fault(
                        self.rows.place_of(index, "sequence"), "the operation's number is missing."
                    )
        labels = self.rows.values("operation")
        return {cell: steps_of(own, ranks, labels, self.stages) for cell, own in rows.items()}

    def _work(self, steps: list[Step]) -> list[Any]:
        columns: list[Sequence[Any]] = [
            self.stages,
            self.times,
            *(
                self.rows.columns[name].values
                for name in ("machine", "cv", "min_wait", "max_wait", "cycle", "transfer", "after", "yield")
                if name in self.rows.columns
            ),
        ]
        return [[[column[row] for column in columns] for row in step] for step in steps]

    def _set_products(self, products: dict[str, Cell]) -> None:
        pairs = self.orders.cells_in("order", "product")
        self.orders = self.orders.with_values(
            "product", [products.get(cell_key(order), own or order) for order, own in pairs]
        )

    def _use_orders_as_products(self, products: dict[Cell, Cell]) -> None:
        message = "orders of one product differ in their operations, so each order is a product of its own"
        self.findings.remark(self.rows.place, f"{message}, with that product as its family.")
        header = (self.rows.columns.get("product") or self.orders.columns["product"]).header
        columns = {"product": Cells(None, list(products)), "family": Cells(header, list(products.values()))}
        self.families = Table(self.rows.place, [None] * len(products), columns)
        self._set_products({cell_key(order): order for order in products})

    def tables(self, keep_steps: bool, number_machines: bool, are_stages_known: bool = False) -> Tables:
        ordered = set(map(cell_key, self.orders.values("product")))
        self._leave_out_unused(ordered)
        ways: dict[Cell, Route] = {
            product: tuple(tuple(dict.fromkeys(self.stages[row] for row in step)) for step in steps)
            for product, steps in self.routes.items()
        }
        in_use = dict.fromkeys(way for product, way in ways.items() if cell_key(product) in ordered)
        listed_stages = [name_key(str(cell)) for cell in self.centres.values("stage")] if self.centres else []
        flow = flow_order(in_use, dict.fromkeys(ways.values()), listed_stages)
        strays = {way for way in set(ways.values()) if not follows(way, flow)}
        if strays & set(in_use) and not keep_steps:
            keep_steps = True
            has_choices = any(len(step) > 1 for way in in_use for step in way)
            choices = " Rows of one operation are alternatives." * has_choices
            self.findings.remark(
                self.rows.place, f"not all products go the same way, so each follows its own steps.{choices}"
            )
        keep_steps |= any(re.match(r"\d", str(cell)) for cell in set(self.rows.values("after")))
        stepped = {product for product, way in ways.items() if keep_steps or way in strays}
        used = self.rows.only(sorted(row for steps in self.routes.values() for step in steps for row in step))
        numbered = number_machines and not self.names_its_machines
        findings = Findings() if are_stages_known else self.findings
        tables = stages_and_machines(used, flow, self.centres, self.machines, numbered, findings)
        tables |= {"orders": [self.orders], "times": [self._times_table(stepped, ordered)]}
        return tables | ({"products": [self.families]} if self.families else {})

    def _leave_out_unused(self, ordered: set[str]) -> None:
        """Drops the products that nobody orders, so that a fault in their routing stops nothing."""
        for index, cell in enumerate(self.rows.values("stage")):
            if cell is None:
                self.row_faults.fault(self.rows.place_of(index, "stage"), MISSING_VALUE)
        unused = {
            self.rows.rows[row]: product
            for product, steps in self.routes.items()
            if cell_key(product) not in ordered
            for step in steps
            for row in step
        }
        for fault in self.row_faults.faults:
            is_here = replace(fault, message="", row=None, column=None) == self.rows.place
            if not is_here or fault.row not in unused or split_advice(fault.message).setting:
                self.findings.fault(fault, fault.message)
            elif self.routes.pop(unused[fault.row], None):
                self.findings.remark(
                    fault, f"{fault.message} Nothing orders {quoted(unused[fault.row])}, so it is left out."
                )
        if len(set(self.stages)) > MAX_STAGES:
            self.routes = {
                product: steps for product, steps in self.routes.items() if cell_key(product) in ordered
            }

    def _times_table(self, stepped: set[Cell], ordered: set[str]) -> Table:
        picked: list[int] = []
        added: defaultdict[str, list[Cell]] = defaultdict(list)
        own_waits, machines = self.rows.values("min_wait"), self.rows.values("machine")
        loses_a_wait = False
        for product, steps in self.routes.items():
            cooling = Fraction(0)
            for position, (number, step) in enumerate(zip(self._step_numbers(steps), steps, strict=True)):
                times = {row: self.times[row] or _UNREAD for row in self._distinct(step, machines)}
                for row, each in times.items():
                    picked.append(row)
                    wait = each.queue + cooling if position and (each.queue or cooling) else None
                    added["product"].append(product)
                    added["time"].append(each.time)
                    added["fixed"].append(each.fixed)
                    added["step"].append(number if product in stepped else None)
                    added["min_wait"].append(own_waits[row] or wait)
                    loses_a_wait |= bool(each.queue) and not position and cell_key(product) in ordered
                cooling = max(each.cooling for each in times.values())
            loses_a_wait |= bool(cooling) and cell_key(product) in ordered
        if loses_a_wait:
            message = (
                "waits count between operations: none before a product's first, and none after its last."
            )
            self.findings.remark(self.rows.place, message)
        table = self.rows.only(picked)
        columns = {name: Cells(table.header(name), values) for name, values in added.items()}
        if any(own_waits):
            columns["min_wait"] = table.columns["min_wait"]
        label = self.label and table.columns[self.label]
        return replace(table, columns=table.columns | columns | ({"operation": label} if label else {}))

    def _distinct(self, step: Step, machines: Sequence[Cell]) -> Step:
        """The step without the rows that repeat another exactly."""
        if len(step) == 1:
            return step
        return sorted(
            {(self.stages[row], machines[row], self.times[row]): row for row in reversed(step)}.values()
        )

    @property
    def label(self) -> str | None:
        """The column by which the ERP knows an operation: its number, unless that only sorts the rows."""
        columns = self.rows.columns
        if "sequence" not in columns or columns["sequence"] is columns["stage"]:
            return "operation" if "operation" in columns else None
        only_sorts = _ONLY_SORTS.fullmatch(header_key(columns["sequence"].header))
        return "operation" if only_sorts and "operation" in columns else "sequence"

    def headings(self) -> dict[str, str]:
        """What the export calls the columns that go back to it, where that is not what we call them."""
        written = {name: self.orders.header(name) for name in ("order", "product", "quantity", "due")}
        written |= {
            "operation": self.rows.header(self.label or ""),
            "stage": self.rows.header("stage"),
            "machine": self.rows.header("machine"),
        }
        if self.families:
            written |= {"product": None, "family": self.families.header("family") or "product"}
        if written["product"] == written["order"]:
            written["product"] = None
        return {name: text for name, text in written.items() if text and text != name}

    def _step_numbers(self, steps: list[Step]) -> list[int]:
        ranks = [self.ranks[step[0]] for step in steps]
        are_usable = all(isinstance(rank, Fraction) and rank.denominator == 1 for rank in ranks) and len(
            set(ranks)
        ) == len(ranks)
        return list(map(int, ranks)) if are_usable else list(range(1, len(steps) + 1))
