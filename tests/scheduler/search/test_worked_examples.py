"""The manual's worked examples, planned by the general search and by each baseline."""

import pytest

from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.solve import solve
from flowtwin.scheduler.stopping import StopRule
from tests.worked_examples import WORKED_EXAMPLES


@pytest.mark.parametrize("method", ["auto", "edd", "atcs", "family", "fifo", "slack", "most-work"])
@pytest.mark.parametrize("name", WORKED_EXAMPLES)
def test_each_method_finds_the_makespan_that_the_manual_works_out(name, method):
    plant, makespan = WORKED_EXAMPLES[name]
    assert solve(plant, method, SolveParams(StopRule(iterations=20))).makespan == makespan
