"""An account of what a workspace must hold, kept beside it. It shares no code with the effects."""

from collections import Counter
from dataclasses import fields
from typing import NamedTuple

from flowtwin.model.plant import Plant
from flowtwin.model.schedule import Schedule
from flowtwin.planning.clocks import on_clock
from flowtwin.twin.validation import validate
from flowtwin.workspace.state.snapshot import Snapshot
from flowtwin.workspace.workspace import Workspace

TABLES = {each.name for each in fields(Plant)}


class Reading(NamedTuple):
    """What a program finds that opens the file anew."""

    state: Snapshot
    reports: dict  # of the plant and the archive: {(order, batch, stage, step): (machine, start ms, end ms)}
    archived: set
    runs: set  # that have begun, in the forecast and the archive
    late: dict  # seconds
    unplanned: set
    errors: list
    releases: list
    begun: tuple  # the same runs in full

    @property
    def content(self):
        rows = schedule_of(self.state).operations
        return self.state.plant, rows, self.state.now_ticks, self.state.proposal_id, *self[1:-1]


def schedule_of(state):
    return state.forecast.schedule if state.forecast else Schedule(())


def read_back(path):
    workspace = Workspace(path)
    state = workspace.current()
    base, schedule = state.base, schedule_of(state)
    records = [*state.facts.records, *(each for _, each in workspace.actuals.archived(base.timeline_id))]
    rows = [*schedule.operations, *workspace.archive.operations(base)]
    verdict = validate(state.plant, schedule)
    unplanned = state.plant.order_named.keys() - {row.order for row in schedule.operations}
    return Reading(
        state,
        {each.key: (each.machine, each.start_ms, each.end_ms) for each in records},
        {each.name for each in workspace.archive.orders(base)},
        {(row.order, row.machine, row.start_ticks, row.end_ticks) for row in rows if row.begun == "run"},
        {
            each.order: (each.end_ticks - each.due_ticks) * base.tick_ms / 1000
            for each in verdict.replay.orders
            if None not in (each.end_ticks, each.due_ticks) and each.end_ticks > each.due_ticks
        },
        unplanned,
        [each.message for each in verdict.errors if not (each.kind == "missing" and each.order in unplanned)],
        [each.id for each in workspace.versions.releases()],
        tuple(row for row in rows if row.begun == "run"),
    )


def with_reports(known, actuals, base):
    """A later report replaces an earlier one, except that a start does not take back an end."""
    known = dict(known)
    for each in actuals:
        key = each.order, each.batch, each.stage, -1 if each.step is None else each.step
        if each.end_ticks is not None or key not in known or known[key][2] is None:
            known[key] = each.machine, base.ms(each.start_ticks), base.ms(each.end_ticks)
    return known


def taken_back(known, before, after):
    """The reports without the step that led from `before` to `after`."""
    changed = {key: before.get(key) for key in before | after if before.get(key) != after.get(key)}
    return {key: report for key, report in (known | changed).items() if report}


def losses(before, after):
    """The tables in which a row has gone or changed. For the orders, their names instead."""
    new = after.state.plant
    old = on_clock(before.state.plant, new.settings)
    gone = old.order_named.keys() - new.order_named.keys()
    lost = {"settings"} if before.state.plant.settings != new.settings else set()
    # The stock follows the orders that leave or come back, which `check_stock` looks into.
    rolled = {"materials", "deliveries"} if old.order_named.keys() != new.order_named.keys() else set()
    for table in TABLES - {"settings", "orders"} - rolled:
        rows = set(getattr(old, table)) - set(getattr(new, table))
        lost |= {table for row in rows if table != "pins" or row.order not in gone}
    lasting = old.order_named.keys() & new.order_named.keys()

    def essence(order):
        return order and order._replace(after=set(order.after) & lasting)

    for order in old.orders:
        if order.name not in after.archived and essence(new.order_named.get(order.name)) != essence(order):
            lost.add(order.name)
    # A cancelled order comes back from the archive only as history.
    return lost | (before.archived - after.archived - new.order_named.keys() - {run[0] for run in after.runs})


def on_hand(reading):
    """The stock of each material now, by the twin's own account."""
    replay, now = reading.state.planned.replay, reading.state.now_ticks
    begun = {at for at, each in enumerate(replay.operations) if each.begun == "run"}
    return {
        name: sum(
            move.quantity
            for move in moves
            if move.ticks <= now and move.cause != "purchase" and move.operation in (None, *begun)
        )
        for name, moves in replay.stock.items()
    }


def _supply_less_use(plant, runs):
    """What would be left of each material after all deliveries and these runs."""
    left, steps = Counter({name: each.stock for name, each in plant.material_named.items()}), Counter()
    for material, quantity, _ in plant.deliveries:
        left[material] += quantity
    for run in runs:
        if order := plant.order_named.get(run.order):
            route = plant.network.route(order.product)
            left.subtract(dict(route.step_at(run.stage, run.step).takes(run.quantity)))
            steps[run.lot] += 1
            if steps[run.lot] == len(route) and order.product in plant.material_named:
                left[order.product] += run.quantity
    return left


def check_stock(before, after):
    """Whichever orders have left or come back, nothing of a material has been lost or is counted twice."""
    old, new = before.state.plant, after.state.plant
    moved = old.order_named.keys() ^ new.order_named.keys()
    if old.uses == new.uses:
        runs = [run for run in after.begun if run.order in moved]
        assert _supply_less_use(old, runs) == _supply_less_use(new, runs)


def check_facts(now, reported):
    assert now.reports == reported
    base = now.state.base
    for (order, *_), (machine, start, end) in reported.items():
        ends = {run[3] for run in now.runs if run[:3] == (order, machine, base.ticks(start))}
        if (oven := now.state.plant.machine_named.get(machine)) is None and end is None:
            continue  # it was running on a machine that has been removed, and is made again
        if oven is None or oven.max_load:
            # Lots that are reported in an oven together are one load, with one start and one end.
            assert any(run[:2] == (order, machine) and run[3] >= base.ticks(start) for run in now.runs)
            continue
        assert ends, f"the run of {order} on {machine} from {base.ticks(start)} has gone"
        assert end is None or base.ticks(end) in ends, f"the end of {order} on {machine} has changed"


def check_effects(before, after, shown):
    """No harm was done that `shown` did not name."""
    for name, seconds in after.late.items():
        assert seconds <= max(before.late.get(name, 0), shown.late.get(name, 0)), (
            f"{name} is later than shown"
        )
    assert after.unplanned - before.unplanned <= set(shown.unplanned)
    assert before.errors or shown.problems or not after.errors
    named = [*shown.dropped, *shown.changed]
    for lost in losses(before, after):
        word = lost.removesuffix("s").removesuffix("ie") if lost in TABLES else f"order {lost}"
        assert any(each.startswith(word) for each in named), f"{lost} changed without a word"


def check_preview(before, after, preview):
    """Nothing was shown that did not come true."""
    shown, plant = preview.effects, after.state.plant
    assert preview.after.plant == plant
    assert schedule_of(preview.after).operations == schedule_of(after.state).operations
    assert shown.late.items() <= after.late.items()
    assert set(shown.no_longer_late) <= before.late.keys() - after.late.keys()
    assert set(shown.unplanned) <= after.unplanned
    assert set(shown.restored) == before.archived - after.archived
    assert shown.lateness[:2] == (len(after.late), sum(each.due_ticks is not None for each in plant.orders))
