import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from flowtwin.model.errors import InputError
from flowtwin.workspace.jobs import study as study_job
from tests.dashboards.gestures import choose, download, message, press, right_edge, tile, upload, visit
from tests.dashboards.serving import OpenSchedule, workspace_with
from tests.plants import cut_at, need, shift, tiny_plant

PLANT = tiny_plant({"A": [1, 5], "B": [1, 5]}, cost={"m1a": 10.0, "m2a": 40.0})
STORED = json.loads(Path(__file__).with_name("study_version_1.json").read_text())


def test_run_studies_look_at_them_and_adopt_the_winner(serve, page, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    server = serve(PLANT)
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto(f"{server.url}/studies")
    page.get_by_label("Seconds a scenario").fill("0.2")
    advice = page.locator(".notice", has_text="Recommendation")

    press(page, "Remove m1a")
    expect(message(page)).to_contain_text('no machine at stage "s1" can make "A" and "B"')
    press(page, "Add a machine at s1")
    expect(page.locator("#study-sketched")).to_have_text("+1 s1, at a cost of 10")
    press(page, "Remove m1a")
    expect(page.locator("#study-sketched")).to_contain_text("+1 s1, without m1a")
    press(page, "Compare this line")
    expect(advice).to_contain_text("Keep the plant as it is")

    name = "<img src=x onerror=alert(1)> $x$"
    (tmp_path / "ideas.toml").write_text(
        f'[[scenario]]\nname = "{name}"\nchange_speed = {{ factor = 2 }}\ncost = 1'
    )
    upload(page, tmp_path / "ideas.toml")
    expect(advice).to_contain_text(f'Choose "{name}"')
    report = download(page, "Report", tmp_path)

    press(page, "Find the best")
    expect(advice).to_contain_text("Add 1 machine at s2 at a cost of 40: the makespan falls from 11 to 7 min")
    expect(page.locator("#study-detail .gantt canvas[width]")).to_have_count(2)
    expect(page.locator("#study-detail .machine-name")).to_have_text(["m1a", "m2a", "m2a (new)"])
    table = page.locator(".study-table")
    assert right_edge(table.locator("th").last) <= right_edge(table) + 1
    press(page, "+1 s1")
    expect(page.locator("#study-detail .machine-name")).to_have_text(["m1a", "m1a (new)", "m2a"])

    press(page, "Adopt as the plant")
    expect(tile(page, "Makespan")).to_have_text("7 min")
    expect(tile(page, "Twin's verdict")).to_have_text("Valid")
    visit(page, "Studies")
    expect(page.locator(".sketch-machine span")).to_have_text(["m1a", "m2a", "m2a (new)"])

    page.goto(report.as_uri())
    expect(advice).to_contain_text(f'Choose "{name}"')
    expect(page.locator(".js-plotly-plot")).to_have_count(3)
    expect(page.locator(".ytick text").first).to_have_text(name)
    expect(page.locator("img")).to_have_count(0)


def test_a_stored_study_of_version_1_is_read_and_a_newer_one_refused(tmp_path):
    workspace = workspace_with(tmp_path / "work.sqlite", PLANT)
    workspace.results.save(study_job.KIND, PLANT.fingerprint, STORED)
    assert study_job.latest(workspace, PLANT).recommended.added_to(PLANT) == {"s2": 1}
    workspace.results.save(study_job.KIND, PLANT.fingerprint, STORED | {"version": 2})
    with pytest.raises(InputError, match="newer flowtwin"):
        study_job.latest(workspace, PLANT)


def test_adopting_a_scenario_keeps_what_has_begun_on_the_floor(tmp_path):
    workspace = workspace_with(tmp_path / "work.sqlite", PLANT)
    workspace.results.save(study_job.KIND, PLANT.fingerprint, STORED)
    under_way = cut_at(study_job.latest(workspace, PLANT).baseline.schedule, 1500)
    workspace.carry_out(OpenSchedule(under_way), "tester")
    workspace.carry_out(study_job.AdoptScenario("+1 s2"), "tester")
    assert len(workspace.current().plant.machines) == 3
    assert set(workspace.current().planned.schedule.operations) == set(under_way.operations)


def test_a_person_and_a_shift_compete_with_machines(serve, page, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    # One operator, from 06:00 to 14:00, has 12 hours of work: until 10:00 on Tuesday.
    plant = tiny_plant(
        {"A": [6], "B": [6]},
        machines=[2],
        needs=[need("operator", "s1")],
        shifts=[shift(6, 14, resource="operator")],
    )
    page.goto(f"{serve(plant).url}/studies")
    press(page, "Add one more of operator")
    expect(page.locator("#study-sketched")).to_have_text("+1 operator")
    page.get_by_label("Seconds a scenario").fill("0.1")
    choose(page, "#shift-who", "operator")
    for label, text in ("On", "Mnday"), ("From", "14:00"), ("To", "22:00"):
        page.get_by_label(label, exact=True).fill(text)
    press(page, "Find the best")
    expect(message(page)).to_contain_text(re.compile("That shift cannot be studied.*Mnday"))
    page.get_by_label("On", exact=True).fill("Mon")
    press(page, "Find the best")
    for name, hours in (
        ("+1 operator", "12"),
        ("A shift Mon 14:00-22:00 for operator", "18"),
        ("As it is", "34"),
    ):
        expect(page.get_by_role("row", name=name).get_by_role("cell").nth(1)).to_contain_text(hours)


def test_a_study_outlives_a_change_of_the_plant_and_a_restart_but_is_adopted_once(tmp_path):
    workspace = workspace_with(tmp_path / "work.sqlite", PLANT)
    workspace.results.save(study_job.KIND, PLANT.fingerprint, STORED)
    workspace.carry_out(study_job.AdoptScenario("+1 s2"), "tester")
    restarted = workspace_with(tmp_path / "work.sqlite")
    assert study_job.latest(restarted, restarted.current().plant).plant == PLANT
    with pytest.raises(InputError, match="other machines"):
        restarted.carry_out(study_job.AdoptScenario("+1 s2"), "tester")


def test_a_study_with_nothing_late_is_not_said_to_have_another_aim(serve, page, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    page.goto(f"{serve(tiny_plant({'A': [1], 'B': [1]}, due={'A': 9})).url}/studies")
    page.get_by_label("Seconds a scenario").fill("0.1")
    press(page, "Find the best")
    expect(page.get_by_text("compared by their makespan")).to_be_visible()
    expect(page.get_by_text("Run it again")).to_have_count(0)
