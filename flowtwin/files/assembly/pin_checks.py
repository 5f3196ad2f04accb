"""Pins that no schedule can keep: by themselves, or together with another."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, takewhile
from typing import NamedTuple

from flowtwin.files.assembly.value_checks import RowNamer, ValueFault
from flowtwin.files.findings import quoted
from flowtwin.model import wording
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Order, Pin


class _PinnedRun(NamedTuple):
    start_ticks: int
    row: int  # index among the pins
    order: Order
    batch: int
    position: int
    machines: list[Machine]  # that the pins leave it


def pin_faults(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    by_operation: defaultdict[tuple[str, int], list[int]] = defaultdict(list)
    for index, pin in enumerate(plant.pins):
        order = plant.order_named[pin.order]
        position = plant.position(order.product, pin.stage, pin.step)
        if fault := _by_itself(plant, pin, order, position):
            yield "pins", index, *fault
        elif position is not None:
            by_operation[pin.order, position].append(index)
    runs = []
    for (name, position), indices in by_operation.items():
        if clashes := list(_contradictions(plant, indices, row)):
            yield from clashes
        else:
            runs += _pinned_runs(plant, plant.order_named[name], position, indices)
    for run in runs:
        if message := _why_not_then(plant, run, row):
            yield "pins", run.row, "start", message
    yield from _overlaps(plant, sorted(runs, key=lambda run: run[:2]), row)
    yield from _too_close_on_the_route(plant, runs, row)


def _by_itself(plant: Plant, pin: Pin, order: Order, position: int | None) -> tuple[str, str] | None:
    name = quoted(order.name)
    if position is None:
        if plant.positions(order.product, pin.stage):
            return "step", f"{name} has no step {pin.step} at {quoted(pin.stage)}."
        return "stage", f"{name} skips stage {quoted(pin.stage)}."
    if pin.batch and pin.batch > order.lot_counts[-1]:
        return "batch", f"{name} has at most {wording.counted(order.lot_counts[-1], 'lot')}."
    machine = plant.machine_named.get(pin.machine or "")
    if machine and machine not in plant.step_machines(order.product)[position]:
        return (
            "machine",
            f"{quoted(order.product)} has no time on {quoted(machine.name)}, so it may not use it.",
        )
    if machine and machine.max_load and machine.max_load < order.lot_sizes[0]:
        return (
            "machine",
            f"{quoted(machine.name)} holds {machine.max_load:,} units, less than a lot of {name}.",
        )
    return None


def _contradictions(plant: Plant, indices: list[int], row: RowNamer) -> Iterator[ValueFault]:
    for at, index in enumerate(indices):
        pin = plant.pins[index]
        for earlier in indices[:at]:
            other = plant.pins[earlier]
            same_lot = (pin.batch or 1) == (other.batch or 1)
            for column, applies, values in (
                ("machine", same_lot or None in (pin.batch, other.batch), {pin.machine, other.machine}),
                ("start", same_lot, {pin.start_ticks, other.start_ticks}),
            ):
                if applies and len(values - {None}) > 1:
                    message = (
                        f"{row('pins', earlier)} pins this operation to another {column}. Keep only one."
                    )
                    yield "pins", index, column, message


def _pinned_runs(plant: Plant, order: Order, position: int, indices: list[int]) -> list[_PinnedRun]:
    pins = {index: plant.pins[index] for index in indices}
    runs = {}
    for index, pin in pins.items():
        if pin.start_ticks is not None:
            batch = pin.batch or 1
            named = {each.machine for each in pins.values() if each.batch in (None, batch)} - {None}
            choices = plant.step_machines(order.product)[position]
            machines = [machine for machine in choices if machine.name in named or not named]
            runs[batch] = _PinnedRun(pin.start_ticks, index, order, batch, position, machines)
    return list(runs.values())


def _shortest_ticks(plant: Plant, order: Order, position: int, machines: list[Machine]) -> int:
    step = plant.steps(order.product)[position]
    return min(plant.run_ticks(order.product, machine, order.lot_sizes[0], step) for machine in machines)


def _length(plant: Plant, run: _PinnedRun) -> int:
    return _shortest_ticks(plant, run.order, run.position, run.machines)


def _why_not_then(plant: Plant, run: _PinnedRun, row: RowNamer) -> str | None:
    when = f"{quoted(run.order.name)} is pinned to {wording.moment(plant, run.start_ticks)}"
    if run.start_ticks < run.order.release_ticks:
        return f"{when}, before its release ({row('orders', plant.orders.index(run.order))})."
    causes = [_why_not_working(plant, machine, run, row) for machine in run.machines]
    return f"{when}, but {wording.listed(map(str, causes))}." if all(causes) else None


def _why_not_working(plant: Plant, machine: Machine, run: _PinnedRun, row: RowNamer) -> str | None:
    start, name = run.start_ticks, quoted(machine.name)
    end = start + _shortest_ticks(plant, run.order, run.position, [machine])
    if start < machine.ready_ticks:
        return f"{name} is not ready by then ({row('machines', plant.machines.index(machine))})"
    for index, stop in enumerate(plant.downtime):
        if stop.machine == machine.name and max(start, stop.start_ticks) < min(end, stop.end_ticks):
            return f"{name} is down before the run could end ({row('downtime', index)})"
    windows = takewhile(lambda window: window[0] <= start, plant.calendar(machine).working_windows())
    return (
        None if end == start or any(start < close for _, close in windows) else f"{name} is not staffed then"
    )


def _overlaps(plant: Plant, runs: list[_PinnedRun], row: RowNamer) -> Iterator[ValueFault]:
    """More pinned runs at one moment than they have machines. Lots of one load count once."""
    running: defaultdict[tuple[Machine, ...], list[tuple[int, _PinnedRun]]] = defaultdict(list)
    for run in runs:
        machines, end = tuple(run.machines), run.start_ticks + _length(plant, run)
        busy = running[machines] = [each for each in running[machines] if each[0] > run.start_ticks]
        shares_a_load = any(machine.max_load for machine in machines) and any(
            other.start_ticks == run.start_ticks
            and plant.load_family(other.order.product) == plant.load_family(run.order.product)
            for _, other in busy
        )
        if shares_a_load or end == run.start_ticks:
            continue
        if len(busy) < len(machines):
            busy.append((end, run))
            continue
        others = wording.listed(f"{quoted(other.order.name)} ({row('pins', other.row)})" for _, other in busy)
        message = (
            f"{quoted(run.order.name)} is pinned to {wording.moment(plant, run.start_ticks)}, when "
            f"{wording.listed(quoted(machine.name) for machine in machines)} will be busy with {others} "
            f"until {wording.moment(plant, min(end for end, _ in busy))} at least. Move or remove one pin."
        )
        yield "pins", run.row, "start", message


def _too_close_on_the_route(plant: Plant, runs: list[_PinnedRun], row: RowNamer) -> Iterator[ValueFault]:
    by_lot = sorted(runs, key=lambda run: (run.order.name, run.batch, run.position))
    pairs = [(one, other) for one, other in pairwise(by_lot) if one[2:4] == other[2:4]]
    of_order: defaultdict[str, list[_PinnedRun]] = defaultdict(list)
    for run in runs:
        of_order[run.order.name].append(run)
    pairs += [(one, run) for run in runs for name in run.order.after for one in of_order.get(name, ())]
    for one, other in pairs:
        route = plant.step_machines(one.order.product)
        between = range(one.position + 1, other.position if one.order is other.order else len(route))
        earliest = one.start_ticks + _length(plant, one)
        earliest += sum(_shortest_ticks(plant, one.order, at, list(route[at])) for at in between)
        if other.start_ticks < earliest:
            message = (
                f"{quoted(other.order.name)} is pinned to {wording.moment(plant, other.start_ticks)}, but "
                f"after the pin in {row('pins', one.row)} it cannot be there before "
                f"{wording.moment(plant, earliest)}. Move or remove one pin."
            )
            yield "pins", other.row, "start", message
