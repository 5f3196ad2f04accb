from flowtwin.planning.late_orders import late_orders_warning
from flowtwin.planning.replanning import replan
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule
from flowtwin.twin.replay import replay
from tests.plants import sequences, tiny_plant


def replanned(objective):
    """B before A saves the changeover, and makes A late."""
    plant = tiny_plant({"A": [4], "B": [4]}, setups={("s1", "A", "B"): 9}, due={"A": 4, "B": 99})
    schedule = replay(plant, sequences(m1a="A B")).to_schedule()
    return replan(plant, schedule, 0, params=SolveParams(StopRule(iterations=50), objective))


def test_a_replan_that_buys_its_makespan_with_a_due_date_says_so():
    assert "more orders late than carrying on, 1 instead of 0" in late_orders_warning(replanned("makespan"))


def test_a_replan_that_keeps_the_dates_has_no_warning():
    assert late_orders_warning(replanned("tardiness")) is None
