"""A name that differs from a known one only in letter case or spaces is that name."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import compress
from typing import Any

from flowtwin.files.tables.numbers import NO_VALUE
from flowtwin.model.rows import ANY

Columns = dict[str, dict[str, list[Any]]]  # table → column → values

FIRST_SETUP = NO_VALUE | {"first", "start", "initial", "empty", "idle", "first setup", "blank"}
_WHOLE_NUMBER = re.compile(r"(\d{1,3}(?:,\d{3})+|\d+)(?:\.00?)?")
WILDCARDS = ("any", "all", "other", "others")


def name_key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def cell_key(cell: object) -> str:
    """A key that is equal for cells that name the same thing, whatever a spreadsheet has done to them."""
    key = name_key(str(cell))
    if whole := _WHOLE_NUMBER.fullmatch(key):
        return re.sub(r"\D", "", whole[1]).lstrip("0") or "0"
    return key


class Names:
    def __init__(self, known: Iterable[Any]) -> None:
        self.exact = {name for name in known if isinstance(name, str)}
        self._alike: defaultdict[str, list[str]] = defaultdict(list)
        for name in self.exact:
            self._alike[name_key(name)].append(name)
            if name.isascii() and name.isdigit() and name.startswith("0"):
                # A spreadsheet turns 007 into 7 wherever the cell is not formatted as text.
                self._alike[name.lstrip("0") or "0"].append(name)

    def find(self, name: str) -> str | None:
        if name in self.exact:
            return name
        alike = self._alike.get(name_key(name), ())
        return alike[0] if len(alike) == 1 else None

    def respell(
        self, values: list[Any], blanks: Collection[str] = (), wildcards: Collection[str] = ()
    ) -> None:
        """Spells names as they are defined. `blanks` and `wildcards` mean None and `*`, unless taken."""
        changes: dict[str, str | None] = {}
        for name in set(values) - self.exact:
            if isinstance(name, str):
                word = name_key(name).strip("()<>")
                changes[name] = self.find(name) or (
                    None if word in blanks else ANY if word in wildcards else name
                )
        if changes:
            values[:] = [changes.get(value, value) for value in values]


def unify_spellings(columns: Columns) -> None:
    outside = compress(columns["stages"]["stage"], columns["stages"]["unlimited"])
    stages, machines = Names(columns["stages"]["stage"]), Names([*columns["machines"]["machine"], *outside])
    resources, nothing = Names(columns["resources"]["resource"]), {*NO_VALUE, *WILDCARDS, ANY}
    for table in ("machines", "times", "setups", "needs", "pins"):
        stages.respell(columns[table]["stage"])
    stages.respell(columns["uses"]["stage"], blanks=NO_VALUE)
    _unify_skills(columns["needs"], columns["skills"], resources)
    for table in ("downtime", "shifts", "holidays"):
        resources.respell(columns[table]["resource"], blanks=nothing)
        _move_machines(columns[table], resources, machines)
    for table in ("shifts", "holidays"):
        _move_work_centres(columns[table], stages, machines)
    machines.respell(columns["downtime"]["machine"], blanks=NO_VALUE)
    for table in ("times", "setups", "shifts", "holidays", "needs", "pins"):
        machines.respell(columns[table]["machine"], blanks=nothing)
    for table in ("shifts", "holidays"):
        stages.respell(columns[table]["stage"], blanks=nothing)
    orders = Names(columns["orders"]["order"])
    orders.respell(columns["pins"]["order"])
    respell_after(columns["orders"]["after"], orders)

    setups, families = columns["setups"], columns["products"]["family"]
    products = _products(columns)
    for table in ("orders", "times", "uses"):
        products.respell(columns[table]["product"])
    _unify_materials(columns, products)
    products.respell(columns["machines"]["initial_product"], blanks=NO_VALUE)
    in_setups = {*setups["from"], *setups["to"]}
    one_of_each([name for name in families if name in in_setups], families).respell(families, blanks=("-",))
    either = Names([*products.exact, *families, *columns["machines"]["initial_product"]])
    by_product = [name in (None, "family") for name in setups["attribute"]]
    for end, blanks in (("from", FIRST_SETUP), ("to", ())):
        names = setups[end].copy()
        either.respell(names, blanks, WILDCARDS)
        setups[end][:] = [
            new if own else old for own, new, old in zip(by_product, names, setups[end], strict=True)
        ]
    either.respell(columns["needs"]["product"], blanks=nothing)


def _unify_skills(needs: dict[str, list[Any]], skills: dict[str, list[Any]], resources: Names) -> None:
    resources.respell(skills["resource"])
    resources.respell(needs["resource"], blanks=NO_VALUE)
    needs["resource"][:] = [name or "" for name in needs["resource"]]
    needed = set(needs["skill"])
    known = one_of_each([name for name in skills["skill"] if name in needed], skills["skill"])
    known.respell(skills["skill"])
    known.respell(needs["skill"], blanks=NO_VALUE)


def _unify_materials(columns: Columns, products: Names) -> None:
    """A material that is a product is spelled as that is, or the product's lots would not supply it."""
    listed, *others = (columns[table]["material"] for table in ("materials", "deliveries", "uses"))
    products.respell(listed)
    known = one_of_each([*listed, *products.exact], [name for names in others for name in names])
    for names in others:
        known.respell(names)


def _move_machines(table: dict[str, list[Any]], resources: Names, machines: Names) -> None:
    """Moves machines out of a column of resources, since many planners call a machine a resource."""
    for index, name in enumerate(table["resource"]):
        is_other = isinstance(name, str) and name not in resources.exact and table["machine"][index] is None
        if is_other and machines.find(name):
            table["machine"][index], table["resource"][index] = name, None


def _move_work_centres(table: dict[str, list[Any]], stages: Names, machines: Names) -> None:
    for index, name in enumerate(table["machine"]):
        if (
            isinstance(name, str)
            and table["stage"][index] is None
            and not machines.find(name)
            and stages.find(name)
        ):
            table["stage"][index], table["machine"][index] = name, None


def respell_after(lists: list[Any], orders: Names) -> None:
    for index, names in enumerate(lists):
        if isinstance(names, tuple) and not orders.exact.issuperset(names):
            found: list[str | None] = []
            for name in names:
                parts = [orders.find(part.strip()) for part in name.split(",")]
                found += parts if all(parts) and not orders.find(name) else [name]
            orders.respell(found, blanks=NO_VALUE)
            lists[index] = tuple(dict.fromkeys(filter(None, found)))


def _products(columns: Columns) -> Names:
    """The products, which no one table defines. Two spellings are two only if each is used in full."""
    listed, timed, ordered = (columns[table]["product"] for table in ("products", "times", "orders"))
    known = Names(listed)
    used_in_full = [
        name for name in set(timed) & set(ordered) if isinstance(name, str) and not known.find(name)
    ]
    return one_of_each([*listed, *used_in_full], [*timed, *ordered])


def one_of_each(certain: list[Any], others: list[Any]) -> Names:
    """The certain names, and the first spelling of every other."""
    known = Names(certain)
    first: dict[str, str] = {}
    for name in dict.fromkeys(others):
        if isinstance(name, str) and name != "-" and not known.find(name):
            first.setdefault(name_key(name), name)
    return Names([*known.exact, *first.values()])
