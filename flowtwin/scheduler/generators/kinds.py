"""The kinds of test problem, each with the sizes of its paper's experiment or of our benchmarks."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from random import Random

from flowtwin.model.errors import InputError, UnsupportedError
from flowtwin.scheduler.generators.flow_shop import flow_shop
from flowtwin.scheduler.generators.gap_free import gap_free
from flowtwin.scheduler.generators.lot_sizing import lot_sizing, many_lots, two_lots
from flowtwin.scheduler.generators.planning_weeks import campaigns, week
from flowtwin.scheduler.generators.plant_rules import RULES, line_with
from flowtwin.scheduler.generators.problem import GeneratedPlant, Generator, IntRange, Size
from flowtwin.scheduler.generators.skipping import attached_setups, skipping

MAX_ORDERS, MAX_STAGES, MAX_MACHINES = 5000, 100, 20
MAX_ROWS = 1_000_000  # in one table, which is about what a sheet holds


@dataclass(frozen=True)
class Kind:
    generator: Generator
    design: tuple[Size, ...]  # the classes of problem; the first is the default size
    count: int  # problems in each class of the experiment
    has_setups: bool = False


def _grid(
    orders: Iterable[int], stages: Iterable[int], machines: Iterable[int | IntRange]
) -> tuple[Size, ...]:
    return tuple(Size(n, m, _span(at_stage)) for n, m, at_stage in product(orders, stages, machines))


def _pairs(orders_and_stages: Iterable[tuple[int, int]], machines: int) -> tuple[Size, ...]:
    return tuple(Size(orders, stages, _span(machines)) for orders, stages in orders_and_stages)


def _span(machines: int | IntRange) -> IntRange:
    return (machines, machines) if isinstance(machines, int) else machines


_LOT_SIZING = _grid([10, 20, 50], [6, 12], [3, 5, 8])
_GAP_FREE = (
    *_pairs([(5, 2), (8, 5), (10, 5), (20, 5), (20, 15), (30, 5), (40, 5), (50, 5), (70, 5), (100, 5)], 2),
    *_pairs([(20, 20), (30, 30), (40, 40), (50, 50), (100, 100)], 5),
    *_pairs([(20, 20), (40, 40), (100, 10), (100, 20), (100, 60), (100, 100)], 10),
)

KINDS = {
    "skipping": Kind(
        partial(skipping, run_times=(1, 99)), _grid([20, 50, 80, 120], [2, 4, 8], [2, (1, 4)]), count=20
    ),
    "skipping-small": Kind(
        partial(skipping, run_times=(2, 15)), _grid([6, 8, 10, 12], [2, 3, 4], [2, (1, 3)]), count=1
    ),
    "attached-setups": Kind(attached_setups, _grid([6], [2], [1, 2]), count=1, has_setups=True),
    "lot-sizing": Kind(
        partial(lot_sizing, lot_limits=many_lots, unrelated=False), _LOT_SIZING, count=1, has_setups=True
    ),
    "lot-sizing-unrelated": Kind(
        partial(lot_sizing, lot_limits=many_lots, unrelated=True), _LOT_SIZING, count=1, has_setups=True
    ),
    "lot-sizing-small": Kind(
        partial(lot_sizing, lot_limits=two_lots, unrelated=True), _grid([3], [2], [2]), 20, has_setups=True
    ),
    "flowshop-setups": Kind(
        flow_shop, _grid([10, 20, 30, 40, 50, 100, 200], [5, 10, 15, 20], [1]), count=10, has_setups=True
    ),
    "gap-free": Kind(gap_free, _GAP_FREE, count=10),
    "week": Kind(week, (Size(60, 6, (1, 3)), Size(200, 6, (2, 4)), Size(600, 6, (4, 8))), count=2),
    "campaigns": Kind(campaigns, _grid([1000, 2000, 5000], [1, 4], [10]), count=1),
    **{
        name: Kind(partial(line_with, rules), _grid([50, 100, 200], [4], [3]), count=1)
        for name, rules in RULES.items()
    },
}


def kind_named(name: str) -> Kind:
    if name not in KINDS:
        raise InputError(f'There is no kind of problem "{name}". The kinds are: {", ".join(KINDS)}.')
    return KINDS[name]


def generate(
    kind: str,
    orders: int | None = None,
    stages: int | None = None,
    machines: int | IntRange | None = None,
    seed: int = 0,
) -> GeneratedPlant:
    """Generates the same plant for the same arguments. `machines` is a count, or a range to draw from."""
    size = size_for(kind, orders, stages, machines)
    name = f"{kind}-{size}-{seed}"
    plant, known = KINDS[kind].generator(size, Random(name))
    plant = replace(plant, settings=plant.settings._replace(name=name))
    return GeneratedPlant(plant, known and replace(known, plant=plant.fingerprint))


def size_for(kind: str, orders: int | None, stages: int | None, machines: int | IntRange | None) -> Size:
    default = kind_named(kind).design[0]
    size = Size(
        default.orders if orders is None else orders,
        default.stages if stages is None else stages,
        default.machines if machines is None else _span(machines),
    )
    _check(size, KINDS[kind])
    return size


def _check(size: Size, kind: Kind) -> None:
    fewest, most = size.machines
    for what, count, limit in [
        ("orders", size.orders, MAX_ORDERS),
        ("stages", size.stages, MAX_STAGES),
        ("machines at a stage", fewest, MAX_MACHINES),
        ("machines at a stage", most, MAX_MACHINES),
    ]:
        if not 1 <= count <= limit:
            raise InputError(f"A generated plant has from 1 to {limit:,} {what}, not {count:,}.")
    if fewest > most:
        raise InputError(f"The range of machines runs backwards, from {fewest} to {most}.")
    rows = size.orders * size.stages * (max(size.orders, most) if kind.has_setups else 1)
    if rows > MAX_ROWS:
        raise UnsupportedError(
            f"That plant would have a table of {rows:,} rows, and the limit is {MAX_ROWS:,}. "
            "Ask for fewer orders or stages."
        )
