"""Orders whose quantity changes after they have begun."""

from flowtwin.model.actuals import Actual
from flowtwin.workspace.commands import SetUnreported, Source, TakeOrders
from tests.workspace.opening import report_of
from tests.workspace.small_line import do, line, planned


def test_a_lot_that_was_cut_down_stays_so_when_its_history_is_worked_out_again(tmp_path):
    workspace = planned(tmp_path, line(quantity={"A": 2}))
    do(workspace, report_of(Actual("A", 1, "s1", "m1a", 0, 4000)))
    do(workspace, TakeOrders(Source([{"order": "A", "product": "A", "quantity": 1}]), replace=False))
    after = do(workspace, SetUnreported(True)).after
    assert after.planned.misfit is None
    assert [row.quantity for row in after.planned.schedule.operations if row.order == "A"] == [1, 1]
