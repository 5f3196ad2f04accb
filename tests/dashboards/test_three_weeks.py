"""Three weeks of one plant, in a browser and against the real command.

After every step, each run that the floor has finished is where it was, and the twin passes every release.
"""

from datetime import timedelta

import openpyxl
from playwright.sync_api import expect
from typer.testing import CliRunner

from flowtwin.cli.app import build_app
from flowtwin.files.plant_files import read_plant, write_plant
from flowtwin.files.schedule_files import read_schedule
from flowtwin.model.wording import wall_clock
from flowtwin.twin.validation import validate
from tests.dashboards.gestures import choose, download, message, press, tab, tile, upload, visit
from tests.dashboards.serving import command_until_killed, workspace_with
from tests.plants import MONDAY, WEEKDAYS, shift, tiny_plant

TIMES = {"red": [7, 4], "blue": [9, 3], "white": [6, 5]}


def workbook(week):
    """Eight orders, which fill the week."""
    orders = {f"W{week}-{number}": [*TIMES][number % 3] for number in range(1, 9)}
    return tiny_plant(
        TIMES,
        [2, 1],
        orders=orders,
        due={name: 38 + 24 * (number // 2) for number, name in enumerate(orders)},
        setups={("s2", "*", "*"): 0.5},
        shifts=[shift(6, 14, WEEKDAYS)],
        start=MONDAY + timedelta(weeks=week - 1),
    )


class Audit:
    """Reads the workspace by itself, as a restarted server would."""

    def __init__(self, path):
        self.path, self.finished = path, set()

    def __call__(self):
        workspace = workspace_with(self.path)
        current = workspace.current()

        def dated(runs):
            return {
                (
                    run.order,
                    run.machine,
                    *(wall_clock(current.plant, ticks) for ticks in (run.start_ticks, run.end_ticks)),
                )
                for run in runs
            }

        self.finished |= dated(each for each in current.facts.actuals if each.end_ticks is not None)
        history = [row for row in current.planned.schedule.operations if row.begun == "run"]
        assert self.finished <= dated(history) | dated(workspace.archive.operations(current.base))
        for release in workspace.versions.releases():
            assert workspace.as_saved(release.schedule_id, release.plant_id).validation.valid
        return len(self.finished)


def test_three_weeks_of_a_plant(page, tmp_path):
    audit = Audit(tmp_path / "flowtwin.sqlite")
    write_plant(workbook(1), tmp_path / "week-1.xlsx")
    write_plant(workbook(3), tmp_path / "week-3.xlsx")

    with command_until_killed(page, tmp_path, "week-1.xlsx") as url:
        expect(tile(page, "Twin's verdict")).to_have_text("Valid")
        release(page, 1, audit, tmp_path)
        feed(url, "2026-01-07 10:00")
        assert audit() >= 3
        break_down(page, "m1a", hour=59)
        release(page, 2, audit, tmp_path)
        accept_quote(page)
        release(page, 3, audit, tmp_path)
        feed(url, "2026-01-09 12:00")
        first_week = audit()

        paste_second_week(page)
        audit()
        visit(page, "Re-optimise")
        page.get_by_label("Seconds").fill("600")
        press(page, "Start the search")
        expect(page.get_by_text("Best so far")).to_be_visible()

    with command_until_killed(page, tmp_path, "week-1.xlsx") as url:
        expect(page.get_by_text("“Replanning” was interrupted")).to_be_visible()
        assert audit() == first_week
        replan(page)
        expect(page.get_by_text("was interrupted")).to_have_count(0)
        release(page, 4, audit, tmp_path)
        feed(url, "2026-01-16 10:00")
        second_week = audit()

        visit(page, "Data")
        upload(page, tmp_path / "week-3.xlsx")
        expect(message(page)).to_contain_text("It is now Mon 19 Jan 00:00")
        audit()
        replan(page)
        release(page, 5, audit, tmp_path)
        feed(url, "2026-01-30 00:00")
        assert first_week < second_week < audit()

        visit(page, "Orders")
        expect(tile(page, "To make")).to_have_text("0")
        tab(page, "Archive")
        archive = openpyxl.load_workbook(download(page, "Export all", tmp_path))["orders"]
        assert {"Extra", *workbook(1).order_named} <= {row[0] for row in archive.values}


def feed(url, until):
    words = ["feed", "--url", url, "--seconds", "0", "--until", until]
    assert CliRunner().invoke(build_app(), words, catch_exceptions=False).exit_code == 0


def release(page, number, audit, folder):
    audit()
    visit(page, "Release")
    press(page, "Release")
    expect(page.locator("#standing")).to_contain_text(f"Release {number}")
    plant = read_plant(download(page, "Plant", folder))
    assert validate(plant, read_schedule(download(page, "Schedule", folder), plant)).valid
    audit()


def keep_the_best(page):
    expect(page.get_by_role("columnheader", name="Carrying on").first).to_be_visible()
    page.get_by_role("button", name="Keep", exact=True).last.click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Overview")
    expect(tile(page, "Twin's verdict")).to_have_text("Valid")


def replan(page):
    visit(page, "Re-optimise")
    page.get_by_label("Seconds").fill("1")
    press(page, "Start the search")
    keep_the_best(page)


def break_down(page, machine, hour):
    visit(page, "Playback")
    page.get_by_label("Time", exact=True).fill(str(hour * 1000))
    expect(page.locator("#down-note")).to_contain_text("From Wed 7 Jan 11:00")
    choose(page, "#down-machine", machine)
    page.get_by_label("Seconds").fill("1")
    press(page, "Re-optimise from here")
    keep_the_best(page)


def accept_quote(page):
    visit(page, "Orders")
    tab(page, "Quote")
    choose(page, "#quote-product", "red")
    page.locator("#quote-quantity").fill("1")
    page.get_by_label("Name of the order").fill("Extra")
    press(page, "Find a date")
    promised = tile(page, "Ready by").first.inner_text()
    page.get_by_role("button", name="Accept").first.click()
    expect(page.locator("#orders-grid").get_by_role("row", name="Extra")).to_contain_text(promised)


def paste_second_week(page):
    plant = workbook(2)
    rows = [
        f"{order.name}\t{order.product}\t{wall_clock(plant, order.due_ticks):%Y-%m-%d %H:%M}"
        for order in plant.orders
    ]
    visit(page, "Orders")
    tab(page, "New orders")
    choose(page, "#intake-meaning", "Additions and changes: the others stay")
    page.get_by_label("Or paste rows").fill("\n".join(["Order\tProduct\tDue", *rows]))
    press(page, "Preview the rows")
    expect(tile(page, "New")).to_have_text("8")
    press(page, "Take them in")
    expect(page.locator("#page").get_by_text("8 orders are not planned yet")).to_be_visible()
