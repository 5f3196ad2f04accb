"""Longest waits that no schedule can keep: for other waits, for the shifts, or for a route's branches."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from flowtwin.files.assembly import weekly
from flowtwin.files.assembly.value_checks import RowNamer, ValueFault
from flowtwin.files.findings import quoted
from flowtwin.model import wording
from flowtwin.model.network import Mode, Step
from flowtwin.model.plant import Plant
from flowtwin.model.rows import SECONDS_PER_UNIT, Order
from flowtwin.model.ticks import TICKS_PER_UNIT

_Event = tuple[str, int]  # the "start" or the "end" of the run at a position


class _Lag(NamedTuple):
    """The `later` event comes so many ticks after the `earlier` one, or more. A longest wait is negative."""

    earlier: _Event
    later: _Event
    ticks: int


def wait_faults(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    if all(each.max_wait_ticks is None for rows in (plant.stages, plant.times) for each in rows):
        return
    calendars = {machine.name: plant.calendar(machine) for machine in plant.machines}
    weeks = {name: weekly.staffed(calendar.shifts) or weekly.ALWAYS for name, calendar in calendars.items()}
    pausing = {name for name, calendar in calendars.items() if not calendar.always_staffed}
    reported = set()
    for order in {(order.product, order.lot_sizes): order for order in plant.orders}.values():
        route = plant.network.route(order.product)
        if step := _first_impossible_step(plant, order, weeks):
            cause = _why_too_long(plant, route[step.predecessors[-1]].modes[0], step, row)
        elif not route.is_chain and (
            clash := _on_one_machine(plant, order, row) or _in_a_circle(plant, order, pausing, row)
        ):
            step, cause = clash
        else:
            continue
        mode = step.modes[0]
        is_own = mode.row.max_wait_ticks is not None
        key = mode.row if is_own else mode.stage
        if key not in reported:
            reported.add(key)
            index = plant.times.index(mode.row) if is_own else list(plant.stage_named).index(mode.stage)
            most = wording.duration(plant, mode.arcs.max_wait or 0)
            message = f"{quoted(order.product)} may wait {most} before {quoted(mode.stage)}, but {cause}"
            yield "times" if is_own else "stages", index, "max_wait", message


def _whole_lots_from(step: Step) -> list[int]:
    """The steps that end before this one starts, which those that overlap with it need not."""
    return [position for position, since in step.sources if since != "transfer"]


def _first_impossible_step(plant: Plant, order: Order, weeks: dict[str, int]) -> Step | None:
    """The first step that can start within its longest wait in no minute of the week, if there is one."""
    minute = 60 * TICKS_PER_UNIT / SECONDS_PER_UNIT[plant.settings.time_unit]
    ends_at: list[int] = []
    for step in plant.network.route(order.product):
        ends, sources = 0, _whole_lots_from(step)
        for machine, mode in ((one, way) for way in step.modes for one in way.machines):
            starts, least, most = weekly.ALWAYS, mode.arcs.least_lag, mode.arcs.max_wait
            if most is not None and sources:
                if least > most:
                    continue
                for source in sources:
                    starts &= weekly.later(ends_at[source], int(least / minute), int(most / minute) + 2)
            week = weeks[machine.name]
            if starts == week == weekly.ALWAYS:
                ends = weekly.ALWAYS
                break
            short, long = mode.run_ticks(order.lot_sizes[0]), mode.run_ticks(order.lot_sizes[-1])
            # A crew's breaks and a load's other lots may lengthen the run by any amount.
            slack = weekly.MINUTES if machine.max_load or mode.needs or mode.skills else 1
            least_minutes, most_minutes = int(short / minute) - 1, int(long / minute) + slack
            ends |= weekly.after_work(starts, week, least_minutes, most_minutes) if short else starts
        if not ends:
            return step
        ends_at.append(ends)
    return None


def _why_too_long(plant: Plant, before: Mode, step: Step, row: RowNamer) -> str:
    mode = step.modes[0]
    arcs = mode.arcs
    if arcs.least_lag > (arcs.max_wait or 0):
        cause = "min_wait is" if arcs.min_wait > arcs.transport else "transport takes"
        return f"its {cause} {wording.duration(plant, arcs.least_lag)}. Change one of them."
    shifts = {each for own in (before, mode) for each in plant.calendar(own.machines[0]).shifts}
    rows = wording.listed(row("shifts", index) for index, each in enumerate(plant.shifts) if each in shifts)
    return (
        f"the shifts ({rows}) never let a run start there so soon after one at {quoted(before.stage)}. "
        "Raise max_wait, or change the shifts."
    )


def _shortest(step: Step, order: Order) -> int:
    return min(mode.run_ticks(order.lot_sizes[0]) for mode in step.modes)


def _longest_wait(step: Step) -> int | None:
    waits = [mode.arcs.max_wait for mode in step.modes]
    return None if None in waits else max(wait or 0 for wait in waits)


def _least_lag(step: Step) -> int:
    return min(mode.arcs.least_lag for mode in step.modes)


def _rows(plant: Plant, steps: list[Step], row: RowNamer) -> str:
    return wording.listed(row("times", plant.times.index(step.modes[0].row)) for step in steps)


def _on_one_machine(plant: Plant, order: Order, row: RowNamer) -> tuple[Step, str] | None:
    """A step that waits too long because branches of its route have to take turns on one machine."""
    route = plant.network.route(order.product)
    for step in route:
        sources = [(route[position], step) for position in _whole_lots_from(step)]
        targets = [
            (route[at], route[at]) for at in step.successors if step.position in _whole_lots_from(route[at])
        ]
        for pairs in sources, targets:
            by_machine = defaultdict(list)
            for branch, waiting in pairs:
                machine, *others = branch.machines
                if not (others or machine.unlimited or machine.max_load or _longest_wait(waiting) is None):
                    by_machine[machine.name].append((branch, waiting))
            for name, turns in by_machine.items():
                runs = sorted(_shortest(branch, order) for branch, _ in turns)
                wait = sum(runs[:-1]) + min(_least_lag(waiting) for _, waiting in turns)
                if len(turns) > 1 and all(wait > (_longest_wait(waiting) or 0) for _, waiting in turns):
                    return turns[0][1], (
                        f"its branches ({_rows(plant, [branch for branch, _ in turns], row)}) take turns on "
                        f"{quoted(name)}, so one waits {wording.duration(plant, wait)} or "
                        "more. Raise max_wait."
                    )
    return None


def _lags(plant: Plant, order: Order, pausing: set[str]) -> Iterator[_Lag]:
    route, smallest = plant.network.route(order.product), order.lot_sizes[0]
    for step in route:
        start, end = ("start", step.position), ("end", step.position)
        yield _Lag(start, end, _shortest(step, order))
        if not any(mode.needs or mode.skills for mode in step.modes) and not any(
            machine.max_load or machine.name in pausing for machine in step.machines
        ):
            yield _Lag(end, start, -max(mode.run_ticks(order.lot_sizes[-1]) for mode in step.modes))
        for source, since in step.sources:
            if since == "transfer":
                first = min(mode.first_batch_ticks(smallest) for mode in route[source].modes)
                yield _Lag(("start", source), start, first + _least_lag(step))
            if since != "transfer" or _shortest(step, order):
                yield _Lag(("end", source), end if since == "transfer" else start, _least_lag(step))
            if (longest := _longest_wait(step)) is not None:
                yield _Lag(start, ("end", source), -longest)


def _in_a_circle(plant: Plant, order: Order, pausing: set[str], row: RowNamer) -> tuple[Step, str] | None:
    """A step whose longest wait is in a circle of lags that add up to more than 0, found by Bellman-Ford."""
    route, lags = plant.network.route(order.product), list(_lags(plant, order, pausing))
    times: defaultdict[_Event, int] = defaultdict(int)
    causes: dict[_Event, _Lag] = {}
    for _ in range(2 * len(route) + 1):
        moved = None
        for lag in lags:
            if times[lag.earlier] + lag.ticks > times[lag.later]:
                times[lag.later], causes[lag.later], moved = times[lag.earlier] + lag.ticks, lag, lag
        if moved is None:
            return None
    trail: list[_Lag] = []
    while moved and moved not in trail:
        trail.append(moved)
        moved = causes[moved.earlier]
    circle = trail[trail.index(moved) :] if moved else trail
    waits = (lag.earlier[1] for lag in circle if lag.later[1] < lag.earlier[1])
    steps = [route[position] for position in sorted({lag.later[1] for lag in circle})]
    excess = wording.duration(plant, sum(lag.ticks for lag in circle))
    return route[max(waits)], (
        f"its steps ({_rows(plant, steps, row)}) need {excess} more than their longest waits allow. "
        "Raise max_wait, or change after."
    )
