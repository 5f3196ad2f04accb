"""The setups table as small matrices: one for each stage, between kinds of product rather than lots."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from flowtwin.model.plant import Plant
from flowtwin.model.rows import ANY
from flowtwin.model.setups import Pairs, SetupTable

Ints = NDArray[np.int64]

# What the rows of one stage can call a product: by its own name, by its family's, or by neither. The rows of
# an attribute call it by its value, which then stands in place of the name.
Kind = tuple[str | None, str | None]


class SetupArrays(NamedTuple):
    """The setup times of all machines. The arrays have the shapes that `Line` states."""

    kind: Ints
    row: Ints
    matrices: Ints
    repeat: Ints


# The bound, the search and the timetable all ask, and a full matrix takes as long to convert as to read.
_KNOWN: WeakKeyDictionary[SetupTable, dict[tuple[str, ...], SetupArrays]] = WeakKeyDictionary()


def setup_arrays(plant: Plant, products: Sequence[str]) -> SetupArrays:
    """The setups between these products. Callers share the arrays, and must not write to them."""
    known = _KNOWN.setdefault(plant.setup_table, {})
    if tuple(products) not in known:
        known[tuple(products)] = _converted(plant, products)
    return known[tuple(products)]


def _converted(plant: Plant, products: Sequence[str]) -> SetupArrays:
    kind_rows, machine_rows, repeat_rows, matrices = [], [], [], []
    size, table = 0, plant.setup_table
    for stage, machines in plant.machines_at.items():
        layers_of = [table.layers(machine) for machine in machines]
        distinct = {id(pairs): pairs for layers in layers_of for pairs in layers}
        named = {name for pairs in distinct.values() for pair in pairs for name in pair}
        attributes = list(table.attributes_at(stage))
        kinds: dict[tuple[Kind, tuple[str, ...]], int] = {}
        numbers = [
            kinds.setdefault(
                (_kind(plant, product, named), tuple(table.value(product, name) for name in attributes)),
                len(kinds),
            )
            for product in products
        ]
        kind_of = np.array([*numbers, len(kinds)], dtype=np.int64)
        kind_rows.append(kind_of)
        stored: dict[tuple[int, ...], tuple[Ints, Ints]] = {}
        for machine, layers in zip(machines, layers_of, strict=True):
            by_attribute = [table.layers(machine, name) for name in attributes]
            key = tuple(id(pairs) for each in (layers, *by_attribute) for pairs in each)
            if key not in stored:
                stored[key] = size + kind_of * len(kinds), _repeats(layers, products)
                matrix = _spread(layers, [kind for kind, _ in kinds])
                for column, own in enumerate(by_attribute):
                    part = _spread(own, [(values[column], None) for _, values in kinds], equal_is_free=True)
                    (np.maximum if table.takes_longest(stage) else np.add)(matrix, part, out=matrix)
                matrices.append(matrix.ravel())
                size += matrices[-1].size
            machine_rows.append(stored[key][0])
            repeat_rows.append(stored[key][1])
    return SetupArrays(
        np.array(kind_rows), np.array(machine_rows), np.concatenate(matrices), np.array(repeat_rows)
    )


def _kind(plant: Plant, product: str, named: set[str | None]) -> Kind:
    family = plant.family_of.get(product)
    return product if product in named else None, family if family in named else None


def _repeats(layers: list[Pairs], products: Sequence[str]) -> Ints:
    repeats = np.zeros(len(products), dtype=np.int64)
    for pairs in reversed(layers):
        for number, product in enumerate(products):
            if (product, product) in pairs:
                repeats[number] = pairs[product, product]
    return repeats


def _spread(layers: list[Pairs], kinds: list[Kind], *, equal_is_free: bool = False) -> Ints:
    """The matrix between kinds of which many are alike to these rows. Only the distinct ones are painted."""
    distinct: dict[Kind, int] = {}
    numbers = [distinct.setdefault(kind, len(distinct)) for kind in kinds]
    matrix = _matrix(layers, list(distinct))
    if equal_is_free:
        np.fill_diagonal(matrix[:-1], 0)
    return matrix if len(distinct) == len(kinds) else matrix[np.ix_([*numbers, len(distinct)], numbers)]


def _matrix(layers: list[Pairs], kinds: list[Kind]) -> Ints:
    """The setups [from + 1, to] between kinds. The last row is for a machine that has made nothing.

    Rows are painted on from the least specific to the most, so that the most specific shows.
    """
    matrix = np.zeros((len(kinds) + 1, len(kinds)), dtype=np.int64)
    own = {product: number for number, (product, _) in enumerate(kinds) if product is not None}
    families = defaultdict(list)
    for number, (_, family) in enumerate(kinds):
        if family is not None:
            families[family].append(number)
    readings: list[dict[str | None, list[int]]] = [
        {ANY: list(range(len(kinds))), None: [len(kinds)]},
        dict(families.items()),
        {product: [number] for product, number in own.items()},
    ]
    for pairs in reversed(layers):
        # A full matrix of products is by far the largest case, and needs no painting.
        broad = {pair: ticks for pair, ticks in pairs.items() if not (pair[0] in own and pair[1] in own)}
        if not families.keys().isdisjoint(own):
            broad = pairs
        for sources in readings:
            for targets in readings:
                for (source, target), ticks in broad.items():
                    if source in sources and target in targets:
                        matrix[np.ix_(sources[source], targets[target])] = ticks
        exact = [(own[a], own[b], ticks) for (a, b), ticks in pairs.items() if a in own and b in own]
        if exact:
            rows, columns, times = np.array(exact, dtype=np.int64).T
            matrix[rows, columns] = times
    return matrix
