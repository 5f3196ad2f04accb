"""Setups that name an attribute or a value which no product has, and products that the setups overlook."""

from collections import defaultdict
from collections.abc import Iterator

from flowtwin.files.assembly.value_checks import RowNamer, ValueFault
from flowtwin.files.findings import Findings, listed, quoted
from flowtwin.model.plant import Plant
from flowtwin.model.rows import ANY


def _values(plant: Plant) -> dict[str, set[str]]:
    """The values that the products have for each attribute."""
    values = defaultdict(set, family=set(plant.family_of.values()))
    for product in plant.products:
        for name, value in product.attributes:
            values[name].add(value)
    return dict(values)


def _strays(plant: Plant) -> Iterator[tuple[int, str, str, str, str | None]]:
    """Each row, column, attribute and value that no product has, with the value that it looks a slip for."""
    rows = [(index, row, row.attribute) for index, row in enumerate(plant.setups) if row.attribute]
    values, slips = _values(plant) if rows else {}, Findings()
    # A value is meant if the setups lead both to and from it, as they do for the one that it resembles.
    both_ways = {(name, row.source) for _, row, name in rows} & {(name, row.target) for _, row, name in rows}
    for index, row, name in rows:
        for column, value in ("from", row.source), ("to", row.target):
            if name in values and value not in (None, ANY) and value not in values[name]:
                match = slips.slip_for(str(value), values[name])
                yield (
                    index,
                    column,
                    name,
                    str(value),
                    None if {(name, value), (name, match)} <= both_ways else match,
                )


def attribute_faults(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    named = {each.attribute for each in plant.setups} - {None}
    if not named:
        return
    values, slips = _values(plant), Findings()
    for index, setup in enumerate(plant.setups):
        if setup.attribute and setup.attribute not in values:
            way_out = "Give the products a column with that heading, and fill it in."
            hint = slips.did_you_mean(setup.attribute, values, way_out)
            yield (
                "setups",
                index,
                "attribute",
                f"no product has the attribute {quoted(setup.attribute)}.{hint}",
            )
    for index, column, name, value, match in _strays(plant):
        if match:
            yield (
                "setups",
                index,
                column,
                f"no product has the {name} {quoted(value)}. Did you mean {quoted(match)}?",
            )
    for index, product in enumerate(plant.products):
        for name in (name for name, value in product.attributes if value == ANY and name in named):
            yield "products", index, name, f'"{ANY}" means any value only in setups. Name the {name}.'


def setup_remarks(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    unused: defaultdict[str, dict[str, tuple[int, str]]] = defaultdict(dict)
    for index, column, name, value, _ in _strays(plant):
        unused[name].setdefault(value, (index, column))
    for name, places in unused.items():
        message = f"no product has the {name} {listed(places)}, so rows for it are not used."
        yield "setups", *min(places.values()), message
    for index, setup in enumerate(plant.setups):
        if setup.attribute and setup.time_ticks and setup.source == setup.target != ANY:
            yield "setups", index, "to", "equal values of an attribute cost nothing, so this row is not used."
            break
    yield from _overlooked(plant)


def _overlooked(plant: Plant) -> Iterator[ValueFault]:
    """For each stage with setups, the ordered products that no row leads to, and none names as its `from`."""
    covered: defaultdict[str, defaultdict[str | None, set[str]]] = defaultdict(lambda: defaultdict(set))
    for stage, source, target, attribute in {
        (row.stage, row.source, row.target, row.attribute) for row in plant.setups
    }:
        if source is not None:  # a first setup is no changeover
            covered[stage][attribute].update((target,) if source == ANY else (source, target))
    first_orders = (
        {order.product: at for at, order in reversed(list(enumerate(plant.orders)))} if covered else {}
    )
    table = plant.setup_table if any(set(layers) != {None} for layers in covered.values()) else None
    for stage in (name for name in plant.stage_named if name in covered):
        attributes = sorted(filter(None, covered[stage]))
        lacking: dict[str, list[str]] = {}
        for product in sorted(first_orders, key=first_orders.__getitem__):
            if table and attributes:
                # Beside attributes, the other rows are exceptions, which need not cover every product.
                names = [
                    name
                    for name in attributes
                    if covered[stage][name].isdisjoint((ANY, table.value(product, name)))
                ]
                is_overlooked = bool(names) and product not in covered[stage][None]
            else:
                names, is_overlooked = (
                    [],
                    covered[stage][None].isdisjoint((ANY, product, plant.family_of.get(product))),
                )
            if is_overlooked and stage in plant.network.route(product).steps_at:
                lacking[product] = names
        if lacking:
            names = sorted({name for names in lacking.values() for name in names})
            what = f"the {' or '.join(names)} of " if names else ""
            message = (
                f"no row of the setups at {quoted(stage)} covers {what}{listed(lacking)}, so "
                "changing to it there "
                'takes no time. Add a row, such as one from "*" to "*".'
            )
            yield "orders", first_orders[next(iter(lacking))], "product", message
