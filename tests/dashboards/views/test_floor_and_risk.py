import re

import openpyxl
from playwright.sync_api import expect

from flowtwin.dashboards.components.risk import risk_report
from flowtwin.dashboards.figures.scene import scene_json
from flowtwin.dashboards.reports.markup import markup
from flowtwin.files.plant_files import read_plant
from flowtwin.files.schedule_files import read_schedule
from flowtwin.model.keys import OperationKey
from flowtwin.model.rows import Downtime
from flowtwin.planning.editing.moves import Move, moved
from flowtwin.planning.replanning import project
from flowtwin.twin.replay import replay
from flowtwin.twin.risk import simulate
from flowtwin.twin.validation import validate
from flowtwin.workspace.commands import EditPlant
from flowtwin.workspace.jobs import search
from flowtwin.workspace.jobs.risk import risk_summary
from tests.dashboards.gestures import download, message, press, tile, upload, visit
from tests.dashboards.serving import report, workspace_with
from tests.plants import MONDAY, need, sequences, tiny_plant

TIMES = {"A": [40, 10], "B": [30, 10], "<b>C": [20, 10], "D": [20, 10]}
LINE = tiny_plant(TIMES, [2, 1], due={"A": 50, "D": 500})
# m1a: A 0-40, C 40-60.  m1b: B 0-30, D 30-50.  m2a: B 30-40, A 40-50, D 50-60, C 60-70.
PLAN = replay(LINE, sequences(m1a="A <b>C", m1b="B D", m2a="B A D <b>C")).to_schedule()


def history(schedule):
    return {(op.order, op.machine, op.start, op.end) for op in schedule.operations if op.begun}


def test_break_a_machine_replan_and_release(serve, page, tmp_path):
    page.goto(f"{serve(LINE, PLAN).url}/playback")
    page.get_by_label("Time", exact=True).fill("10000")
    expect(page.locator("#down-note")).to_contain_text("From 10 min")
    press(page, "Re-optimise from here")
    expect(message(page)).to_contain_text("Choose the machine")
    page.locator("#down-machine").click()
    page.get_by_role("option", name="m1a").click()
    page.get_by_label("Seconds").fill("1")
    press(page, "Re-optimise from here")

    # A resumes at 130 and ends at 160. C would follow it until 180, and be through at 190.
    note = "m1a is down for 2 h from 10 min."
    expect(page.get_by_text(note)).to_be_visible()
    expect(page.locator("tr", has_text="Last order ends")).to_contain_text("190")
    page.get_by_role("button", name="Keep", exact=True).last.click()
    expect(tile(page, "Makespan")).to_have_text("2 h 50 min")
    visit(page, "Release")
    press(page, "Release")
    expect(page.locator("#standing")).to_contain_text("Release 1")

    files = [download(page, link, tmp_path) for link in ("Plant", "Schedule", "Dispatch lists")]
    plant = read_plant(files[0])
    released = read_schedule(files[1], plant)
    assert plant.downtime == (Downtime("m1a", 10_000, 130_000),)
    assert history(released) == {("A", "m1a", 0, 160), ("B", "m1b", 0, 30)}
    assert validate(plant, released).valid
    assert "<b>C" in [cell.value for cell in openpyxl.load_workbook(files[2])["m1b"]["C"]]


def test_the_floor_view_follows_reports_and_replans_from_them(serve, page, tmp_path):
    server = serve(LINE, PLAN)
    page.goto(f"{server.url}/floor")
    expect(page.get_by_text("The floor has reported nothing yet")).to_be_visible()
    (tmp_path / "actuals.csv").write_text("order,machine,start,end\nB,m1b,0,30\n")
    upload(page, tmp_path / "actuals.csv")
    expect(tile(page, "Projected finish")).to_have_text("70 min")
    page.request.post(f"{server.url}/api/actuals", data={"order": "A", "machine": "m1a", "start": 25})
    expect(tile(page, "Projected finish")).to_have_text("95 min")
    expect(page.get_by_role("row", name="<b>C")).to_contain_text("+25 min")

    page.get_by_label("Seconds").fill("1")
    press(page, "Replan")
    page.get_by_role("button", name="Keep", exact=True).last.click()
    expect(tile(page, "Twin's verdict")).to_have_text("Valid")
    kept = server.workspace.current().planned.schedule
    assert (kept.makespan, history(kept)) == (85, {("A", "m1a", 25, 65), ("B", "m1b", 0, 30)})

    visit(page, "Floor")
    expect(tile(page, "Planned finish")).to_have_text("85 min")
    press(page, "Clear actuals")
    press(page, "Clear them")
    expect(page.get_by_text("The floor has reported nothing yet")).to_be_visible()


def test_the_risk_view_names_the_orders_at_risk_and_remembers_them(serve, page):
    page.goto(f"{serve(LINE, PLAN).url}/risk")
    press(page, "Simulate")
    expect(page.get_by_text("Nothing was left to chance")).to_be_visible()
    expect(tile(page, "On plan")).to_have_text("100%")
    page.get_by_label("Spread of run times").fill("20")
    press(page, "Simulate")
    expect(tile(page, "Orders at risk")).to_have_text("1 of 2")
    page.reload()
    expect(page.get_by_text("1,000 replications, with a spread of 20%")).to_be_visible()
    expect(page.locator(".barlayer .point")).to_have_count(36)


def test_history_outlives_a_move_a_changed_plant_and_another_search(tmp_path):
    replanned = project(LINE, PLAN, 35_000).schedule
    fewer = tiny_plant(TIMES, [1, 1], orders={"A": "A", "<b>C": "<b>C", "D": "D"})
    workspace = workspace_with(tmp_path / "work.sqlite", LINE, replanned)
    workspace.carry_out(EditPlant(1, fewer, "B is cancelled, and m1b is gone"), "tester")
    job = search.start(workspace, search.SearchOptions(seconds=0.1), "tester")
    job.finished.wait()
    assert job.error is None
    found = workspace.as_saved(job.outcome)
    past = {("A", "m1a", 0, 40), ("B", "m1b", 0, 30), ("B", "m2a", 30, 40)}
    assert found.validation.valid
    assert history(found.schedule) == past
    assert "m1b" in scene_json(found)
    assert history(moved(found, Move(OperationKey("D", 1, "s1"), "m1a")) or found.schedule) == past


def test_a_breakdown_after_the_latest_report_finds_the_floor_carrying_on(tmp_path):
    workspace = workspace_with(tmp_path / "work.sqlite", LINE, PLAN)
    report(workspace, ("B", "m1b", 2))
    options = search.SearchOptions(seconds=0.1, now=55, breakdown=search.Breakdown("m2a", 1))
    job = search.start(workspace, options, "tester")
    job.finished.wait()
    assert {("B", "m1b", 2, 32), ("D", "m1b", 32, 52)} < history(workspace.as_saved(job.outcome).schedule)


def test_a_person_can_be_down_like_a_machine(tmp_path):
    plant = tiny_plant({"A": [20]}, needs=[need("operator", "s1")], release={"A": 10})
    workspace = workspace_with(
        tmp_path / "work.sqlite", plant, replay(plant, sequences(m1a="A")).to_schedule()
    )
    options = search.SearchOptions(seconds=0.1, now=5, breakdown=search.Breakdown("operator", 1))
    job = search.start(workspace, options, "tester")
    job.finished.wait()
    assert workspace.as_saved(job.outcome).schedule.makespan == 85


def test_the_risk_report_names_the_lots_that_may_wait_too_long():
    # B may wait 1 minute for the second machine, which A leaves at about the time when B gets there.
    plant = tiny_plant({"A": [1, 30], "B": [30, 1]}, max_wait={"s2": 1})
    risk = simulate(plant, replay(plant, sequences(m1a="A B", m2a="A B")).to_schedule(), 50, 0.3)
    page = markup(risk_report(plant, risk_summary(risk)))
    table = re.search("Lots at risk of scrap.*?</table>", page)[0]
    assert re.findall(r"<td[^>]*>(?:<span[^>]*>)?([^<]*)", table) == ["B", "s2", "1", f"{risk.scrap:.0%}"]


def test_one_replication_has_no_interval_to_show():
    plant = tiny_plant({"A": [1]}, start=MONDAY)
    risk = simulate(plant, replay(plant, sequences(m1a="A")).to_schedule(), 1, 0.3)
    assert (
        re.search("Mean</span>.*?<small>(.*?)</small>", markup(risk_report(plant, risk_summary(risk))))[1]
        == "5 Jan"
    )
