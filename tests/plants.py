"""Plants for tests: `tiny_plant` to work a case out by hand, and `plants` for Hypothesis to mix features.

tiny_plant({"A": [3, 2], "B": [1, None]}, machines=[2, 1], release={"B": 4}, buffer={"s2": 0})
sequences(m1a="A", m1b="B", m2a="A")
"""

from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction

from hypothesis import strategies as st

from flowtwin.model.materials import lead_time_ticks
from flowtwin.model.plant import Plant
from flowtwin.model.rows import (
    ANY,
    Downtime,
    Holiday,
    Machine,
    Need,
    Order,
    Pin,
    Product,
    Resource,
    RunTime,
    Settings,
    Setup,
    Shift,
    Stage,
)
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.model.ticks import to_ticks
from flowtwin.scheduler.features import FLOW_LINE_FEATURES, SHOP_FEATURES, Feature, features_of
from tests.plant_rules import RULES, dispatched, with_rules

MONDAY = datetime(2026, 1, 5)
EVERY_DAY = tuple(range(7))
WEEKDAYS = tuple(range(5))
LINE_FEATURES = FLOW_LINE_FEATURES - {Feature.HISTORY}  # history belongs to a schedule: see `cut_at`
SHOP_RULES = SHOP_FEATURES
EVERY_RULE = LINE_FEATURES | frozenset(RULES)
# A rule that is a way to state another brings one of these along.
_IMPLIED = {
    Feature.DATED_CALENDARS: [Feature.SHIFTS],
    Feature.ATTRIBUTE_SETUPS: [Feature.ANTICIPATORY_SETUPS, Feature.ATTACHED_SETUPS],
    Feature.SKILLS: [Feature.RESOURCES],
}

_COLUMNS = {
    Stage: {
        "setup_modes",
        "transport",
        "buffer",
        "min_wait",
        "max_wait",
        "intake",
        "setup_rule",
        "unlimited",
    },
    Machine: {"ready", "initial_product", "speed", "mtbf", "mttr", "cost", "max_load"},
    Order: {"quantity", "min_batch", "max_batch", "release", "due", "weight", "after"},
    RunTime: {"fixed", "cv"},
}


def tiny_plant(times, machines=None, *, orders=None, setups=None, families=None, downtime=(), shifts=(),
               holidays=(), resources=None, needs=(), pins=(), **columns):  # fmt: skip
    """Stages are s1, s2, ... and their machines m1a, m1b, m2a, ... All times are in the time unit.

    times:    {product: [time at each stage]}; None skips the stage, {machine: time} allows only those.
              Or a route, whose steps are 1, 2, ...: {product: [("s2", time), ("s1", time), ("s2", time)]}
    machines: how many at each stage; one by default
    orders:   {order: product}; by default one for each product, named after it
    setups:   {(stage or machine, from, to): time}
    downtime: [(machine or resource, start, end)]
    resources: {name: capacity}; by default 1 of each that is needed
    needs:    [need("setter", "s1", "setup")]
    pins:     [pin("A", "s1", machine="m1b", start=5)]
    shifts:   [shift(6, 14)]; with shifts or holidays, time 0 is MONDAY at 00:00 and the unit is hours
    columns:  any setting, or a column as {name of the stage, machine or order: value}, such as
              release={"A": 3} or setup_modes={"s2": "attached"}; `fixed` and `cv` go by product
    """
    visits = {
        product: [
            (step, *cell) if isinstance(cell, tuple) else (None, f"s{step}", cell)
            for step, cell in enumerate(cells, 1)
        ]
        for product, cells in times.items()
    }
    counts = machines or [1] * max(int(stage[1:]) for route in visits.values() for _, stage, _ in route)
    capacities = {row.resource: 1 for row in needs if row.resource} | (resources or {})
    stages = [f"s{number}" for number in range(1, len(counts) + 1)]
    stage_of = {
        f"m{stage[1:]}{chr(ord('a') + index)}": stage
        for stage, count in zip(stages, counts, strict=True)
        for index in range(count)
    }
    settings = {key: value for key, value in columns.items() if key not in set().union(*_COLUMNS.values())}
    if shifts or holidays:
        settings = {"start": MONDAY, "time_unit": "h"} | settings

    def row(kind, name, *values):
        given = [(key, columns[key][name]) for key in _COLUMNS[kind] if name in columns.get(key, {})]
        return kind(name, *values, **dict(_field(kind, key, value) for key, value in given))

    return Plant(
        stages=tuple(row(Stage, stage) for stage in stages),
        machines=tuple(
            row(Machine, machine, stage)
            for machine, stage in stage_of.items()
            if stage not in columns.get("unlimited", ())
        ),
        orders=tuple(row(Order, *pair) for pair in (orders or {name: name for name in times}).items()),
        times=tuple(
            row(RunTime, product, stage, Fraction(str(time)), machine)._replace(step=step)
            for product, route in visits.items()
            for step, stage, cell in route
            if cell is not None
            for machine, time in (cell if isinstance(cell, dict) else {None: cell}).items()
        ),
        settings=Settings(**settings),
        products=tuple(Product(*pair) for pair in (families or {}).items()),
        setups=tuple(
            Setup(stage_of.get(at, at), source, target, to_ticks(time), at if at in stage_of else None)
            for (at, source, target), time in (setups or {}).items()
        ),
        downtime=tuple(
            Downtime(None, to_ticks(start), to_ticks(end), name)
            if name in capacities
            else Downtime(name, to_ticks(start), to_ticks(end))
            for name, start, end in downtime
        ),
        shifts=tuple(shifts),
        holidays=tuple(holidays),
        resources=tuple(Resource(name, Fraction(str(capacity))) for name, capacity in capacities.items()),
        needs=tuple(needs),
        pins=tuple(pins),
    )


def _field(kind, column, value):
    if f"{column}_ticks" in kind._fields:
        return f"{column}_ticks", to_ticks(value)
    if column in ("speed", "weight", "fixed"):
        return column, Fraction(str(value))
    if column == "after":
        return column, tuple(value.split())
    return "setup_mode" if column == "setup_modes" else column, value


def with_steps(plant, **columns):
    """Sets columns of the times by stage or step: with_steps(plant, transfer={"s1": 9}, after={3: (1,)})."""

    def changed(row):
        given = {name: cells.get(row.step, cells.get(row.stage)) for name, cells in columns.items()}
        return row._replace(**{name: value for name, value in given.items() if value is not None})

    return replace(plant, times=tuple(map(changed, plant.times)))


def skill_need(skill, stage, during="run", amount=1, **columns):
    return need("", stage, during, amount)._replace(skill=skill, **columns)


def shift(start_hour, end_hour, days=EVERY_DAY, machine=None, stage=None, resource=None, capacity=None):
    hours = round(start_hour * 3600), round(end_hour * 3600)
    return Shift(tuple(days), *hours, machine, stage, resource, capacity and Fraction(str(capacity)))


def need(resource, stage, during="run", amount=1, machine=None, product=None):
    return Need(resource, stage, machine, product, during, Fraction(str(amount)))


def pin(order, stage, machine=None, start=None, batch=None, step=None):
    return Pin(order, stage, batch, step, machine, None if start is None else to_ticks(start))


def sequences(**orders_on):
    """A schedule without times: sequences(m1a="A B", m2a="B A"). "A+B" is one load of an oven."""
    return Schedule(
        tuple(
            Operation(order, machine, load=number if "+" in load else None)
            for machine, loads in orders_on.items()
            for number, load in enumerate(loads.split(), 1)
            for order in load.split("+")
        )
    )


def cut_at(schedule, now_ticks):
    """A timed schedule with what began before `now_ticks` marked as history."""

    def begun(operation):
        if operation.start_ticks < now_ticks:
            return "run"
        return "setup" if operation.setup_start_ticks < now_ticks else None

    operations = tuple(operation._replace(begun=begun(operation)) for operation in schedule.operations)
    return Schedule(operations, schedule.makespan_ticks, now_ticks=now_ticks)


def with_purchases_placed(plant, now_ticks):
    """The plant in which a replan at `now_ticks` gets what is bought no later than the first plan did."""
    materials = (
        material._replace(lead_time_ticks=max(0, lead_time_ticks(plant, name) - now_ticks))
        for name, material in plant.material_named.items()
    )
    return replace(plant, materials=tuple(materials))


# Few values, so that ties are common; zero, and a time that is no whole number of ticks.
_TIMES = st.sampled_from([Fraction(text) for text in ("1", "2", "3", "0", "5", "1/2", "1/3", "8")])
_WAITS = st.sampled_from([0, 1000, 2000, 500, 3000, 7000])


@st.composite
def plants(draw, features=LINE_FEATURES, *, always=(), max_orders=5, max_stages=4, max_machines=3,
           max_quantity=4):  # fmt: skip
    """Each plant has a random subset of `features`, and no others. Those in `always` are not left out by
    choice, though a small plant may still lack them. The time unit is hours, so that shifts matter."""
    allowed = frozenset(features) | frozenset(always)
    on = {feature for feature in Feature if feature in always or (feature in allowed and draw(st.booleans()))}
    for feature, implied in _IMPLIED.items():
        if feature in always and allowed.isdisjoint(implied):
            allowed |= {implied[0]}
        if allowed.isdisjoint(implied):
            on -= {feature}
        elif feature in on and on.isdisjoint(implied) and feature != Feature.SKILLS:
            on.add(next(each for each in implied if each in allowed))
    if Feature.INTAKE in on:
        on |= allowed & {Feature.BUFFERS, Feature.SHIFTS}
    if Feature.ROUTES in on:
        on -= {Feature.ROUTES if Feature.PERMUTATION in always else Feature.PERMUTATION}

    def maybe(feature, values, otherwise):
        return draw(values) if feature in on else otherwise

    modes = [mode for mode in ("anticipatory", "attached") if Feature[f"{mode.upper()}_SETUPS"] in on]
    stages = [
        Stage(
            f"s{number}",
            draw(st.sampled_from(modes or [None, "attached"])),
            maybe(Feature.TRANSPORT, _WAITS, 0),
            maybe(Feature.BUFFERS, st.sampled_from([0, 1, 1, 2, None]), None),
        )
        for number in range(1, _size(draw, max_stages) + 1)
    ]
    products = [f"P{number}" for number in range(1, _size(draw, max_orders) + 1)]
    machines = [
        Machine(
            f"m{stage.name[1:]}{chr(ord('a') + index)}",
            stage.name,
            maybe(Feature.READY_TIMES, _WAITS, 0),
            draw(st.sampled_from([None, *products])) if modes else None,
            maybe(
                Feature.UNRELATED_MACHINES, st.sampled_from([1, 2, Fraction(3, 4)]).map(Fraction), Fraction(1)
            ),
        )
        for stage in stages
        for index in range(maybe(Feature.PARALLEL_MACHINES, st.integers(1, max_machines), 1))
    ]
    orders = [
        _order(draw, on, f"O{number}", draw(st.sampled_from(products)), max_quantity)
        for number in range(1, _size(draw, max_orders) + 1)
    ]
    families = [Product(name, draw(st.sampled_from([None, "F1", "F2"]))) for name in products if modes]
    dated = Feature.SHIFTS in on
    plant = Plant(
        tuple(stages),
        tuple(machines),
        tuple(orders),
        tuple(row for product in products for row in _times(draw, on, product, stages, machines)),
        Settings(
            time_unit="h",
            start=MONDAY + timedelta(hours=draw(st.sampled_from([6, 0, 13, 4 * 24 + 12]))) if dated else None,
            permutation=Feature.PERMUTATION in on,
        ),
        tuple(families),
        _setups(draw, on, families, machines) if modes else (),
        maybe(Feature.DOWNTIME, _downtime(machines), ()),
        *(_calendar(draw, machines) if dated else ()),
    )
    plant = with_rules(draw, on, plant)
    assert features_of(plant) <= allowed
    return plant


def _size(draw, most):
    """Hypothesis favours the first choices, and a line of one stage or one order shows little."""
    return draw(st.sampled_from([*range(min(2, most), most + 1), *range(most, 0, -1)]))


def _order(draw, on, name, product, max_quantity):
    quantity = draw(st.integers(1, max_quantity))
    order = Order(
        name,
        product,
        quantity,
        release_ticks=draw(_WAITS) if Feature.RELEASE_TIMES in on else 0,
        due_ticks=draw(st.sampled_from([None, 4000, 10_000, 25_000, -1000])),
        weight=Fraction(draw(st.sampled_from(["1", "2", "1/2"]))),
    )
    if Feature.SEVERAL_LOTS not in on:
        return order
    sizes = range(1, quantity + 1)
    if Feature.LOT_SIZING in on:
        limits = [(low, high) for low in [*sizes, None] for high in [*sizes, None]]
    else:
        limits = [(size, size) for size in sizes]
    choices = [order._replace(min_batch=low, max_batch=high) for low, high in limits]
    return draw(st.sampled_from([choice for choice in choices if choice.lot_counts]))


def _some(draw, items):
    """At least one, in their order."""
    return [item for item in items if draw(st.integers(0, 2)) < 2] or [draw(st.sampled_from(items))]


def _times(draw, on, product, stages, machines):
    for stage in _some(draw, stages) if Feature.SKIPPING in on else stages:
        here = [machine.name for machine in machines if machine.stage == stage.name]
        row = RunTime(product, stage.name, draw(_TIMES), fixed=Fraction(draw(st.sampled_from([0, 0, 1]))))
        restricted = Feature.ELIGIBILITY in on and draw(st.booleans())
        unrelated = Feature.UNRELATED_MACHINES in on and draw(st.booleans())
        if not restricted:
            yield row
        for name in _some(draw, here) if restricted or unrelated else ():
            yield row._replace(machine=name, time=draw(_TIMES) if unrelated else row.time)


def _setups(draw, on, products, machines):
    names = [*sorted({name for product in products for name in product if name}), ANY]
    rows = {}
    for stage in dict.fromkeys(machine.stage for machine in machines):
        own = [machine.name for machine in machines if machine.stage == stage]
        owners = [None, None, *own] if Feature.UNRELATED_MACHINES in on else [None]
        keys = st.tuples(st.sampled_from([None, *names]), st.sampled_from(names), st.sampled_from(owners))
        for source, target, owner in [(ANY, ANY, None), *draw(st.lists(keys, max_size=5))]:
            rows[stage, source, target, owner] = Setup(stage, source, target, draw(_WAITS), owner)
    return tuple(rows.values())


def _downtime(machines):
    windows = st.tuples(st.sampled_from(machines), st.integers(0, 20), st.integers(1, 6))
    rows = windows.map(lambda row: Downtime(row[0].name, row[1] * 1000, (row[1] + row[2]) * 1000))
    return st.lists(rows, min_size=1, max_size=5).map(tuple)


def _calendar(draw, machines):
    owners = st.sampled_from(
        [(None, None), *[pair for one in machines for pair in [(None, one.stage), (one.name, None)]]]
    )
    hours = st.sampled_from([(6, 14), (8, 10), (14, 22), (22, 6), (11, 12.5), (6, 6)])
    days = st.sampled_from([EVERY_DAY, WEEKDAYS, (0, 2, 5)])
    holidays = []
    for _ in range(draw(st.integers(0, 2))):
        first = MONDAY.date() + timedelta(days=draw(st.integers(0, 7)))
        holidays.append(Holiday(first, first + timedelta(days=draw(st.integers(0, 1))), *draw(owners)))
    count = draw(st.integers(0 if holidays else 1, 4))
    shifts = [shift(*draw(hours), draw(days), *(draw(owners) if index else ())) for index in range(count)]
    return tuple(shifts), tuple(holidays)


_DISPATCHED = {
    *(Feature.OVENS, Feature.ROUTES, Feature.AFTER, Feature.PINS),
    *(Feature.BRANCHES, Feature.MATERIALS, Feature.SKILLS),
}


@st.composite
def decisions(draw, plant, overtaking=True):
    """A schedule without times: any lot sizes, machines, staff and sequences. It may deadlock in finite
    buffers, or where the first to come takes a material that the plant makes. It cannot if `overtaking` is
    off and every buffer holds 0 or is unlimited."""
    lots = []
    for order in plant.orders:
        sizes = [order.lot_sizes[0]] * draw(st.sampled_from(order.lot_counts))
        while sum(sizes) < order.quantity:
            growing = [index for index, size in enumerate(sizes) if size + 1 in order.lot_sizes]
            sizes[draw(st.sampled_from(growing))] += 1
        lots += [(order, batch, size) for batch, size in enumerate(sizes, 1)]
    if features_of(plant) & _DISPATCHED:
        return dispatched(
            draw, plant, draw(st.permutations(lots)), overtaking and not plant.settings.permutation
        )
    operations = []
    for index, stage in enumerate(plant.stages):
        if index == 0 or (overtaking and not plant.settings.permutation and draw(st.booleans())):
            lots = draw(st.permutations(lots))
        for order, batch, size in lots:
            if stage.name in plant.route(order.product):
                machine = draw(st.sampled_from(plant.eligible(order.product, stage.name)))
                operations.append(Operation(order.name, machine.name, stage.name, batch, size))
    return Schedule(tuple(operations))
