"""Studies of plants with dated shifts, attributes, outside work, skills and the other newer rules."""

from dataclasses import replace
from datetime import date
from fractions import Fraction

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pydantic import TypeAdapter

from flowtwin.files.assembly.checks import check_plant
from flowtwin.model.errors import InputError
from flowtwin.model.rows import ANY, Setup, Skill
from flowtwin.scenarios.studies.alternatives.changes import (
    AddMachine,
    AddShift,
    ChangeSpeed,
    CutSetups,
    changed,
)
from flowtwin.scenarios.studies.alternatives.purchases import kinds_of, purchases
from flowtwin.scenarios.studies.alternatives.scenario_file import read_scenarios
from flowtwin.scenarios.studies.outcome import StudyRecord
from flowtwin.twin.validation import validate
from tests import worked_examples as worked
from tests.plants import EVERY_RULE, plants, shift, skill_need, tiny_plant

HOURS = {"start": "06:00", "end": "14:00"}
SATURDAY = {"from": "2026-01-10", "until": "2026-01-10"}


def scenario(**changes):
    return {"scenario": [{"name": "It", **changes}]}


@pytest.mark.parametrize("who", [{}, {"stage": "s1"}, {"machine": "m1a"}])
def test_a_dated_shift_adds_to_the_calendar_that_applies(study_here, who):
    found = study_here(worked.weekend(overtime=False), scenarios=scenario(add_shift=HOURS | SATURDAY | who))
    assert (found.baseline.makespan, found.result("It").makespan) == (76, 28)
    assert len(found.plant_of("It").shifts) == 2
    stored = TypeAdapter(StudyRecord)
    assert stored.validate_python(stored.dump_python(found.record, mode="json")) == found.record


def test_a_file_may_give_the_days_as_toml_dates(tmp_path):
    path = tmp_path / "overtime.toml"
    path.write_text(
        '[[scenario]]\nname = "It"\n'
        'add_shift = { days = "Sat", start = "6:00", end = "14:00", from = 2026-01-10, until = "31.1.2026" }'
    )
    [[change]] = [each.changes for each in read_scenarios(path, worked.weekend(overtime=False))]
    assert str(change) == "staff the line Sat 06:00-14:00 from 2026-01-10 until 2026-01-31"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "needs days, or the dates"),
        ({"from": "soon"}, "must be a day"),
        ({"from": "2026-01-10 06:00"}, "without a time"),
        ({"from": "1/2/2026"}, "could be one of two"),
        ({"from": "2026-01-12", "until": "2026-01-10"}, "before its first"),
        ({"until": "2025-01-10"}, "before the plant's start"),
        (SATURDAY | {"days": "Sun"}, "none of the shift's days"),
    ],
)
def test_a_dated_shift_that_adds_nothing_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        read_scenarios(scenario(add_shift=HOURS | keys), worked.weekend(overtime=False))


def test_a_weekly_shift_does_not_copy_the_dated_ones():
    plant = changed(worked.weekend(overtime=True), [AddShift(shift(14, 16, machine="m1a"))])
    assert [row.first for row in plant.calendar(plant.machines[0]).shifts] == [None, None, date(2026, 1, 10)]


def test_a_copy_has_the_machines_own_attribute_setups_and_needs():
    plant = tiny_plant({"A": [1], "B": [1]}, [3], resources={"first": 1})
    plant = replace(
        plant,
        products=worked.colour_and_width("sum").products,
        setups=(Setup("s1", ANY, ANY, 20_000, "m1a", "colour"),),
        needs=(skill_need("weld", "s1", machine="m1b"),),
        skills=(Skill("first", "weld"),),
    )
    assert [kind.machines for kind in kinds_of(plant)] == [("m1a",), ("m1b",), ("m1c",)]
    wider = check_plant(changed(plant, [AddMachine("m1a"), AddMachine("m1b"), CutSetups(50)]))
    assert wider.setup_ticks(wider.machine_named["m1a (new)"], "A", "B") == 10_000
    assert [need.skill for need in wider.needs_of("A", wider.machine_named["m1b (new)"])] == ["weld"]


def test_an_unlimited_stage_is_no_candidate_and_has_no_load(study_here):
    found = study_here(worked.outside_work())
    assert [(each.name, each.makespan) for each in found.scenarios] == [("+1 s1", 102)]
    assert list(found.baseline.finding.loads) == ["s1"]


@pytest.mark.parametrize(
    "change",
    [
        {"add_machine": {"stage": "s2"}},
        {"remove_machine": {"machine": "s2"}},
        {"resize_buffer": {"stage": "s2", "lots": 1}},
    ],
)
def test_an_unlimited_stage_has_nothing_to_add_or_remove(change):
    with pytest.raises(InputError, match='stage "s2" is unlimited'):
        read_scenarios(scenario(**change), worked.outside_work())


def test_a_subcontractor_is_faster_only_by_name():
    def outside_time(change):
        return changed(worked.outside_work(), [change]).times[1].time

    assert (outside_time(ChangeSpeed(2, "s2")), outside_time(ChangeSpeed(2))) == (Fraction(50), Fraction(100))


def test_one_more_of_a_resource_has_its_skills(study_here):
    found = study_here(worked.skilled(Skill("first", "weld")))
    assert {each.name: each.makespan for each in found.scenarios} == {"+1 first": 10, "+1 s1": 20}
    assert {row.staff for row in found.result("+1 first").schedule.operations} == {("first",)}


@settings(
    max_examples=8,
    derandomize=True,
    phases=["generate"],
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(data=st.data())
def test_any_plant_can_be_studied(study_here, data):
    plant = data.draw(plants(EVERY_RULE, max_orders=3, max_stages=3))
    faster = scenario(change_speed={"factor": 2}, cut_setups={"percent": 50})
    found = study_here(plant, scenarios=faster, add_machines=1, iterations=5, replications=0)
    assert found.record.failed == []
    assert len(found.scenarios) + len(found.record.pruned) == 1 + len(purchases(plant, 1, None))
    assert all(validate(found.plant_of(each.name), each.schedule).valid for each in found.scenarios)
