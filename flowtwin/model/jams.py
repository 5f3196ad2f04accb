"""Whether the lots that history has left in front of finite buffers can all get out, and if not, which
of them must be put down beside the line.

No time enters into it: lots move one at a time, and each waits for as long as the others need. A lot that
is to join other branches can move on once those have run.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from flowtwin.model.keys import LotKey
from flowtwin.model.network import Route
from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Operation

_MOST_STATES = 2000  # A jam that takes longer to think through is no use to the floor either.


class WayOut(NamedTuple):
    put_down: list[Operation]  # the runs whose lots leave their machines without a place
    moves: list[Operation]  # the next runs of the others, without times, in an order that cannot jam


class _Standing(NamedTuple):
    """A lot that has finished a run, and has a finite buffer ahead."""

    run: Operation
    position: int  # of its next step


_Floor = tuple[_Standing, ...]  # in the order in which they finished, which is that of their claims to places


def way_out(plant: Plant, operations: Iterable[Operation]) -> WayOut:
    """How the begun operations' lots get out. As few are put down as trying one at a time finds."""
    if all(stage.buffer is None for stage in plant.stages):
        return WayOut([], [])
    history = [row for row in operations if row.begun]
    line = _Line(plant, history)
    floor, put_down = line.standing(history), []
    while (moves := line.emptied(floor)) is None:
        blocking = line.blocking(floor)
        lot = next(
            (each for each in blocking if line.emptied(_without(floor, each)) is not None), blocking[0]
        )
        floor = _without(floor, lot)
        put_down.append(lot.run)
    return WayOut(put_down, moves)


def _without(floor: _Floor, lot: _Standing) -> _Floor:
    return tuple(each for each in floor if each is not lot)


def _travels_to(route: Route, position: int) -> bool:
    return position < len(route) and route[position].takes_whole_lot


def _leg_from(route: Route, position: int) -> Iterator[int]:
    while _travels_to(route, position):
        yield position
        position += 1


class _Line:
    def __init__(self, plant: Plant, history: list[Operation]) -> None:
        self._plant = plant
        self._has_run: defaultdict[LotKey, list[Operation]] = defaultdict(list)
        for row in history:
            if row.begun == "run":
                self._has_run[row.lot].append(row)

    def standing(self, history: list[Operation]) -> _Floor:
        """The last load of each machine, as far as its lots have not been seen further on."""
        plant, runs = self._plant, defaultdict[str, list[_Standing]](list)
        entered: defaultdict[LotKey, set[int]] = defaultdict(set)  # positions
        for row in sorted(
            history, key=lambda row: (row.begun != "run", row.start_ticks or 0, row.end_ticks or 0)
        ):
            if step := plant.network.step_of(row):
                runs[row.machine].append(_Standing(row, step.position + 1))
                stage = plant.machine_named[row.machine].stage
                if row.begun == "run" or plant.setup_mode(stage) == "attached":
                    entered[row.lot].add(step.position)
        found = [
            lot
            for *_, last in runs.values()
            if last.run.begun == "run"
            for lot in runs[last.run.machine]
            if lot is last or (lot.run.load is not None and lot.run.load == last.run.load)
            if self._has_buffer_ahead(lot)
            if entered[lot.run.lot].isdisjoint(_leg_from(plant.network.route_of(lot.run.order), lot.position))
        ]
        ranks = [each.name for stage in plant.stages for each in plant.machines_at[stage.name]]
        found.sort(key=lambda lot: (lot.run.end_ticks, ranks.index(lot.run.machine), lot.run.lot))
        return tuple(found)

    def blocking(self, floor: _Floor) -> list[_Standing]:
        """The lots that get no place. One whose next step lies in several stages cannot count on any."""
        waiting, found = Counter[str](), []
        for lot in floor:
            stages = self._stages_ahead(lot)
            if len(stages) > 1 or waiting[stages[0]] >= (self._plant.stage_named[stages[0]].buffer or 0):
                found.append(lot)
            waiting.update(stages if len(stages) == 1 else self._plant.stage_named.keys())
        return found

    def emptied(self, floor: _Floor) -> list[Operation] | None:
        """The moves that empty the floor, or None if a depth-first search finds none."""
        stack, seen = [(floor, list[Operation]())], set[tuple[_Floor, frozenset[Operation]]]()
        while stack and len(seen) < _MOST_STATES:
            floor, moves = stack.pop()
            # A lot that can get out by itself is in nobody's way afterwards, so that is never a mistake.
            while way := next(filter(None, (self._way_out_of(floor, lot, moves) for lot in floor)), None):
                floor, moves = way
            if not floor:
                return moves
            on_branches = (run for run in moves if not self._plant.network.route_of(run.order).is_chain)
            if (state := (floor, frozenset(on_branches))) not in seen:
                seen.add(state)
                for lot in floor:
                    position = self._next_to_run(lot, moves)
                    stack += [(after, [*moves, run]) for after, run in self._steps(floor, lot, position)]
        return None

    def _way_out_of(
        self, floor: _Floor, lot: _Standing, moves: list[Operation]
    ) -> tuple[_Floor, list[Operation]] | None:
        others = len(floor) - 1
        while self._next_to_run(lot, moves) == lot.position:
            if (step := next(self._steps(floor, lot, lot.position), None)) is None:
                break
            floor, moves = step[0], [*moves, step[1]]
            if len(floor) == others:
                return floor, moves
            lot = floor[-1]
        return None

    def _next_to_run(self, lot: _Standing, moves: list[Operation]) -> int:
        """The position of the lot's next step, or of the first on another branch that it waits for."""
        network = self._plant.network
        route = network.route_of(lot.run.order)
        if route.is_chain:
            return lot.position
        runs = [*self._has_run[lot.run.lot], *(run for run in moves if run.lot == lot.run.lot)]
        done = {step.position for step in map(network.step_of, runs) if step}
        position = lot.position
        while missing := [each for each in route[position].predecessors if each not in done]:
            position = missing[0]
        return position

    def _steps(self, floor: _Floor, lot: _Standing, position: int) -> Iterator[tuple[_Floor, Operation]]:
        """The floor after the lot's run at that position, for each machine that could take it now."""
        plant, (order, _, _, batch, quantity, *_) = self._plant, lot.run
        route = plant.network.route_of(order)
        step = route[position]
        rest = tuple(each for each in floor if each.position != position or each.run.lot != lot.run.lot)
        blocked = {each.run.machine for each in self.blocking(floor) if each in rest}
        pinned = {
            pin.machine
            for pin in plant.pins
            if pin.order == order and pin.batch in (None, batch)
            if route.step_at(pin.stage, pin.step) is step
        }
        able = [each for mode in step.modes if mode.holds(quantity or 0) for each in mode.machines]
        for machine in [each for each in able if each.name in pinned] or able or step.machines:
            if machine.name not in blocked:
                run = Operation(order, machine.name, machine.stage, batch, quantity, step=step.number)
                moved = _Standing(run, position + 1)
                yield rest + (moved,) * self._has_buffer_ahead(moved), run

    def _stages_ahead(self, lot: _Standing) -> tuple[str, ...]:
        route = self._plant.network.route_of(lot.run.order)
        is_outside = self._plant.machine_named[lot.run.machine].unlimited
        return route[lot.position].stages if _travels_to(route, lot.position) and not is_outside else ()

    def _has_buffer_ahead(self, lot: _Standing) -> bool:
        return any(self._plant.stage_named[stage].buffer is not None for stage in self._stages_ahead(lot))
