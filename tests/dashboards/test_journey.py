"""The planner's whole job, against the real command, which is killed on the way."""

from dataclasses import replace

import openpyxl
from playwright.sync_api import expect

from flowtwin.files.plant_files import read_plant, write_plant
from flowtwin.files.schedule_files import read_schedule
from flowtwin.model.wording import rough_duration
from flowtwin.scenarios.examples import example_plant
from flowtwin.twin.validation import validate
from tests.dashboards.gestures import choose, download, message, press, tile, upload, visit
from tests.dashboards.serving import command_until_killed


def test_upload_plan_play_reoptimise_release_download_and_find_it_again(page, tmp_path):
    plant = replace(example_plant(), orders=example_plant().orders[:40])
    write_plant(plant, tmp_path / "week.xlsx")

    with command_until_killed(page, tmp_path):
        expect(tile(page, "Twin's verdict")).to_have_text("Valid")  # the example, already planned
        plan_uploaded(page, tmp_path / "week.xlsx")
        first = page.locator('[data-tile="Makespan"]').inner_text()
        play(page)
        reoptimise(page, first)
        kept = tile(page, "Makespan").inner_text()

        visit(page, "Release")
        page.get_by_label("Note").fill("Week 12")
        press(page, "Release")
        expect(page.locator("#standing")).to_contain_text("Release 1")
        files = [download(page, link, tmp_path) for link in ("Plant", "Schedule", "Dispatch lists")]

        page.get_by_role("row", name="Found by").last.get_by_role("button", name="Reopen").click()
        expect(page.locator("#standing")).to_contain_text("Not released")

    assert read_plant(files[0]).fingerprint == plant.fingerprint
    verdict = validate(plant, read_schedule(files[1], plant))
    assert verdict.valid
    assert rough_duration(plant, verdict.makespan_ticks) == kept
    for sheet, machine in zip(openpyxl.load_workbook(files[2]), plant.machines, strict=True):
        sequence = [each.order for each in verdict.replay.operations if each.machine == machine.name]
        assert [row[2] for row in sheet.values] == ["order", *sequence]

    with command_until_killed(page, tmp_path):
        expect(page.locator("#heading")).to_contain_text("40 orders")  # a release has fixed the plant
        expect(page.locator("#standing")).to_contain_text("Not released")
        visit(page, "Release")
        page.get_by_role("row", name="Week 12").get_by_role("button", name="Reopen").click()
        expect(page.locator("#standing")).to_contain_text("Release 1")
        expect(tile(page, "Makespan")).to_have_text(kept)


def plan_uploaded(page, path):
    visit(page, "Data")
    upload(page, path)
    expect(message(page)).to_contain_text("Opened week.xlsx: 40 orders")
    visit(page, "Re-optimise")
    choose(page, "#method", "neh")
    choose(page, "#search-objective", "Finish soonest")
    press(page, "Start the search")
    expect(tile(page, "Twin's verdict")).to_have_text("Valid")


def play(page):
    visit(page, "Playback")
    expect(page.get_by_role("timer")).to_have_text("Mon 1 Mar 06:00")
    press(page, "Play")
    expect(page.locator(".machine[data-state=busy]").first).to_be_visible()
    expect(page.get_by_role("timer")).not_to_have_text("Mon 1 Mar 06:00")
    press(page, "Pause")


def reoptimise(page, first):
    visit(page, "Re-optimise")
    page.get_by_label("Seconds").fill("600")
    press(page, "Start the search")
    expect(page.get_by_text("Best so far")).to_be_visible()
    page.reload()
    expect(page.locator("#curve .scatterlayer .trace")).to_have_count(2)
    press(page, "Stop")
    expect(page.locator(".gantt canvas")).to_have_count(2)
    before, after = page.get_by_role("row", name="Last order ends").get_by_role("cell").all_inner_texts()[1:3]
    assert before in first
    press(page, "Keep")
    expect(page.get_by_role("heading", level=1)).to_have_text("Overview")
    expect(page.locator('[data-tile="Makespan"]')).to_contain_text(after)
