"""Random weeks of commands from two clients, on plants with every rule.

The suite plays the same few weeks each time. This plays new ones for an hour, and goes on after a failure:

    FLOWTWIN_WEEKS_SECONDS=3600 pytest -s tests/workspace/test_any_week.py

It prints a seed with each failure. FLOWTWIN_WEEKS_SEED begins with that seed, and so plays that week again.
"""

import os
import re
import secrets
import tempfile
import time
import traceback
from collections import Counter, deque
from dataclasses import replace
from datetime import timedelta
from itertools import count
from pathlib import Path
from unittest.mock import patch

from hypothesis import HealthCheck, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from flowtwin.files.plant_files import plant_to_tables
from flowtwin.model.actuals import Actual
from flowtwin.model.errors import FlowtwinError, NoScheduleError
from flowtwin.model.keys import key_of
from flowtwin.planning.clocks import with_start
from flowtwin.planning.editing.moves import Move
from flowtwin.planning.plans import plan
from flowtwin.planning.quoting import quote, quoting
from flowtwin.planning.replanning import replan
from flowtwin.planning.replanning.live.feeding import events_of
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.risk import random_replay
from flowtwin.workspace import commands
from flowtwin.workspace.commands import ConfirmationError, Source
from flowtwin.workspace.jobs import quote as quotes
from flowtwin.workspace.jobs import search
from flowtwin.workspace.workspace import Workspace
from tests.plants import EVERY_RULE, plants
from tests.workspace import ledger
from tests.workspace.opening import report_of, workspace_with

HOUR_MS = 3_600_000
TALLY = Counter()  # of weeks and commands, by name and result
DATED = "settings", "pins", "downtime", "machines", "materials", "deliveries"  # another start changes them

CHANGE_THE_STOCK = "count the stock", "edit a stock", "add a delivery", "upload a later week", "undo"

COLLISION = "changed in another way in the meantime"
CONTRADICTION = r"cannot have passed|, but (it|order|lot|[ON]\d)"
TOO_MUCH_BEGUN = "have begun"
# Why a command may be refused. Any other refusal fails the week, and so does any of a report as planned.
REFUSALS = {
    "report off plan": CONTRADICTION,
    "correct a report": f"{CONTRADICTION}|no machine",  # of a run that was lost with its machine
    "mistype a date": CONTRADICTION,
    "upload a faulty schedule": "was not opened",
    "move": "was not moved|already begun|is pinned to|cannot join|no longer has it|has no machine",
    "pin": "already begun|cannot be pinned|no longer has it|pinned to|has at most",
    "change an order": TOO_MUCH_BEGUN,
    "replace the orders": "No order is left",
    "remove a machine": "no machine|no oven|cannot be made",
    "remove a resource": "never there|never above|no resource|can never",
    "rows of stages": "overlap into a finite buffer",
    "move a delivery": "No delivery of",
    "edit": COLLISION,
    "accept": f"accepted already|{COLLISION}",
    "keep": f"No schedule is waiting|not among the choices|{COLLISION}",
    "release": "Only a whole schedule|Only a schedule that the twin passes|came first",
    "reopen": "has none of the orders",
    "release again": "has none of the orders|came first|Only a whole schedule",
    "undo": f"undone already|Undo that first|cannot be undone|{TOO_MUCH_BEGUN}|{COLLISION}",
}


def quickly():
    return SolveParams(StopRule(iterations=3), threads=1)


def first_plan(plant):
    try:
        return plan(plant, params=quickly()).schedule
    except NoScheduleError:  # a tight max_wait takes a longer search
        return plan(plant, params=SolveParams(StopRule(iterations=300), threads=1)).schedule


def deed(is_possible=lambda week: True):
    """A rule that throws the week's dice. It rests after use, or a few rules would fill the week."""

    def as_rule(act):
        def step(week):
            week.recent.append(act)
            act(week, week.dice)

        step.__name__ = act.__name__
        return precondition(lambda week: act not in week.recent and is_possible(week))(rule()(step))

    return as_rule


class Week(RuleBasedStateMachine):
    @initialize(plant=plants(EVERY_RULE), dice=st.randoms(use_true_random=True))
    def plan_the_week(self, plant, dice):
        self.folder = tempfile.TemporaryDirectory()
        self.path = Path(self.folder.name, "week.sqlite")
        self.workspace = workspace_with(self.path, plant, first_plan(plant))
        self.second_client = Workspace(self.path)
        self.now, self.checked = ledger.read_back(self.path), None
        self.reported, self.done, self.waiting, self.quotes = {}, {}, [], []
        self.names = (f"N{number}" for number in count(1))
        self.dice, self.recent = dice, deque(maxlen=6)
        TALLY["weeks", "played"] += 1
        if dice.random() < 0.7:
            self.do("release", commands.Release())
            self.report_as_planned()

    def teardown(self):
        if hasattr(self, "folder"):
            self.folder.cleanup()

    # What holds after every step

    @invariant()
    def no_fact_has_changed(self):
        ledger.check_facts(self.now, self.reported)

    @invariant()
    def the_floor_has_a_schedule_that_it_can_follow(self):
        assert self.state.planned.misfit is None
        assert not (self.state.now_ticks and self.now.errors), self.now.errors

    @invariant()
    def a_replan_and_a_quote_are_possible(self):
        state = self.state
        if self.checked == (given := (state.plant, state.fitted)):
            return
        self.checked, only = given, state.facts.only_actuals
        found = replan(*given, state.now_ticks, params=quickly(), only_actuals=only)
        assert found.validation.errors == ()
        product = state.plant.orders[0].product
        offered = quote(*given, product, 1, state.now_ticks, only_actuals=only)
        assert offered.standard.validation.errors == offered.rush.validation.errors == ()

    def do(self, name, command, may_change=(), reports=(), shown=None):
        """Carries out what a preview shows. With `shown`, the second client acts on an earlier preview."""
        client, before = self.second_client if shown else self.workspace, self.now
        try:
            preview = client.preview(command)
            if shown and (refusal := self.refusal_of(command, shown)):
                assert self.unchanged()
                assert refusal.effects == preview.effects != shown
                TALLY[name, "asked again"] += 1
                shown = refusal.effects
            outcome = client.carry_out(command, "planner", shown or preview.effects)
        except FlowtwinError as error:
            if not re.search(REFUSALS.get(name, "(?!)"), str(error)):
                raise
            assert self.unchanged()
            TALLY[name, "refused"] += 1
            return None
        TALLY[name, "carried out"] += 1
        after = self.now = ledger.read_back(self.path)
        assert outcome.effects == preview.effects
        assert outcome.command_id or after.content == before.content
        ledger.check_preview(before, after, preview)
        ledger.check_effects(before, after, shown or preview.effects)
        if before.archived - after.archived:  # the start goes back as far as their runs, past releases too
            may_change = [*may_change, *DATED, *before.state.plant.order_named]
        if any("pin" in each for each in preview.effects.dropped):  # it said which, as a longer run may need
            may_change = [*may_change, "pins"]
        if name not in CHANGE_THE_STOCK:
            ledger.check_stock(before, after)
        assert not (lost := ledger.losses(before, after) - set(may_change)), lost
        assert set(before.releases) <= set(after.releases) or name == "undo"
        if name == "undo":
            earlier, later = self.done[command.command_id]
            self.reported = ledger.taken_back(self.reported, earlier.reports, later.reports)
        if name == "clear the reports":
            cleared = {each.key for each in before.state.facts.records}
            self.reported = {key: report for key, report in self.reported.items() if key not in cleared}
        current = [each for each in reports if each.order not in after.archived]
        self.reported = ledger.with_reports(self.reported, current, before.state.base)
        if outcome.command_id:
            self.done[outcome.command_id] = before, after
        if after.state.forecast is None:  # all has been archived
            self.search(search.SearchOptions(iterations=3))
        return outcome

    def refusal_of(self, command, shown):
        """Tried on a copy of the file, so that the command can still be watched as it is carried out."""
        copy = self.path.with_name("copy.sqlite")
        self.workspace.database.back_up(copy)
        try:
            Workspace(copy).carry_out(command, "planner", shown)
        except ConfirmationError as refusal:
            assert ledger.read_back(copy).content == self.now.content
            return refusal
        return None

    def unchanged(self):
        again = ledger.read_back(self.path)
        return (again.state.revision, again.content) == (self.state.revision, self.now.content)

    def do_or_put_off(self, dice, name, command, may_change=()):
        if dice.random() < 0.75:
            return self.do(name, command, may_change)
        try:
            self.waiting.append((name, command, may_change, self.second_client.preview(command).effects))
        except FlowtwinError:
            self.do(name, command, may_change)
        return None

    @deed(lambda self: self.waiting)
    def confirm_a_stale_preview(self, dice):
        name, command, may_change, shown = self.waiting.pop(dice.randrange(len(self.waiting)))
        TALLY["stale previews", "confirmed"] += 1
        self.do(name, command, may_change, shown=shown)

    @property
    def state(self):
        return self.now.state

    @property
    def ahead(self):
        return [each for each in self.state.planned.replay.operations if each.begun != "run"]

    def hours(self, hours):
        return round(hours * HOUR_MS / self.state.base.tick_ms)

    def in_hours(self, hours):
        """As a planner would type it."""
        return (self.state.now_ticks + self.hours(hours)) / 1000

    # The floor

    def report(self, name, *actuals):
        actuals = [each for each in actuals if each.order in self.state.plant.order_named]
        return self.do(name, report_of(*actuals), reports=actuals) if actuals else None

    def events_of_a_while(self, dice, replay):
        now = self.state.now_ticks
        events = [(ticks, event) for ticks, event in events_of(replay) if ticks >= now]
        until = dice.choice(events[: 2 + len(events) // 2])[0] if events else now
        return [event for ticks, event in events if ticks <= until]

    @deed(lambda self: not self.now.errors)
    def report_as_planned(self, dice):
        self.report("report as planned", *self.events_of_a_while(dice, self.state.planned.replay))

    @deed(lambda self: self.state.planned.validation.valid)
    def report_early_and_late_with_gaps(self, dice):
        replay = random_replay(self.state.plant, self.state.fitted, 0.5, dice.randrange(1000))
        self.report(
            "report off plan", *(e for e in self.events_of_a_while(dice, replay) if dice.random() < 0.8)
        )

    @deed(lambda self: self.ahead)
    def report_any_run_on_any_machine(self, dice):
        run = dice.choice(self.ahead)
        machine = dice.choice([each for each in self.state.plant.machines if each.stage == run.stage])
        able = self.state.plant.step_machines(self.state.plant.order_named[run.order].product)[run.position]
        start = self.state.now_ticks + self.hours(dice.choice([0, 0.25, 1, 6]))
        end = dice.choice([None, start + self.hours(dice.choice([0.5, 2, 9]))])
        name = machine.name if machine in able else run.machine
        self.report(
            "report off plan", Actual(run.order, run.batch, run.stage, name, start, end, step=run.step)
        )

    @deed(lambda self: self.state.facts.actuals)
    def correct_a_report(self, dice):
        fact = dice.choice(self.state.facts.actuals)
        start = max(0, fact.start_ticks + self.hours(dice.choice([0, 0, -0.5, 0.5])))
        end = max(start, (fact.end_ticks or start) + self.hours(dice.choice([-1, -0.25, 0.25, 1])))
        self.report("correct a report", fact._replace(start_ticks=start, end_ticks=end))

    @deed(lambda self: self.ahead)
    def mistype_a_date_and_take_it_back(self, dice):
        run, before = dice.choice(self.ahead), self.now
        start = self.state.planned.replay.makespan_ticks + self.state.now_ticks + self.hours(24 * 20)
        typed = Actual(run.order, run.batch, run.stage, run.machine, start, start + 1000, step=run.step)
        if outcome := self.report("mistype a date", typed):
            assert outcome.effects.questions
            if is_noticed_late := dice.random() < 0.5:
                self.take_orders("add an order", [self.new_order(dice)])
            if self.undo(outcome.command_id):
                assert self.state.now_ticks == before.state.now_ticks
                assert is_noticed_late or self.now.content == before.content

    @deed()
    def say_what_unreported_runs_mean(self, dice):
        self.do("unreported runs", commands.SetUnreported(dice.random() < 0.6))

    @deed(lambda self: self.state.facts.records)
    def clear_the_reports(self, dice):
        if dice.random() < 0.3:
            self.do("clear the reports", commands.ClearReports())

    # Schedules

    @deed(lambda self: self.state.facts)
    def reopen_a_schedule(self, dice):
        self.do("reopen", commands.Reopen(dice.choice(self.workspace.versions.schedules()).id))

    @deed(lambda self: self.state.proposal_id)
    def discard(self, dice):
        self.do("discard", commands.Discard())

    @deed()
    def upload(self, dice):
        schedule, is_valid = self.state.planned.schedule, self.state.planned.validation.valid
        rows = list(schedule.operations)
        if not self.ahead or not is_valid:
            return
        if dice.random() < 0.3:
            self.do("upload a sound schedule", commands.UploadSchedule(Source(schedule)))
            assert set(self.state.planned.schedule.operations) == set(schedule.operations)
            return
        at = (run := dice.choice(self.ahead)).row
        short = rows[at]._replace(end_ticks=rows[at].end_ticks - 1)
        faults = [[], [rows[at]._replace(quantity=run.processed + 1)], [rows[at]] * 2]
        rows[at : at + 1] = dice.choice(faults + [[short]] * (short.end_ticks >= short.start_ticks))
        if rows:
            source = Source(replace(schedule, operations=tuple(rows)))
            assert not self.do("upload a faulty schedule", commands.UploadSchedule(source))
            self.do("repair an upload", commands.UploadSchedule(source, repair=True))
            assert self.state.planned.validation.valid

    @deed(lambda self: self.ahead)
    def move(self, dice):
        run = dice.choice(self.ahead)
        machine = dice.choice([each for each in self.state.plant.machines if each.stage == run.stage])
        joins = bool(machine.max_load) and dice.random() < 0.3
        key, replay = key_of(run), self.state.planned.replay
        move = Move.to_position(replay, key, machine.name, dice.randrange(6), joins, dice.random() < 0.3)
        self.do_or_put_off(dice, "move", commands.MoveOperation(move))

    @deed(lambda self: self.ahead)
    def pin(self, dice):
        run = dice.choice(self.ahead)
        start = dice.choice([True, False, str(self.in_hours(dice.choice([0, 1, 5, 30])))])
        key = key_of(run)
        self.do_or_put_off(
            dice, "pin", commands.PinOperation(key, dice.choice([True, None]), start), ["pins"]
        )

    def search(self, options):
        search.start(self.workspace, options, "planner").result()
        self.now = ledger.read_back(self.path)
        TALLY["replan", "carried out"] += 1

    @deed()
    def replan(self, dice):
        breakdown = search.Breakdown(dice.choice(self.state.plant.machines).name, 3)
        limits = [
            {},
            {"max_moves": 1},
            {"freeze_hours": 2},
            {"now": self.in_hours(2)},
            {"breakdown": breakdown},
        ]
        options = search.SearchOptions(iterations=3, seed=dice.randrange(100), **dice.choice(limits))
        if options.max_moves and self.now.errors:  # more may have to move than that
            return
        before = self.now
        self.search(options)
        assert self.now.content[:3] == before.content[:3]
        if dice.random() < 0.6:
            self.keep()
            # Before any work has begun, a pin that cannot be kept is a fault, and the planner takes it out.
            assert [each for each in self.now.errors if self.state.now_ticks or "pinned" not in each] == []

    @deed(lambda self: self.state.proposal_id)
    def keep(self, dice):
        choice = dice.choice(commands.proposals.choices_of(self.workspace, self.state.proposal_id))
        self.do("keep", commands.Keep(choice.schedule_id), ["pins"])  # for a breakdown

    @deed()
    def release(self, dice):
        again = dice.choice([None, None, None, *self.now.releases[-2:]])
        command = commands.Release(again=again, seen=self.state.revision)
        self.do_or_put_off(dice, "release again" if again else "release", command)

    # Orders and tables

    @deed()
    def quote(self, dice):
        product, now = dice.choice(self.state.plant.orders).product, dice.choice([None, self.in_hours(1)])
        self.quotes.append(quotes.ask(self.workspace, quotes.Enquiry(product, 1, next(self.names), now)))
        TALLY["quote", "carried out"] += 1
        assert self.unchanged()
        if dice.random() < 0.3:
            self.accept()

    @deed(lambda self: self.quotes)
    def accept(self, dice):
        asked = self.quotes.pop(0)
        if self.do("accept", commands.AcceptQuote(asked.id, dice.choice(["standard", "rush"]))):
            assert asked.quote.order in self.state.plant.order_named.keys() - self.now.unplanned

    def new_order(self, dice):
        product = dice.choice(self.state.plant.orders).product
        return {"order": next(self.names), "product": product, "quantity": 1, "due": self.in_hours(12)}

    def take_orders(self, name, rows, may_change=(), **how):
        return self.do(name, commands.TakeOrders(Source(rows), move_start=False, **how), may_change)

    @deed()
    def add_an_order(self, dice):
        command = commands.TakeOrders(Source([self.new_order(dice)]))
        self.do_or_put_off(dice, "add an order", command, [*DATED, *self.state.plant.order_named])

    @deed()
    def change_an_order(self, dice):
        """Orders that have begun are raised and lowered too."""
        order = dice.choice(self.state.plant.orders)
        quantity = max(1, order.quantity + dice.choice([0, 1, 1, -1]) * (order.min_batch or 1))
        row = {"order": order.name, "product": order.product, "quantity": quantity, "due": self.in_hours(5)}
        largest = order._replace(quantity=quantity).lot_sizes
        modes = (mode for step in self.state.plant.network.route(order.product) for mode in step.modes)
        fits = largest and all(mode.holds(largest[-1]) for mode in modes)
        if not (fits and order._replace(quantity=quantity).lot_counts):
            row["quantity"] = order.quantity
        if self.take_orders("change an order", [row], [order.name]):
            changed = self.state.plant.order_named[order.name]
            assert changed[3:6] + changed[7:8] == order[3:6] + order[7:8]
            assert changed.quantity == row["quantity"]

    @deed()
    def replace_the_orders(self, dice):
        orders, begun = self.state.plant.orders, {run[0] for run in self.now.runs}
        listed = [each for each in orders if dice.random() < 0.6]
        rows = [{"order": each.name, "product": each.product, "quantity": each.quantity} for each in listed]
        unlisted = {each.name for each in orders if each not in listed} - begun
        now = dice.choice([None, None, self.in_hours(4)])
        self.take_orders("replace the orders", [*rows, self.new_order(dice)], unlisted, replace=True, now=now)

    @deed(lambda self: self.state.plant.real_machines)
    def change_rows(self, dice):
        machine, start = dice.choice(self.state.plant.real_machines), self.in_hours(dice.choice([0, 1, 5]))
        table, row = dice.choice(
            [
                ("machines", {"machine": machine.name, "speed": dice.choice([0.5, 2])}),
                ("machines", {"machine": next(self.names), "stage": machine.stage}),
                ("downtime", {"machine": machine.name, "start": start, "end": start + self.hours(2) / 1000}),
                ("stages", {"stage": machine.stage, "buffer": dice.choice([1, 3])}),
                ("settings", {"time_unit": dice.choice(["min", "h"])}),
            ]
        )
        self.do(
            f"rows of {table}",
            commands.ChangeRows(table, Source([row])),
            [table, *["pins"] * (table == "downtime")],
        )

    @deed(lambda self: self.state.plant.real_machines)
    def remove_a_machine(self, dice):
        source = Source([{"machine": dice.choice(self.state.plant.real_machines).name}])
        self.do("remove a machine", commands.ChangeRows("machines", source, remove=True), ledger.TABLES)

    @deed(lambda self: self.state.plant.deliveries)
    def move_a_delivery(self, dice):
        material, _, date = dice.choice(self.state.plant.deliveries)
        command = commands.MoveDelivery(material, date, self.in_hours(dice.choice([0, 2, 30])))
        self.do_or_put_off(dice, "move a delivery", command, ["deliveries"])

    @deed(lambda self: self.state.plant.uses)
    def count_edit_or_add_to_a_stock(self, dice):
        material, quantity = dice.choice(list(self.state.plant.material_named)), dice.choice([0, 1, 2.5, 9])
        rows = Source([{"material": material, "stock": quantity}])
        if dice.random() < 0.6:
            self.do("count the stock", commands.CountStock(rows), ["materials", "deliveries"])
            assert ledger.on_hand(self.now)[material] == quantity
        elif dice.random() < 0.5:
            self.do("edit a stock", commands.ChangeRows("materials", rows), ["materials"])
        else:
            self.do("add a delivery", commands.AddDelivery(material, 2, self.in_hours(1)), ["deliveries"])

    @deed(lambda self: len(self.state.plant.orders) > 1)
    def cancel_an_order(self, dice):
        name = dice.choice(self.state.plant.orders).name
        self.do(
            "cancel an order", commands.ChangeRows("orders", Source([{"order": name}]), remove=True), [name]
        )

    @deed(lambda self: self.state.plant.shifts)
    def add_overtime(self, dice):
        day = (self.state.plant.clock.moment_at(self.state.now_ticks) + timedelta(dice.randrange(2))).date()
        start, end = dice.choice([("00:00", "06:00"), ("14:00", "22:00"), ("02:00", "03:00")])
        row = {"start": start, "end": end, "from": str(day), "until": str(day)}
        self.do("add overtime", commands.ChangeRows("shifts", Source([row])), ["shifts"])

    @deed(lambda self: self.state.plant.resources)
    def let_somebody_be_away(self, dice):
        name, start = dice.choice(self.state.plant.resources).name, dice.choice([0, 1, 5])
        if dice.random() < 0.2:
            command = commands.ChangeRows("resources", Source([{"resource": name}]), remove=True)
            self.do("remove a resource", command, ledger.TABLES)
            return
        row = {"resource": name, "start": self.in_hours(start), "end": self.in_hours(start + 8), "amount": 1}
        self.do("add leave", commands.ChangeRows("downtime", Source([row])), ["downtime", "pins"])

    @deed()
    def edit_a_weight(self, dice):
        plant, order = self.state.plant, dice.choice(self.state.plant.orders)
        orders = tuple(
            each._replace(weight=each.weight + 1) if each is order else each for each in plant.orders
        )
        command = commands.EditPlant(self.state.plant_id, replace(plant, orders=orders))
        self.do_or_put_off(dice, "edit", command, [order.name])

    @deed(lambda self: self.state.plant.clock)
    def upload_a_later_week(self, dice):
        plant = self.state.plant
        start = plant.clock.moment_at(self.state.now_ticks).replace(minute=0, second=0, microsecond=0)
        tables = plant_to_tables(with_start(plant, start + timedelta(days=dice.choice([1, 7]))))
        new = {"order": next(self.names), "product": plant.orders[0].product}
        source = Source({**tables, "orders": [new], "pins": []})
        self.do("upload a later week", commands.OpenPlant(source), [*DATED, *plant.order_named])

    # Undo

    def undo(self, number):
        before, after = self.done[number]
        return self.do(
            "undo", commands.Undo(number), ledger.losses(after, before) | ledger.losses(before, after)
        )

    @deed(lambda self: self.done)
    def undo_any_command(self, dice):
        self.undo(dice.choice(list(self.done)))

    @deed(lambda self: self.state.revision in self.done)
    def undo_the_last_command(self, dice):
        for _ in range(dice.choice([1, 2])):
            before, after = self.done[self.state.revision]
            undone = self.undo(self.state.revision)
            assert undone
            # Orders that a correction has brought back from the archive stay until the next list of orders.
            if before.reports == after.reports or before.archived <= after.archived:
                assert self.done[undone.command_id][1].content == before.content
            if self.state.revision not in self.done:
                break


def play(weeks, first_seed):
    how = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
    limits = settings(max_examples=weeks, stateful_step_count=25, phases=["generate"], **how)
    with patch.object(quoting, "_ITERATIONS", 3):  # how good a date is does not matter here
        run_state_machine_as_test(seed(first_seed)(lambda: Week()), settings=limits)


def play_for(seconds, first_seed):
    """Returns the seeds that failed."""
    print(f"\nPlaying for {seconds:g} s from seed {first_seed}.", flush=True)
    failed, deadline = [], time.monotonic() + seconds
    for number in count(first_seed):
        try:
            play(8, number)
        except Exception as error:
            failed.append(number)
            print(f"Seed {number} failed:", *traceback.format_exception(error, limit=-6), flush=True)
        if time.monotonic() > deadline:
            break
    for (name, result), times in sorted(TALLY.items()):
        print(f"{times:8,}  {name}: {result}")
    return failed


def test_any_week_keeps_its_facts_does_what_it_shows_and_can_be_replanned():
    if seconds := os.environ.get("FLOWTWIN_WEEKS_SECONDS"):
        first_seed = int(os.environ.get("FLOWTWIN_WEEKS_SEED") or secrets.randbelow(10**9))
        assert play_for(float(seconds), first_seed) == []
    else:
        play(5, 0)
