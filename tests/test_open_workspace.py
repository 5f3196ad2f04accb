"""What `flowtwin.open_workspace` adds to the commands. The command line's tests go through the rest."""

import pytest

import flowtwin
from flowtwin.workspace.jobs import search
from tests.plants import MONDAY, tiny_plant


@pytest.fixture
def workspace(tmp_path):
    workspace = flowtwin.open_workspace(tmp_path / "new" / "work.sqlite", "night")
    workspace.open_plant(tiny_plant({"A": [2], "B": [3]}, due={"A": 2, "B": 5}, start=MONDAY, time_unit="h"))
    workspace.replan(keep=True, iterations=5)
    return workspace


def test_the_first_plan_is_opened_and_there_is_nothing_to_keep(workspace):
    assert (workspace.schedule().makespan, workspace.choices()) == (5, [])
    assert {each["author"] for each in workspace.history()} == {"night"}


def test_the_effects_of_a_preview_confirm_those_and_no_worse(workspace):
    shown = workspace.move("A", "s1", "m1a", preview=True).effects
    assert shown.late == {"A": 3 * 3600}
    flowtwin.open_workspace(workspace.path).report_actuals([{"order": "B", "machine": "m1a", "start": 1}])
    with pytest.raises(flowtwin.ConfirmationError) as refusal:
        workspace.release(confirm=shown)
    assert refusal.value.effects.late == {"A": 4 * 3600}
    assert workspace.release(confirm=refusal.value.effects).command is not None


def test_an_edit_keeps_what_others_have_changed_since_the_plant_was_read(workspace):
    tables = flowtwin.plant_tables(workspace.plant())
    tables["machines"]["speed"] = 2.0
    flowtwin.open_workspace(workspace.path).take_orders([{"order": "C", "product": "A"}])
    workspace.edit_plant(tables)
    assert (workspace.plant().machines[0].speed, len(workspace.orders())) == (2, 3)


def during_the_search(monkeypatch, deed):
    replanned = search._replanned
    monkeypatch.setattr(search, "_replanned", lambda *given: (deed(), replanned(*given))[1])


def test_a_replan_is_kept_with_a_late_order_that_arrived_during_it(workspace, monkeypatch):
    during_the_search(monkeypatch, lambda: workspace.take_orders([{"order": "C", "product": "A", "due": 1}]))
    assert "C" in workspace.replan(keep=True, iterations=5, max_moves=0).effects.late


def test_a_replan_is_not_kept_over_a_move_that_was_made_during_it(workspace, monkeypatch):
    during_the_search(monkeypatch, lambda: workspace.move("A", "s1", "m1a"))
    with pytest.raises(flowtwin.ConfirmationError, match="Moved A"):
        workspace.replan(keep=True, iterations=5, max_moves=0)
    assert workspace.choices()
