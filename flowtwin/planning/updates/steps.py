"""Rows that name a step follow it when it gets another number, and do not outlive it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from flowtwin.model.keys import RouteStep
from flowtwin.model.network import Route, Step
from flowtwin.model.plant import Plant
from flowtwin.model.rows import OF_THE_STEP, Need, RunTime
from flowtwin.planning.updates.account import Account
from flowtwin.planning.updates.merging import Merged
from flowtwin.planning.updates.routings import visits_of


def _states(each: Merged, field: str) -> bool:
    return each.origin is not None and RunTime._fields.index(field) in each.origin.stated


class StepChanges:
    """What has become of each step of `ours` in the new `times`. A routing's steps match `by_visit`."""

    def __init__(self, ours: Plant, times: Sequence[Merged], by_visit: bool, account: Account) -> None:
        self._ours, self._times, self._account = ours, times, account
        rows = [each.row for each in times]

        def identities(rows: Sequence[RunTime]) -> Sequence[object]:
            return visits_of(rows) if by_visit else [(row.product, row.route_step) for row in rows]

        names = dict(zip(identities(rows), (row.route_step for row in rows), strict=True))
        self._names: dict[str, dict[RouteStep, RouteStep]] = {row.product: {} for row in rows}  # old to new
        for identity, row in zip(identities(ours.times), ours.times, strict=True):
            if identity in names:
                self._names[row.product][row.route_step] = names[identity]

    def times(self) -> list[Merged]:
        """The times. A step waits for what a removed one waited for, and keeps what its rows stated."""
        stating: defaultdict[tuple[str, RouteStep], list[RunTime]] = defaultdict(list)
        for row in self._ours.times:
            if any(getattr(row, field) is not None for field in OF_THE_STEP):
                stating[row.product, row.route_step].append(row)
        times, places = list(self._times), defaultdict[tuple[str, RouteStep], list[int]](list)
        for at, (row, _) in enumerate(times if stating else ()):
            places[row.product, row.route_step].append(at)
        for product in sorted({product for product, _ in stating} & self._names.keys()):
            route, names = self._ours.network.route(product), self._names[product]
            for step in (step for step in route if step.name in names):
                own = places[product, names[step.name]]
                values = self._values_to_keep(
                    route, step, stating[product, step.name], [times[at] for at in own], names
                )
                for at in own if values else ():
                    row, origin = times[at]
                    times[at] = Merged(row._replace(**values), origin)
                    if times[at].row != row:
                        self._account.add("times", "relinked", times[at].row, row)
        return times

    @staticmethod
    def _values_to_keep(
        route: Route,
        step: Step,
        old: Sequence[RunTime],
        new: Sequence[Merged],
        names: Mapping[RouteStep, RouteStep],
    ) -> dict:
        places = {(each.row.stage, each.row.machine) for each in new}
        values = {
            field: value
            for row in old
            if (row.stage, row.machine) not in places
            for field in OF_THE_STEP
            if (value := getattr(row, field)) is not None
            if all(getattr(each.row, field) is None for each in new)
        }
        is_linked = not route.is_chain or any(row.after is not None for row in old)
        if "after" in values or (is_linked and any(route[at].name not in names for at in step.predecessors)):
            values["after"] = tuple(dict.fromkeys(_awaited(route, step, names)))
        return {
            field: value for field, value in values.items() if not any(_states(each, field) for each in new)
        }

    def uses(self, uses: Sequence[Merged]) -> Iterator[Merged]:
        for each in uses:
            use, names = each.row, self._names.get(each.row.product)
            step = self._ours.network.route(use.product).step_for(use)
            if each.origin or not names or step is None or (use.stage, use.step) == (None, None):
                yield each
            elif step.name not in names:
                self._account.add("uses", "orphaned", use)
            elif use.step is None or names[step.name] == use.step:
                yield each
            else:
                name = names[step.name]
                yield Merged(
                    use._replace(step=name) if isinstance(name, int) else use._replace(stage=name, step=None)
                )

    def needs(self, needs: Sequence[Merged]) -> Iterator[Merged]:
        """The needs. One for several products is split if their steps are no longer numbered alike."""
        for each in needs:
            need = each.row
            numbers = {} if each.origin or need.step is None else dict(self._numbers_for(need))
            staying = {
                product: name if isinstance(name, int) else None
                for product, name in numbers.items()
                if name is not None
            }
            if not numbers:
                yield each
            elif not staying:
                self._account.add("needs", "orphaned", need)
            elif len(steps := set(staying.values())) == 1 and (None not in steps or need.product in staying):
                yield Merged(need._replace(step=steps.pop()))
            else:
                yield from (
                    Merged(need._replace(product=product, step=step)) for product, step in staying.items()
                )

    def _numbers_for(self, need: Need) -> Iterator[tuple[str, RouteStep | None]]:
        for product, names in self._names.items():
            is_meant = need.product in (None, product, self._ours.family_of.get(product))
            if is_meant and (step := self._ours.network.route(product).step_at(need.stage, need.step)):
                yield product, names.get(step.name)


def _awaited(route: Route, step: Step, names: Mapping[RouteStep, RouteStep]) -> Iterator[RouteStep]:
    for source in (route[at] for at in step.predecessors):
        yield from [names[source.name]] if source.name in names else _awaited(route, source, names)
