import re
from datetime import datetime

import openpyxl
from werkzeug.test import Client

from flowtwin.dashboards.app import build_app
from flowtwin.dashboards.guard import Access
from flowtwin.dashboards.reports.dispatch_lists import dispatch_lists
from flowtwin.dashboards.reports.dispatch_sheets import write_dispatch_sheets
from flowtwin.dashboards.reports.dispatch_workbook import write_dispatch_workbook
from flowtwin.files.plant_files import read_plant
from flowtwin.model.rows import Skill
from flowtwin.model.schedule import Schedule
from flowtwin.twin.replay import replay
from flowtwin.workspace.commands import Release, Source, UploadSchedule
from flowtwin.workspace.commands.releases import issue_of
from tests.dashboards.marked_up import MARKUP, marked_up_plant
from tests.dashboards.serving import workspace_with
from tests.files.bindery import bindery
from tests.plants import MONDAY, cut_at, need, sequences, shift, tiny_plant
from tests.worked_examples import outside_work, skilled

TIMES = {name: [2] for name in "ABCDE"}


def lists_of(plant, schedule, previous=None, previous_plant=None):
    lists = dispatch_lists(replay(plant, schedule, hold=True), previous, (), previous_plant)
    return {each.name: each for each in lists}


def changed(before, plant, old, new=None):
    return lists_of(plant, new or old, replay(before, old).to_schedule(), before)


def marks(dispatch_list):
    return {line.operation.order: line.change.words for line in dispatch_list.lines if line.change.matters}


def test_finished_work_is_left_out_and_work_under_way_comes_first():
    plant = tiny_plant(TIMES)
    lines = lists_of(plant, cut_at(replay(plant, sequences(m1a="A B C D E")).to_schedule(), 5000))[
        "m1a"
    ].lines
    assert [(line.position, line.operation.order) for line in lines] == [(1, "C"), (2, "D"), (3, "E")]


def test_only_the_lot_that_jumped_the_queue_is_marked_and_what_has_gone_is_named():
    before = tiny_plant(TIMES | {"X": [2]}, machines=[2])
    previous = replay(before, sequences(m1a="A B C D E X")).to_schedule()
    lists = lists_of(
        tiny_plant(TIMES | {"N": [2]}, machines=[2]), sequences(m1a="D A B C", m1b="E N"), previous, before
    )
    changes = {line.operation.order: line.change for each in lists.values() for line in each.lines}
    assert changes == {
        "D": ("new place in the sequence", True),
        "A": ("start was 0 min", False),
        "B": ("start was 2 min", False),
        "C": ("start was 4 min", False),
        "E": ("was on m1a", True),
        "N": ("new", True),
    }
    assert lists["m1a"].removed == ["E is now on m1b", "X is no longer in the plan"]


def test_a_crew_has_one_line_for_a_task_that_pauses_overnight():
    plant = tiny_plant(
        {"A": [1], "B": [1]},
        machines=[2],
        setups={("s1", "*", "*"): 5},
        initial_product={"m1a": "B", "m1b": "A"},
        needs=[need("setter", "s1", "setup")],
        shifts=[shift(6, 14, resource="setter")],
    )
    lines = lists_of(plant, sequences(m1a="A", m1b="B"))["setter"].lines
    tasks = [(line.task, line.operation.machine, line.start_ticks, line.end_ticks) for line in lines]
    assert tasks == [("setup", "m1a", 6000, 11_000), ("setup", "m1b", 11_000, 32_000)]


def test_a_load_shares_its_position_and_a_lot_that_returns_knows_its_way():
    plant = tiny_plant(
        {"P": [("s1", 1), ("s2", 4), ("s1", 1)]}, orders=dict.fromkeys("AB", "P"), max_load={"m2a": 2}
    )
    lists = lists_of(plant, sequences(m1a="A B A B", m2a="A+B"))
    assert [line.position for line in lists["m2a"].lines] == [1, 1]
    ways = [(line.comes_from, line.goes_to) for line in lists["m1a"].lines]
    assert ways == [(None, "m2a"), (None, "m2a"), ("m2a", None), ("m2a", None)]


def test_a_second_release_carries_its_number_its_dates_and_its_changes(tmp_path):
    plant = tiny_plant({"A": [2], "B": [2], "C": [2]}, due={"C": 3}, start=MONDAY, time_unit="h")
    workspace = workspace_with(tmp_path / "work.sqlite", plant)
    for order in "A B C", "C A B":
        workspace.carry_out(UploadSchedule(Source(sequences(m1a=order))), "tester")
        workspace.carry_out(Release("R&D first"), "tester")
    client, folder = (
        Client(build_app(workspace, Access())),
        f"/plants/1/schedules/{workspace.current().schedule_id}",
    )
    (tmp_path / "lists.xlsx").write_bytes(client.get(f"{folder}/dispatch.xlsx").data)
    sheet = openpyxl.load_workbook(tmp_path / "lists.xlsx")["m1a"]
    first = dict(zip(*list(sheet.values)[:2], strict=True))
    assert [first[header] for header in ("order", "due", "release", "change", "done")] == [
        *("C", datetime(2026, 1, 5, 3), 2, "new place in the sequence", "☐")
    ]
    issued = f"{issue_of(workspace, 1, workspace.current().schedule_id).issued:%b %Y %H:%M}"
    page = client.get(f"{folder}/dispatch.html")
    for text in sheet.oddHeader.right.text, page.text:
        assert "Release 2" in text
        assert issued in text
    assert "Since release 1: </b>1 change, marked" in page.text
    assert "attachment" not in page.headers.get("Content-Disposition", "")


def test_each_list_is_printed_on_pages_of_its_own_and_names_stay_text(page, tmp_path):
    plant = tiny_plant({f"J{number}": [1] for number in range(41)}, machines=[2])
    decisions = sequences(m1a=" ".join(f"J{number}" for number in range(40)), m1b="J40")
    write_dispatch_sheets(tmp_path / "long.html", plant, dispatch_lists(replay(plant, decisions)), "", None)
    page.goto((tmp_path / "long.html").as_uri())
    assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") == 3

    plant, schedule = marked_up_plant()
    write_dispatch_sheets(
        tmp_path / "names.html", plant, dispatch_lists(replay(plant, schedule)), MARKUP, None
    )
    page.goto((tmp_path / "names.html").as_uri())
    assert page.locator("h2").inner_text() == f"{MARKUP} machine"
    assert page.locator("img, u, a").count() == 0


def test_another_product_or_quantity_is_marked_though_no_time_changes():
    before = tiny_plant({"P": [0], "Q": [0]}, orders={"A": "P", "B": "P"})
    plant = tiny_plant({"P": [0], "Q": [0]}, orders={"A": "Q", "B": "P"}, quantity={"B": 3})
    assert marks(changed(before, plant, sequences(m1a="A B"))["m1a"]) == {
        "A": "product was P",
        "B": "quantity was 1",
    }


def test_a_lot_whose_setup_has_begun_is_still_told_of_its_changes():
    def plant(quantity):
        return tiny_plant({"A": [1], "B": [1]}, setups={("s1", "A", "B"): 2}, quantity={"B": quantity})

    before, after = (replay(plant(each), sequences(m1a="A B")).to_schedule() for each in (1, 3))
    (saw,) = dispatch_lists(replay(plant(3), cut_at(after, 2000)), before, previous_plant=plant(1))
    assert (saw.lines[-1].remark, saw.lines[-1].change.matters) == ("setup begun; quantity was 1", True)


def test_a_crew_is_told_of_tasks_that_went_came_or_take_more():
    times = {name: [2] for name in "ABC"}
    needs = [need("crew", "s1", product="A"), need("crew", "s1", product="B")]
    before = tiny_plant(times, needs=needs, resources={"crew": 2})
    needs = [need("crew", "s1", amount=2, product="B"), need("crew", "s1", product="C")]
    lists = changed(before, tiny_plant(times, needs=needs, resources={"crew": 2}), sequences(m1a="A B C"))
    assert lists["crew"].removed == ["the run of A on m1a is no longer a task here"]
    assert (marks(lists["crew"]), marks(lists["m1a"])) == ({"B": "took 1", "C": "new"}, {})


def test_another_way_and_another_load_are_marked():
    plant = tiny_plant({"P": [1, 4]}, machines=[1, 2], orders=dict.fromkeys("AB", "P"), max_load={"m2a": 2})
    lists = changed(plant, plant, sequences(m1a="A B", m2a="A+B"), sequences(m1a="A B", m2a="A", m2b="B"))
    assert (marks(lists["m1a"]), marks(lists["m2a"])) == (
        {"B": "went to m2a"},
        {"A": "other lots in its load"},
    )


def test_the_workbook_says_what_was_taken_off_even_from_a_machine_that_has_gone(tmp_path):
    before, plant = tiny_plant({"A": [1], "B": [1], "X": [1]}, machines=[2]), tiny_plant({"A": [1], "B": [1]})
    lists = changed(before, plant, sequences(m1a="A X", m1b="B"), sequences(m1a="A B"))
    write_dispatch_workbook(tmp_path / "lists.xlsx", plant, list(lists.values()), 2, "")
    book = openpyxl.load_workbook(tmp_path / "lists.xlsx")
    assert [[row[-2] for row in list(sheet.values)[1:]] for sheet in book] == [
        [None, "was on m1b", "Taken off: X is no longer in the plan"],
        ["Taken off: B is now on m1a"],
    ]


def test_a_sheet_says_who_how_many_what_to_take_and_what_goes_ahead_or_out(tmp_path):
    plant = read_plant(bindery())
    lists = dispatch_lists(replay(plant, sequences(Press="B A", Folder="B A", Foil="A", Binder="A")))
    write_dispatch_workbook(tmp_path / "lists.xlsx", plant, lists, None, "")
    book = openpyxl.load_workbook(tmp_path / "lists.xlsx")

    def last(name, *headers):
        rows = list(book[name].values)
        return [dict(zip(rows[0], rows[-1], strict=True))[header] for header in headers]

    # The books wait for the paper that comes on Tuesday at 08:00, and the first 20 take 20 minutes.
    assert last("Press", "quantity", "processed", "materials", "transfer", "first transfer") == [
        *(90, 100, "250 Paper", 20, datetime(2027, 3, 2, 8, 20))
    ]
    assert last("Binder", "staff", "comes from") == ["Crew", "Folder, Foil"]
    assert last("Foil", "goes out", "comes back") == [datetime(2027, 3, 1, 6), datetime(2027, 3, 1, 16)]
    write_dispatch_sheets(tmp_path / "lists.html", plant, lists, "", None)
    text = re.sub("<.*?>", "", (tmp_path / "lists.html").read_text(encoding="utf-8"))
    for words in (
        "Take: 250 PaperStill to come: Paper, Tue 2 Mar 08:00Send ahead: every 20, the first at 08:20",
        "Staff: Crew",
        "Comes back",
    ):
        assert words in text


def test_a_change_of_staff_is_marked_on_the_machine_and_for_both_people():
    plant = skilled(Skill("first", "weld"), Skill("second", "weld"))

    def done_by(*names):
        rows = zip(sequences(m1a="A", m1b="B").operations, names, strict=True)
        return Schedule(tuple(row._replace(staff=(name,)) for row, name in rows))

    lists = changed(plant, plant, done_by("first", "first"), done_by("first", "second"))
    assert (marks(lists["m1a"]), marks(lists["m1b"])) == ({}, {"B": "staff was first"})
    assert [line.operation.order for line in lists["first"].lines] == ["A"]
    assert lists["first"].removed == ["the run of B on m1b is now with second"]
    assert marks(lists["second"]) == {"B": "was with first"}


def test_lots_that_go_out_in_another_order_have_no_new_place_at_an_unlimited_stage():
    plant = outside_work()
    lists = changed(plant, plant, sequences(m1a="A B C", s2="A B C"), sequences(m1a="C A B", s2="A B C"))
    assert ([line.operation.order for line in lists["s2"].lines], marks(lists["s2"])) == (list("CAB"), {})
