"""The `after` of the times, as it is typed, turned into the steps or the stages of each product's route."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from flowtwin.files.tables.cell_parser import START
from flowtwin.files.tables.spellings import Names, cell_key, name_key
from flowtwin.model.rows import RunTime

_DASHES = ("-", "--", "–", "—", "n/a")


def resolve_predecessors(times: dict[str, list[Any]], known: Iterable[RunTime] = ()) -> None:
    """Rewrites the column `after`. What names no step stays, for the checks to refuse.

    `known` are the times of a plant that the table is read on top of.
    """
    rows = [at for at, names in enumerate(times["after"]) if isinstance(names, tuple) and names]
    steps_at: dict[str, defaultdict[str, set[Any]]] = {times["product"][at]: defaultdict(set) for at in rows}
    own = zip(times["product"], times["stage"], times["step"], strict=True)
    for product, stage, step in (
        chain(own, ((row.product, row.stage, row.step) for row in known)) if rows else ()
    ):
        if product in steps_at:
            steps_at[product][stage].add(step)
    for at in rows:
        route = steps_at[times["product"][at]]
        stages, names = Names(route), times["after"][at]
        if len(names) == 1 and not stages.find(names[0]) and name_key(names[0]) in (START, *_DASHES):
            times["after"][at] = () if name_key(names[0]) == START else None
        else:
            has_steps = times["step"][at] is not None
            found = (_step(part, stages, route, has_steps) for name in names for part in _split(name, stages))
            times["after"][at] = tuple(dict.fromkeys(found))


def _split(name: str, stages: Names) -> Iterator[str]:
    """The parts of "10, 20" or "Cut, Print", since a comma is often typed for the semicolon."""
    parts = [part.strip() for part in name.split(",")]
    are_steps = all(stages.find(part) or part.isdecimal() for part in parts)
    yield from parts if are_steps and not stages.find(name) else [name]


def _step(name: str, stages: Names, route: dict[str, set[Any]], has_steps: bool) -> int | str:
    stage = stages.find(name) or stages.find(cell_key(name))
    if not has_steps:
        return stage or name
    if (number := cell_key(name)).isascii() and number.isdecimal() and len(number) < 20:
        return int(number)
    steps = [step for step in route[stage] if isinstance(step, int)] if stage else []
    return steps[0] if len(steps) == 1 else stage or name
