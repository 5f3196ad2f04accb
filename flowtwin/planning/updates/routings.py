"""An export's routings on top of the plant's times. Operations match by stage, not by their number."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import groupby, pairwise
from typing import Any

from flowtwin.files.findings import Findings
from flowtwin.files.updating.statement import StatedRow
from flowtwin.model.plant import Plant
from flowtwin.model.rows import RunTime
from flowtwin.planning.updates.account import Account
from flowtwin.planning.updates.merging import Merged, Versions, by_key, merged_row, merged_table

_STEP = RunTime._fields.index("step")
_OF_THE_STANDARD = tuple(map(RunTime._fields.index, ("operation", "time", "fixed", "cycle")))


def merged_routings(
    plant: Plant,
    stated: list[StatedRow],
    previous: Plant | None,
    flow: Sequence[str],
    account: Account,
    findings: Findings,
) -> list[Merged]:
    """The times with the export's whole route for each of its products. `flow` is the order of the stages."""
    visits = visits_of([each.row for each in stated])
    step_of = {visit: each.row.step for visit, each in zip(visits, stated, strict=True)}
    theirs = by_key(
        ((*visit, each.row.machine) for visit, each in zip(visits, stated, strict=True)),
        (each._replace(stated=each.stated - {_STEP}) for each in stated),
    )
    versions = Versions(_keyed(plant.times), theirs, _keyed(previous.times) if previous else None)
    products, stages = {visit[0] for visit in visits}, {visit[1] for visit in visits}
    labels = {(each.row.product, each.row.operation) for each in stated if each.row.operation}
    named_machines = {each.row.machine for each in stated}
    visit_of = dict(zip(plant.times, visits_of(plant.times), strict=True))

    def is_covered(row: RunTime) -> bool:
        if row.product not in products:
            return False
        if visit_of[row] in step_of:  # the operation is still there, and this row is for some of its machines
            return previous is not None or row.machine in named_machines
        return previous is not None or row.stage in stages or (row.product, row.operation) in labels

    rows = merged_table("times", versions, is_covered, account, findings)
    _follow_the_standard(rows, versions, step_of.keys(), account)
    routes: defaultdict[str, dict[Any, Merged]] = defaultdict(dict)
    for key, each in rows.items():
        routes[each.row.product][key] = each
    before = {key[0][:3]: row.step for key, row in (versions.previous or {}).items()}  # type: ignore[index]
    has_steps = all(row.step is not None for row in plant.times)
    for product in products & routes.keys():
        ours = plant.network.route(product)
        is_stepped = ours[0].number is not None if ours else has_steps
        route = _in_step(routes[product], step_of, before, flow, is_stepped)
        rows |= _with_after_renumbered(route, versions)
    return list(rows.values())


def _with_after_renumbered(route: dict[Any, Merged], versions: Versions) -> dict[Any, Merged]:
    """One product's rows, in which each `after` still names the operations that it meant."""
    if not any(each.row.after for each in route.values()):
        return route

    ours = {
        versions.ours[key].route_step: each.row.route_step
        for key, each in route.items()
        if key in versions.ours
    }
    theirs = {each.origin.row.route_step: each.row.route_step for each in route.values() if each.origin}
    renumbered = {}
    for key, (row, origin) in route.items():
        names = theirs if origin and origin.row.after == row.after else ours
        after = row.after and tuple(names.get(old, old) for old in row.after)
        renumbered[key] = Merged(row._replace(after=after), origin)
    return renumbered


def visits_of(rows: Sequence[RunTime]) -> list[tuple[str, str, int]]:
    """For each row: its product, its stage, and how often the product has been there before."""
    steps: defaultdict[tuple[str, str], set[int]] = defaultdict(set)
    for row in rows:
        steps[row.product, row.stage].add(row.step or 0)
    return [(row.product, row.stage, sorted(steps[row[:2]]).index(row.step or 0)) for row in rows]


def _keyed(rows: Sequence[RunTime]) -> dict[Hashable, Any]:
    return by_key(((*visit, row.machine) for visit, row in zip(visits_of(rows), rows, strict=True)), rows)


def _follow_the_standard(
    rows: dict[Any, Merged], versions: Versions, visits: Iterable[Hashable], account: Account
) -> None:
    """Change or drop our time for one machine along with its operation, since it would hide the change."""
    for key, each in list(rows.items()) if versions.previous else ():
        general = ((*key[0][:3], None), 0)
        before, stated = (versions.previous or {}).get(general), versions.theirs.get(general)
        if each.origin or not each.row.machine or before is None:
            continue
        if stated:
            changed = [at for at in _OF_THE_STANDARD if at in stated.stated and stated.row[at] != before[at]]
            rows[key] = Merged(merged_row("times", each.row, stated.row, changed, before, account))
        elif general in versions.ours and general not in rows and key[0][:3] not in visits:
            account.add("times", "orphaned", rows.pop(key).row)


def _in_step(
    route: dict[Any, Merged],
    step_of: dict[Any, Any],
    before: dict[Any, int | None],
    flow: Sequence[str],
    is_stepped: bool,
) -> dict[Any, Merged]:
    """One product's rows with the export's steps, or with none if it had none and follows the flow."""
    own = {key[0][:3]: each.row.step for key, each in route.items()}
    rank = {stage: at for at, stage in enumerate(flow)}
    if is_stepped and all(before.get(visit, -1) == step_of[visit] for visit in own if visit in step_of):
        return route  # the export's order is the same as last time, so ours stands

    def our_order(visit: Any) -> int:
        return (own[visit] or 0) if is_stepped else rank.get(visit[1], 0)

    # An operation of our own stays behind the one that it followed.
    places = {visit: (step_of[visit], 0) for visit in own if visit in step_of}
    last = (-1, 0)
    for _, group in groupby(sorted(own, key=our_order), key=our_order):
        alternatives = list(group)
        last = next((places[visit] for visit in alternatives if visit in places), (last[0], last[1] + 1))
        places = dict.fromkeys(alternatives, last) | places
    way = sorted(places, key=places.__getitem__)
    follows_the_flow = all(
        places[one] < places[other] and rank.get(one[1], 0) < rank.get(other[1], 0)
        for one, other in pairwise(way)
    )
    numbers: dict[tuple[int, int], int | None] = {}
    number = -1
    for place in sorted(set(places.values())):
        number = max(number + 1, sum(place))
        numbers[place] = number if is_stepped or not follows_the_flow else None
    return {
        key: each._replace(row=each.row._replace(step=numbers[places[key[0][:3]]]))
        for key, each in route.items()
    }
