"""Pins that no schedule can keep: by themselves, or together with another."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from itertools import takewhile
from typing import NamedTuple

from flowtwin.files.assembly.value_checks import RowNamer, ValueFault
from flowtwin.files.findings import quoted
from flowtwin.model import wording
from flowtwin.model.network import Step
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Order, Pin


class _PinnedRun(NamedTuple):
    start_ticks: int
    row: int  # index among the pins
    order: Order
    batch: int
    step: Step
    machines: tuple[Machine, ...]  # that the pins leave it

    def earliest_end(self, machine: Machine | None = None) -> int:
        """The end of the run in the order's smallest lot, on that machine or else on its fastest."""
        return self.start_ticks + _shortest_ticks(
            self.order, self.step, [machine] if machine else self.machines
        )


def pin_faults(plant: Plant, row: RowNamer) -> Iterator[ValueFault]:
    by_operation: defaultdict[tuple[str, Step], list[int]] = defaultdict(list)
    for index, pin in enumerate(plant.pins):
        order = plant.order_named[pin.order]
        step = plant.network.route(order.product).step_at(pin.stage, pin.step)
        if fault := _by_itself(plant, pin, order, step):
            yield "pins", index, *fault
        elif step:
            by_operation[pin.order, step].append(index)
    runs = []
    for (name, step), indices in by_operation.items():
        if clashes := list(_contradictions(plant, indices, row)):
            yield from clashes
        else:
            runs += _pinned_runs(plant, plant.order_named[name], step, indices)
    for run in runs:
        if message := _why_not_then(plant, run, row):
            yield "pins", run.row, "start", message
    yield from _overlaps(plant, sorted(runs, key=lambda run: run[:2]), row)
    yield from _too_close_on_the_route(plant, runs, row)


def _by_itself(plant: Plant, pin: Pin, order: Order, step: Step | None) -> tuple[str, str] | None:
    name = quoted(order.name)
    if step is None:
        if pin.stage in plant.network.route(order.product).steps_at:
            return "step", f"{name} has no step {pin.step} at {quoted(pin.stage)}."
        return "stage", f"{name} skips stage {quoted(pin.stage)}."
    if pin.batch and pin.batch > order.lot_counts[-1]:
        return "batch", f"{name} has at most {wording.counted(order.lot_counts[-1], 'lot')}."
    machine = plant.machine_named.get(pin.machine or "")
    if machine and not step.mode_on(machine):
        message = f"{quoted(order.product)} has no time on {quoted(machine.name)}, so it may not use it."
        return "machine", message
    if machine and machine.max_load and machine.max_load < step.processed(order.lot_sizes[0]):
        message = f"{quoted(machine.name)} holds {machine.max_load:,} units, less than a lot of {name}."
        return "machine", message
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


def _pinned_runs(plant: Plant, order: Order, step: Step, indices: list[int]) -> list[_PinnedRun]:
    pins = {index: plant.pins[index] for index in indices}
    runs = {}
    for index, pin in pins.items():
        if pin.start_ticks is not None:
            batch = pin.batch or 1
            named = {each.machine for each in pins.values() if each.batch in (None, batch)} - {None}
            machines = tuple(machine for machine in step.machines if machine.name in named or not named)
            runs[batch] = _PinnedRun(pin.start_ticks, index, order, batch, step, machines)
    return list(runs.values())


def _shortest_ticks(order: Order, step: Step, machines: Iterable[Machine]) -> int:
    return min(mode.run_ticks(order.lot_sizes[0]) for mode in map(step.mode_on, machines) if mode)


def _why_not_then(plant: Plant, run: _PinnedRun, row: RowNamer) -> str | None:
    when = f"{quoted(run.order.name)} is pinned to {wording.moment(plant, run.start_ticks)}"
    if run.start_ticks < run.order.release_ticks:
        return f"{when}, before its release ({row('orders', plant.orders.index(run.order))})."
    causes = [_why_not_working(plant, machine, run, row) for machine in run.machines]
    return f"{when}, but {wording.listed(map(str, causes))}." if all(causes) else None


def _why_not_working(plant: Plant, machine: Machine, run: _PinnedRun, row: RowNamer) -> str | None:
    start, end, name = run.start_ticks, run.earliest_end(machine), quoted(machine.name)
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
    """The faults of more pinned runs at one moment than they have machines. A load counts once."""
    running: defaultdict[tuple[Machine, ...], list[tuple[int, _PinnedRun]]] = defaultdict(list)
    for run in runs:
        machines, end = run.machines, run.earliest_end()
        busy = running[machines] = [each for each in running[machines] if each[0] > run.start_ticks]
        shares_a_load = any(machine.max_load for machine in machines) and any(
            other.start_ticks == run.start_ticks
            and plant.load_family(other.order.product) == plant.load_family(run.order.product)
            for _, other in busy
        )
        if shares_a_load or end == run.start_ticks or any(machine.unlimited for machine in machines):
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
    of_lot: defaultdict[tuple[str, int], dict[int, _PinnedRun]] = defaultdict(dict)
    behind: defaultdict[str, list[_PinnedRun]] = defaultdict(list)  # the runs of orders that come after one
    for run in runs:
        of_lot[run.order.name, run.batch][run.step.position] = run
        for name in run.order.after:
            behind[name].append(run)
    for one in runs:
        pinned, waiting = of_lot[one.order.name, one.batch], behind[one.order.name]
        starts, _ = _earliest_after(plant, one, pinned) if len(pinned) > 1 else ({}, 0)
        end = _earliest_after(plant, one, ())[1] if waiting else 0
        later = [(pinned[position], start) for position, start in starts.items() if position in pinned]
        for other, earliest in [*later, *((run, end) for run in waiting)]:
            if other.start_ticks < earliest:
                message = (
                    f"{quoted(other.order.name)} is pinned to "
                    f"{wording.moment(plant, other.start_ticks)}, but "
                    f"after the pin in {row('pins', one.row)} it cannot be there before "
                    f"{wording.moment(plant, earliest)}. Move or remove one pin."
                )
                yield "pins", other.row, "start", message


def _earliest_after(plant: Plant, run: _PinnedRun, stops: Container[int]) -> tuple[dict[int, int], int]:
    """The earliest starts of the steps that follow a run, up to the `stops`, and their last end."""
    route, order = plant.network.route(run.order.product), run.order
    starts, end = {run.step.position: run.start_ticks}, 0
    for step in route[run.step.position :]:
        if step.position not in starts or (step.position in stops and step is not run.step):
            continue
        modes = [
            mode for mode in map(step.mode_on, run.machines if step is run.step else step.machines) if mode
        ]
        start, size = starts[step.position], order.lot_sizes[0]
        end = max(end, start + min(mode.run_ticks(size) for mode in modes))
        handed_on = start + min(mode.first_batch_ticks(size) for mode in modes)
        for position in step.successors:
            starts[position] = max(starts.get(position, 0), handed_on)
    return starts, end
