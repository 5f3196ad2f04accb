"""Scenarios from a TOML file: named changes, their combinations, and sweeps over any value."""

import math
import os
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from flowtwin.files.assembly.checks import check_plant
from flowtwin.files.cells.text import decoded
from flowtwin.files.findings import Findings, refusal
from flowtwin.files.limits import MAX_NAME_LENGTH, MAX_NUMBER
from flowtwin.model.errors import Fault, InputError
from flowtwin.model.plant import Plant
from flowtwin.model.wording import counted, listed
from flowtwin.scenarios.studies.alternatives.change_tables import KEYS, ChangeReader, Table, number
from flowtwin.scenarios.studies.alternatives.changes import Change, changed, known
from flowtwin.scenarios.studies.alternatives.purchases import total
from flowtwin.scenarios.studies.alternatives.scenario import Scenario

VERSION = 1
MAX_BYTES = 2**20
MAX_SCENARIOS = 500

Source = str | os.PathLike[str] | Mapping[str, Any]


class _Part(NamedTuple):
    """One choice for one of the things that a scenario is made of."""

    labels: tuple[str, ...]  # the swept values that tell it from the other choices
    changes: tuple[Change, ...]
    cost: float | None


def read_scenarios(source: Source, plant: Plant) -> list[Scenario]:
    """Reads scenarios from a path, or from what the file would hold, and tries each on the plant."""
    place = Fault("", file=None if isinstance(source, Mapping) else str(source))
    tables = _scenario_tables(
        source if isinstance(source, Mapping) else _document(Path(source), place), place
    )
    book, faults = _Book(plant), []
    for position, table in enumerate(tables, 1):
        try:
            book.add(table)
        except InputError as error:
            title = f'"{table["name"]}"' if isinstance(table.get("name"), str) else position
            faults += [replace(place, message=f"scenario {title}: {each.message}") for each in error.faults]
    if faults:
        raise InputError(faults)
    return book.scenarios


def _document(path: Path, place: Fault) -> Mapping[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise refusal(place, f"this cannot be read: {error.strerror}.") from None
    if len(data) > MAX_BYTES:
        raise refusal(place, f"a scenario file may have up to {MAX_BYTES // 2**20} MB.")
    if data.startswith(b"PK"):
        raise refusal(place, "this is a workbook. Scenarios are written in a TOML file.")
    text = decoded(data, None, place, Findings()).lstrip("\ufeff").replace("\xa0", " ")
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        hint = ' Use straight quotes (").' if "“" in text or "”" in text else ""
        raise refusal(place, f"this is not valid TOML: {error}.{hint}") from None


def _scenario_tables(document: Mapping[str, Any], place: Fault) -> list[Table]:
    version = document.get("version", VERSION)
    if version not in (VERSION, str(VERSION)):
        newer = isinstance(version, int) and version > VERSION
        way_out = "Upgrade flowtwin." if newer else f"Write version = {VERSION}."
        raise refusal(place, f"this has version {version!r}, and this flowtwin reads {VERSION}. {way_out}")
    way_out = "Begin each scenario with the line [[scenario]]."
    for key in document.keys() - {"version", "scenario"}:
        raise refusal(place, f'"{key}" has no meaning here. {way_out}')
    tables = _as_list(document.get("scenario", []))
    if not tables or not all(isinstance(table, Mapping) for table in tables):
        raise refusal(place, f"there are no scenarios. {way_out}")
    return tables


class _Book:
    """The scenarios read so far, which later ones may combine."""

    def __init__(self, plant: Plant) -> None:
        self.scenarios: list[Scenario] = []
        self._plant = plant
        self._reader = ChangeReader(plant)
        self._variants: dict[str, list[_Part]] = {}
        self._includes: dict[str, list[str]] = {}

    def add(self, table: Table) -> None:
        name = self._new_name(table)
        self._variants[name], self._includes[name] = [], [name]
        for key in table:
            known(key, ("name", "cost", "combine", "offer", *KEYS), "key")
        choices = [*self._combined(name, table), *self._own_changes(table)]
        if not choices:
            raise InputError(f"it changes nothing. Give it {listed([*KEYS, 'combine'], 'or', most=10)}.")
        self._check_room(math.prod(map(len, choices)))
        variants = _priced([_joined(parts) for parts in product(*choices)], table.get("cost"))
        for variant in variants:
            check_plant(changed(self._plant, variant.changes))
        offer = table.get("offer", False)
        if not isinstance(offer, bool):
            raise InputError("write offer = true or offer = false, without quotes.")
        if offer and len(variants) > 1:
            raise InputError("an offer is bought once or not at all, so it cannot sweep over values.")
        self._variants[name] = variants
        self.scenarios += [
            Scenario(f"{name} ({', '.join(labels)})" if labels else name, changes, cost, offer=offer)
            for labels, changes, cost in variants
        ]

    def _new_name(self, table: Table) -> str:
        name = table.get("name")
        if not isinstance(name, str) or not 0 < len(name.strip()) <= MAX_NAME_LENGTH:
            raise InputError(
                f'it needs a name of up to {MAX_NAME_LENGTH} characters, like name = "Faster saw".'
            )
        if name.strip() in self._variants:
            raise InputError("an earlier scenario has this name. Choose another.")
        return name.strip()

    def _combined(self, name: str, table: Table) -> Iterator[list[_Part]]:
        earlier = [each for each in self._variants if each != name]
        for other in _as_list(table.get("combine", [])):
            included = self._includes[known(str(other).strip(), earlier, "earlier scenario")]
            if twice := [each for each in included if each in self._includes[name]]:
                raise InputError(f'it would make the changes of "{twice[0]}" twice.')
            self._includes[name] += included
            yield self._variants[included[0]]

    def _own_changes(self, table: Table) -> Iterator[list[_Part]]:
        for kind in filter(KEYS.__contains__, table):
            for change in _as_list(table[kind]):
                if not isinstance(change, Mapping):
                    key = (*KEYS[kind][0], *KEYS[kind][1])[0]
                    raise InputError(f"write {kind} with braces, like {kind} = {{ {key} = ... }}.")
                yield list(self._swept(kind, change))

    def _swept(self, kind: str, change: Table) -> Iterator[_Part]:
        sweeps = {key: values for key, values in change.items() if isinstance(values, list | tuple)}
        for key, values in sweeps.items():
            if not values:
                raise InputError(f"the list for {key} is empty.")
        self._check_room(math.prod(map(len, sweeps.values())))
        for values in product(*sweeps.values()):
            chosen = dict(zip(sweeps, values, strict=True))
            changes = self._reader.read(kind, {**change, **chosen})
            labels = tuple(f"{key} {value}" for key, value in chosen.items())
            yield _Part(labels, tuple(changes), total(map(self._reader.cost_of, changes)))

    def _check_room(self, more: int) -> None:
        if len(self.scenarios) + more > MAX_SCENARIOS:
            raise InputError(
                f"this makes more than the limit of {MAX_SCENARIOS} scenarios. Sweep fewer values."
            )


def _joined(parts: tuple[_Part, ...]) -> _Part:
    return _Part(
        tuple(label for part in parts for label in part.labels),
        tuple(change for part in parts for change in part.changes),
        total(part.cost for part in parts),
    )


def _priced(variants: list[_Part], cost: Any) -> list[_Part]:
    if cost is None or not variants:
        return variants
    costs = cost if isinstance(cost, list | tuple) else [cost] * len(variants)
    if len(costs) != len(variants):
        raise InputError(f"there are {counted(len(costs), 'cost')} for {counted(len(variants), 'variant')}.")
    return [
        variant._replace(cost=number(each, "cost", -MAX_NUMBER, MAX_NUMBER))
        for variant, each in zip(variants, costs, strict=True)
    ]


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]
