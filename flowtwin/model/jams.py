"""Whether the lots that history has left in front of finite buffers can all get out, and if not, which
of them must be put down beside the line.

No time enters into it: lots move one at a time, and each waits for as long as the others need.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from flowtwin.model.keys import LotKey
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
    line = _Line(plant)
    floor, put_down = line.standing([row for row in operations if row.begun]), []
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


class _Line:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant

    def standing(self, history: list[Operation]) -> _Floor:
        """The last load of each machine, as far as its lots have not been seen further on."""
        plant, runs = self._plant, defaultdict[str, list[_Standing]](list)
        reached = Counter[LotKey]()
        for row in sorted(
            history, key=lambda row: (row.begun != "run", row.start_ticks or 0, row.end_ticks or 0)
        ):
            if step := plant.network.step_of(row):
                runs[row.machine].append(_Standing(row, step.position + 1))
                stage = plant.machine_named[row.machine].stage
                if row.begun == "run" or plant.setup_mode(stage) == "attached":
                    reached[row.lot] = max(reached[row.lot], step.position + 1)
        found = [
            lot
            for *_, last in runs.values()
            if last.run.begun == "run"
            for lot in runs[last.run.machine]
            if lot is last or (lot.run.load is not None and lot.run.load == last.run.load)
            if reached[lot.run.lot] == lot.position and self._has_buffer_ahead(lot)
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
        stack, seen = [(floor, list[Operation]())], set[_Floor]()
        while stack and len(seen) < _MOST_STATES:
            floor, moves = stack.pop()
            # A lot that can get out by itself is in nobody's way afterwards, so that is never a mistake.
            while way := next(filter(None, (self._way_out_of(floor, lot) for lot in floor)), None):
                floor, moves = way[0], moves + way[1]
            if not floor:
                return moves
            if floor not in seen:
                seen.add(floor)
                stack += [(after, [*moves, run]) for lot in floor for after, run in self._steps(floor, lot)]
        return None

    def _way_out_of(self, floor: _Floor, lot: _Standing) -> tuple[_Floor, list[Operation]] | None:
        others, moves = len(floor) - 1, []
        while step := next(self._steps(floor, lot), None):
            floor = step[0]
            moves.append(step[1])
            if len(floor) == others:
                return floor, moves
            lot = floor[-1]
        return None

    def _steps(self, floor: _Floor, lot: _Standing) -> Iterator[tuple[_Floor, Operation]]:
        """The floor after the lot's next run, for each machine that could take it now."""
        plant, (order, _, _, batch, quantity, *_) = self._plant, lot.run
        route = plant.network.route_of(order)
        step = route[lot.position]
        blocked = {each.run.machine for each in self.blocking(floor) if each is not lot}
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
                moved = _Standing(run, lot.position + 1)
                yield _without(floor, lot) + (moved,) * self._has_buffer_ahead(moved), run

    def _stages_ahead(self, lot: _Standing) -> tuple[str, ...]:
        route = self._plant.network.route_of(lot.run.order)
        return route[lot.position].stages if lot.position < len(route) else ()

    def _has_buffer_ahead(self, lot: _Standing) -> bool:
        return any(self._plant.stage_named[stage].buffer is not None for stage in self._stages_ahead(lot))
