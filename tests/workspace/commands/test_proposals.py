"""Quotes and proposals that are taken after the floor has moved on."""

import pytest

import flowtwin
from flowtwin.model.keys import OperationKey
from flowtwin.planning.editing.moves import Move
from flowtwin.planning.merging import ConflictError
from flowtwin.planning.replanning.live.feeding import events_of
from flowtwin.workspace.commands import AcceptQuote, ConfirmationError, EditPlant, Keep, MoveOperation
from flowtwin.workspace.jobs import quote
from tests.workspace.opening import report_of, workspace_with
from tests.workspace.small_line import HISTORY, REPORTS, do, ends, history, line, planned, propose, replanned


def test_a_quote_keeps_its_promise_after_forty_minutes_exactly_as_planned(tmp_path):
    workspace = workspace_with(tmp_path / "work.sqlite", flowtwin.example_plant("paint"))
    before = replanned(workspace)
    asked = quote.ask(workspace, quote.Enquiry("Door red", 500))
    do(workspace, report_of(*(event for ticks, event in events_of(before.replay) if ticks <= 40_000)))
    accepted = do(workspace, AcceptQuote(asked.id))
    replayed = accepted.after.planned.replay
    assert accepted.effects.is_harmless
    assert {each.order for each in replayed.late_orders} <= {each.order for each in before.replay.late_orders}
    assert accepted.after.plant.order_named[asked.quote.order].due_ticks == asked.quote.standard.end_ticks


def test_a_quote_that_the_floor_has_overtaken_shows_what_it_would_cost_and_waits(tmp_path):
    workspace = planned(tmp_path, line(due={"A": 3, "B": 6, "C": 10}))
    asked = quote.ask(workspace, quote.Enquiry("D", 1, "D"))
    do(workspace, report_of(*REPORTS))
    with pytest.raises(ConfirmationError) as refusal:
        do(workspace, AcceptQuote(asked.id))
    assert "D" in refusal.value.effects.late
    assert "D" not in workspace.current().plant.order_named
    do(workspace, AcceptQuote(asked.id), shown=refusal.value.effects)
    assert 3600 * (ends(workspace)["D"] - asked.quote.end) == refusal.value.effects.late["D"]
    with pytest.raises(ConflictError, match="accepted already"):
        do(workspace, AcceptQuote(asked.id))


def test_a_waiting_proposal_that_has_become_worse_waits(tmp_path):
    workspace = planned(tmp_path, line(due={"A": 3, "B": 6, "C": 10}))
    propose(workspace, max_moves=0)
    do(workspace, report_of(*REPORTS))
    with pytest.raises(ConfirmationError) as refusal:
        do(workspace, Keep())
    assert refusal.value.effects.late == {"A": 3600, "B": 3600, "C": 3600}
    assert history(do(workspace, Keep(), shown=refusal.value.effects).after.planned) == HISTORY


def test_a_search_that_was_overtaken_replaces_nothing_and_loses_nothing(tmp_path):
    workspace, slower = planned(tmp_path), line(speed={"m1a": 0.5})
    proposal_id = propose(workspace)
    do(workspace, EditPlant(1, slower))
    assert (workspace.current().schedule_id, workspace.as_saved(proposal_id).validation.makespan) == (1, 7)
    kept = do(workspace, Keep()).after
    assert (kept.plant, kept.planned.validation.makespan) == (slower, 13)


def test_keeping_a_proposal_asks_before_it_takes_back_anothers_move(workspace):
    propose(workspace)
    workspace.carry_out(MoveOperation(Move(OperationKey("B", 1, "s2"), "m2a")), "Ann")
    with pytest.raises(ConfirmationError, match="command 6 by Ann"):
        do(workspace, Keep())
