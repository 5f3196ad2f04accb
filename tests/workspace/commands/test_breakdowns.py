"""A machine is down whatever has been promised."""

from flowtwin.model.keys import OperationKey
from flowtwin.workspace.commands import ChangeRows, PinOperation, Source
from flowtwin.workspace.jobs.search import Breakdown
from tests.workspace.small_line import do, replanned


def test_a_breakdown_drops_the_pin_that_it_makes_impossible_and_says_so(workspace):
    do(workspace, PinOperation(OperationKey("C", 1, "s1"), start=True))
    down = ChangeRows("downtime", Source([{"machine": "m1a", "start": 4, "end": 12}]))
    assert workspace.preview(down).effects.dropped == ("pin of C, s1",)
    assert replanned(workspace, breakdown=Breakdown("m1a", 8)).plant.pins == ()
    assert workspace.history.effects(workspace.current().revision)["dropped"] == ["pin of C, s1"]
