"""What makes a plant consistent. Nothing downstream checks it again."""

from collections.abc import Callable, Collection, Hashable, Iterator
from dataclasses import replace
from itertools import compress
from operator import itemgetter
from typing import Any

from flowtwin.files.assembly.material_checks import material_faults, material_remarks, supply_faults
from flowtwin.files.assembly.pin_checks import pin_faults
from flowtwin.files.assembly.resource_checks import resource_faults
from flowtwin.files.assembly.route_checks import route_faults
from flowtwin.files.assembly.setup_checks import attribute_faults, setup_remarks
from flowtwin.files.assembly.shift_checks import downtime_remarks, shift_remarks
from flowtwin.files.assembly.size_checks import size_faults
from flowtwin.files.assembly.skill_checks import skill_faults, skill_remarks
from flowtwin.files.assembly.step_checks import overlap_faults, step_faults, step_remarks
from flowtwin.files.assembly.value_checks import value_faults
from flowtwin.files.assembly.wait_checks import wait_faults
from flowtwin.files.findings import Findings, listed, quoted
from flowtwin.files.tables.columns import PLANT_TABLES, rows_of
from flowtwin.model.errors import Fault
from flowtwin.model.plant import Plant
from flowtwin.model.rows import ANY

# From a table, the index of a row and a column, any of which may be unknown, to the user's own words for it.
Locate = Callable[[str, int | None, str | None], Fault]

_MAY_REPEAT = ("downtime", "shifts", "holidays", "pins", "deliveries", "uses")  # their rows add up
# Each round relies on those before it having found nothing.
_ROUNDS = (
    (step_faults, attribute_faults, skill_faults, material_faults),
    (size_faults,),
    (route_faults, overlap_faults, wait_faults, resource_faults, supply_faults, pin_faults),
)
_REMARKS = (step_remarks, setup_remarks, shift_remarks, downtime_remarks, skill_remarks, material_remarks)


def check_plant(plant: Plant) -> Plant:
    """Return a plant that was built in code, or raise an InputError that lists all its faults."""
    findings = Findings()
    PlantChecks(plant, findings, place_in_code).run()
    findings.raise_faults()
    return plant


def check_listed(
    plant: Plant,
    known_orders: Collection[str],
    findings: Findings,
    locate: Locate,
    unread: Collection[tuple[str, int]] = (),
) -> None:
    """Notes the faults of a plant whose `after` and pins may also name known orders that it does not list."""
    unlisted = set(known_orders) - set(plant.order_named)
    orders = tuple(
        order._replace(after=tuple(name for name in order.after if name not in unlisted))
        if order.after
        else order
        for order in plant.orders
    )
    pins = [index for index, pin in enumerate(plant.pins) if pin.order not in unlisted]

    def located(table: str, index: int | None, column: str | None) -> Fault:
        return locate(table, pins[index] if table == "pins" and index is not None else index, column)

    def remark_on_the_source(remark: Fault) -> None:
        if remark.file:  # those on the plant's own rows were made when they were read
            findings.remark(remark, remark.message)

    own = Findings(remark_on_the_source)
    own.faults = findings.faults
    listed_alone = replace(plant, orders=orders, pins=tuple(plant.pins[index] for index in pins))
    PlantChecks(listed_alone, own, located).run(unread)


def place_in_code(table: str, index: int | None, column: str | None) -> Fault:
    return Fault("", table=table, row=None if index is None else index + 1, column=column)


class PlantChecks:
    def __init__(self, plant: Plant, findings: Findings, locate: Locate) -> None:
        self.plant = plant
        self.findings = findings
        self.locate = locate

    def run(self, unread: Collection[tuple[str, int]] = ()) -> None:
        """Note every fault. `unread` rows had a cell refused, so their stand-in values raise no more."""
        self._check_filled()
        self._check_repeats()
        self._check_stages_and_machines()
        self._check_products()
        self._check_resources_and_orders()
        for table, index, column, message in value_faults(self.plant):
            if (table, index) not in unread:
                self._fault(table, index, column, message)
        for checks in _ROUNDS:
            for check in () if self.findings.faults else checks:
                for fault in check(self.plant, self._row):
                    self._fault(*fault)
        for remarks in _REMARKS if self.findings.notify and not self.findings.faults else ():
            for table, index, column, message in remarks(self.plant, self._row):
                self.findings.remark(self.locate(table, index, column), message)

    def _row(self, table: str, index: int) -> str:
        return f"row {self.locate(table, index, None).row} of the {table}"

    def _fault(self, table: str, index: int | None, column: str | None, message: str) -> None:
        self.findings.fault(self.locate(table, index, column), message)

    def _values(self, table: str, *columns: str) -> Iterator[Any]:
        return map(itemgetter(*PLANT_TABLES[table].positions(*columns)), rows_of(self.plant, table))

    def _check_filled(self) -> None:
        for table in ("stages", "orders"):
            if not getattr(self.plant, table):
                self._fault(table, None, None, f"there are no {table}. Add at least one.")

    def _check_repeats(self) -> None:
        for table in (name for name in PLANT_TABLES if name not in _MAY_REPEAT):
            columns = PLANT_TABLES[table].key
            keys: list[Hashable] = list(self._values(table, *columns))
            if len(set(keys)) == len(keys):
                continue
            first: dict[Hashable, int] = {}
            for index, key in enumerate(keys):
                if first.setdefault(key, index) != index:
                    parts = zip(columns, key if isinstance(key, tuple) else [key], strict=True)
                    what = ", ".join(f"{column} {quoted(value)}" for column, value in parts if value)
                    row = self.locate(table, first[key], None).row
                    self._fault(table, index, columns[0], f"{what} is in row {row} already. Keep only one.")

    def _check_known(self, table: str, column: str, known: Collection[str], noun: str, way_out: str) -> None:
        unknown = dict.fromkeys(set(self._values(table, column)) - set(known) - {None, ""}, "")
        for index, name in enumerate(self._values(table, column) if unknown else ()):
            if name in unknown:
                unknown[name] = unknown[name] or self.findings.did_you_mean(name, known, way_out)
                self._fault(table, index, column, f"there is no {noun} {quoted(name)}.{unknown[name]}")

    def _check_stages_and_machines(self) -> None:
        stages, machines = self.plant.stage_named, self.plant.machine_named
        for table in (
            ("machines", "times", "setups", "shifts", "holidays", "needs", "pins", "uses") if stages else ()
        ):
            self._check_known(table, "stage", stages, "stage", f"The stages are {listed(stages)}.")
        for table in ("times", "setups", "downtime", "shifts", "holidays", "needs", "pins"):
            self._check_known(table, "machine", machines, "machine", "Add it to the machines.")
        staffed = set(self._values("machines", "stage"))
        for index, stage in enumerate(self.plant.stages):
            if stage.name not in staffed and not stage.unlimited:
                message = f"stage {quoted(stage.name)} has no machines. Add one, or remove the stage."
                self._fault("stages", index, "stage", message)
        for table in ("times", "setups", "shifts", "holidays", "needs", "pins"):
            for index, (name, stage) in enumerate(self._values(table, "machine", "stage")):
                if (
                    name in machines
                    and stage in stages
                    and (own := machines[name].stage) != stage
                    and own in stages
                ):
                    message = f"machine {quoted(name)} is at stage {quoted(own)}, not at {quoted(stage)}."
                    self._fault(table, index, "machine", message)

    def _check_resources_and_orders(self) -> None:
        plant = self.plant
        known = {*plant.resource_named}
        for table in ("needs", "downtime", "shifts", "holidays", "skills"):
            way_out = ', or put a skill under "skill"' * (table == "needs" and bool(plant.skills))
            self._check_known(table, "resource", known, "resource", f"Add it to the resources{way_out}.")
        self._check_known("pins", "order", plant.order_named, "order", "Remove the pin.")
        for index, order in enumerate(plant.orders):
            for name in order.after:
                if name not in plant.order_named:
                    way_out = 'Separate names with ";", and leave out orders that are finished.'
                    hint = self.findings.did_you_mean(name, plant.order_named, way_out)
                    self._fault("orders", index, "after", f"there is no order {quoted(name)}.{hint}")

    def _check_products(self) -> None:
        plant = self.plant
        timed = set(self._values("times", "product"))
        for index, order in enumerate(plant.orders):
            if order.product not in timed:
                hint = self.findings.did_you_mean(
                    order.product, timed, "Give it a time at one stage or more."
                )
                message = (
                    f"product {quoted(order.product)} has no times, so {quoted(order.name)} has no route."
                )
                self._fault("orders", index, "product", message + hint)
        products = timed | {*self._values("products", "product"), *self._values("orders", "product")}
        self._check_unused_names(products)
        for table, column in (
            ("products", "product"),
            ("products", "family"),
            ("times", "product"),
            ("machines", "initial_product"),
        ):
            for index in [at for at, name in enumerate(self._values(table, column)) if name == ANY]:
                self._fault(
                    table, index, column, f'"{ANY}" means any product only in setups. Name the {column}.'
                )
        self._remark_on_strays(timed)

    def _check_unused_names(self, products: set[str]) -> None:
        """Refuse a name that no product has if it looks mistyped, and otherwise only remark on it.

        Setups outlive a week's products.
        """
        by_product = [row.attribute is None for row in self.plant.setups]
        sources, targets = (set(compress(self._values("setups", end), by_product)) for end in ("from", "to"))
        former = set(self._values("machines", "initial_product"))
        needing = set(self._values("needs", "product"))
        known = {*products, *self.plant.family_of.values(), ANY}
        # A name is meant if the tables use it in two ways, beside the one that it resembles.
        meant = sources & former
        slips: dict[str, str | None] = {}
        for name in sorted((sources | targets | former | needing) - known - meant - {None}):
            match = self.findings.slip_for(name, known)
            slips[name] = None if {name, match} <= sources & targets else match
        unused: dict[str, Fault] = {}
        for table, column in (
            ("machines", "initial_product"),
            ("setups", "from"),
            ("setups", "to"),
            ("needs", "product"),
        ):
            for index, name in enumerate(self._values(table, column) if slips else ()):
                if table == "setups" and not by_product[index]:
                    continue
                if match := slips.get(name):
                    noun = "product or family" if table != "machines" else "product"
                    message = f"there is no {noun} {quoted(name)}. Did you mean {quoted(match)}?"
                    self._fault(table, index, column, f"{message} If not, add it to the products.")
                elif name in slips and name not in unused:
                    unused[name] = self.locate(table, index, column)
        if unused:
            message = f"no product has the name or the family {listed(unused)}, so rows for it are not used."
            self.findings.remark(next(iter(unused.values())), message)

    def _remark_on_strays(self, timed: set[str]) -> None:
        """Remark on products that look misspelt, which break no rule but lose a stage or a family."""
        plant, route = self.plant, self.plant.network.route
        ordered = set(self._values("orders", "product"))
        named = set(self._values("products", "product"))
        for index, row in enumerate(plant.times):
            if row.product not in ordered and row.product not in named and len(route(row.product)) == 1:
                match = self.findings.slip_for(row.product, ordered)
                if match and row.stage not in route(match).stages:
                    self.findings.remark(
                        self.locate("times", index, "product"),
                        f"nothing orders {quoted(row.product)}. Did you mean {quoted(match)}, "
                        f"which now skips {quoted(row.stage)}?",
                    )
        unlisted = ordered - named
        for index, product in enumerate(plant.products):
            if product.name not in timed and (match := self.findings.slip_for(product.name, unlisted)):
                message = f"{quoted(product.name)} has no times. Did you mean {quoted(match)}?"
                self.findings.remark(self.locate("products", index, "product"), message)
