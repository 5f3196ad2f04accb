"""What harms other orders is said, and is never green."""

from dataclasses import replace

from flowtwin.dashboards.components.comparison import choices_table
from flowtwin.dashboards.components.overview import key_figures, problems
from flowtwin.dashboards.components.study_results import recommendation
from flowtwin.dashboards.views.data import _preview
from flowtwin.dashboards.views.orders.explanation import _remedy
from flowtwin.dashboards.views.orders.quotes import _offer
from flowtwin.files.plant_files import plant_to_tables
from flowtwin.model.keys import OperationKey
from flowtwin.planning.explaining import explain
from flowtwin.planning.quoting import quote
from flowtwin.scenarios.studies import Study
from flowtwin.twin.replay import replay
from flowtwin.workspace.commands import ChangeRows, OpenPlant, PinOperation, Source
from flowtwin.workspace.jobs import study as study_job
from tests.dashboards.serving import workspace_with
from tests.dashboards.views.test_studies import PLANT, STORED
from tests.plants import sequences, tiny_plant
from tests.workspace.opening import report_of
from tests.workspace.small_line import REPORTS, do, in_mid_week, line, planned, replanned


def test_a_standard_offer_that_delays_orders_does_not_deny_it():
    plant = tiny_plant({"A": [2]}, due={"A": 2})
    found = quote(plant, replay(plant, sequences(m1a="A")).to_schedule(), "A", 1)
    assert [delay.order for delay in found.rush.delays] == ["A"]
    assert "No other order becomes late" in str(_offer("id", "standard", found.standard))
    assert "No other order becomes late" not in str(_offer("id", "standard", found.rush))


def test_a_remedy_warns_of_more_late_orders_before_it_names_its_gain():
    plant = tiny_plant({name: [2] for name in "ABC"}, due={"A": 2, "B": 4, "C": 2})
    (order,) = explain(plant, replay(plant, sequences(m1a="A B C")).to_schedule(), "C").orders
    text = str(_remedy(plant, "C", max(order.remedies, key=lambda each: each.gain_ticks)))
    assert text.index("This makes 1 more order late.") < text.index("sooner")


def test_a_recommendation_that_makes_more_orders_late_is_amber(tmp_path):
    workspace = workspace_with(tmp_path / "work.sqlite", PLANT)
    workspace.results.save(study_job.KIND, PLANT.fingerprint, STORED)
    study = study_job.latest(workspace, PLANT)
    later = [replace(each, finding=replace(each.finding, late_orders=1)) for each in study.record.scenarios]
    assert "good" in recommendation(study).className
    assert "warn" in recommendation(Study(PLANT, replace(study.record, scenarios=later))).className


def test_a_missed_pin_stays_in_sight(tmp_path):
    workspace = planned(tmp_path)
    do(workspace, PinOperation(OperationKey("C", 1, "s1"), start=True))  # at 5, but B will run until 6
    kept, missed = workspace.current().planned, do(workspace, report_of(*REPORTS)).after.planned
    assert problems(kept) is None
    assert "The pin is missed by 1 h" in str(problems(missed))
    assert "with 1 warning" in str(key_figures(missed))
    assert str(choices_table(["Kept", "Missed"], [kept, missed])).count("valid, with 1 warning") == 1


def test_a_harmless_edit_of_the_plant_is_no_warning(tmp_path):
    workspace = in_mid_week(tmp_path)
    replanned(workspace)
    edited = do(workspace, ChangeRows("orders", Source([{"order": "C", "weight": 3}]))).after.planned
    assert [each.kind for each in edited.validation.warnings] == ["different_plant"]
    assert problems(edited) is None


def test_the_preview_of_next_weeks_plant_names_what_goes_to_the_archive(tmp_path):
    outcome = in_mid_week(tmp_path).preview(OpenPlant(Source(plant_to_tables(line("BC")))))
    assert "archived (1): A." in str(_preview(outcome))
