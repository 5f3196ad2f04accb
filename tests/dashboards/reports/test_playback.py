"""The playback shows the twin's state. Tested in a report, which runs the same code and loads faster."""

from dataclasses import replace
from datetime import datetime

import pytest
from playwright.sync_api import expect

from flowtwin.dashboards.figures.palette import GROUP_COLOURS
from flowtwin.dashboards.reports.schedule_report import write_report
from flowtwin.model.rows import Delivery, Use
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.model.wording import date
from flowtwin.twin.replay import replay
from flowtwin.twin.validation import validate
from tests.dashboards.gestures import colour_at, point_on_bar, press, tile
from tests.dashboards.marked_up import MARKUP, marked_up_plant
from tests.plants import cut_at, need, sequences, shift, tiny_plant, with_steps

# The clocks go forward in its first night.
PLANT = tiny_plant(
    {"A": [2, 6, 1], "B": [1, 2, 2], "C": [1, None, 3], "D": [3, 2, None]},
    machines=[2, 1, 1],
    setups={("s2", "*", "*"): 1, ("s3", "*", "*"): 0.5},
    setup_modes={"s3": "attached"},
    buffer={"s2": 0},
    transport={"s3": 1},
    release={"D": 9},
    downtime=[("m3a", 11, 13)],
    shifts=[shift(0, 6, stage="s2"), shift(8, 24, stage="s2")],
    start=datetime(2027, 3, 28),
    timezone="Europe/Berlin",
)
DECISIONS = sequences(m1a="A C", m1b="B D", m2a="A B D", m3a="C A B")

_SHOWN_AT = """(root, times) => times.map((time) => {
    const scrubber = root.querySelector("input[type=range]");
    scrubber.value = time;
    scrubber.dispatchEvent(new Event("input"));
    const text = (element, part) => element.querySelector(part).textContent;
    const all = (selector, entry) => Object.fromEntries([...root.querySelectorAll(selector)].map(entry));
    const lots = root.querySelector(".floor-lots");
    const isDrawn = (seat) => {
        const [box, origin] = [seat.getBoundingClientRect(), lots.getBoundingClientRect()];
        const pixel = lots.getContext("2d").getImageData(box.x + 8 - origin.x, box.y + 8 - origin.y, 1, 1);
        return pixel.data[3] > 0;
    };
    return {
        clock: text(root, "[role=timer]"),
        states: all(".machine", (card) => [card.dataset.machine, card.dataset.state]),
        lots: all(".machine", (card) => [
            card.dataset.machine,
            isDrawn(card.querySelector(".machine-seat")) ? text(card, ".machine-lot") : null,
        ]),
        heaps: all(".heap", (heap) => [heap.dataset.heap, +text(heap, ".heap-count")]),
    };
})"""


@pytest.fixture
def open_report(page, tmp_path):
    def opened(plant, schedule):
        write_report(tmp_path / "report.html", plant, schedule, validate(plant, schedule))
        page.goto((tmp_path / "report.html").as_uri())
        page.locator(".floor-lots[width]").wait_for()

    return opened


def state_of(twin, time):
    def on(machine):
        return [each for each in twin.operations if each.machine == machine]

    lots = {
        machine: next(
            (each.order for each in on(machine) if each.enter_ticks <= time < each.leave_ticks), None
        )
        for machine in twin.intervals
    }
    queues = {
        stage.name: sum(
            each.stage == stage.name and each.arrival_ticks <= time < each.enter_ticks
            for each in twin.operations
        )
        for stage in twin.plant.stages
    }
    return {
        "clock": date(twin.plant, time),
        "states": {
            machine: next(
                (each.state for each in intervals if each.start_ticks <= time < each.end_ticks), "idle"
            )
            for machine, intervals in twin.intervals.items()
        },
        "lots": lots,
        "heaps": queues | {"Finished": sum(order.end_ticks <= time for order in twin.orders)},
    }


def test_the_floor_shows_the_twins_state_at_every_time_and_obeys_the_keys(page, open_report):
    twin = replay(PLANT, DECISIONS)
    open_report(PLANT, twin.to_schedule())
    times = range(0, twin.makespan_ticks + 1, 250)
    expected = [state_of(twin, time) for time in times]
    states = {state for moment in expected for state in moment["states"].values()}
    assert states == {"busy", "setup", "idle", "blocked", "down", "off_shift"}
    assert page.locator(".playback").evaluate(_SHOWN_AT, list(times)) == expected
    assert page.locator(".playback").evaluate(_SHOWN_AT, list(times)[::-1]) == expected[::-1]

    clock = page.get_by_role("timer")
    for key, shown in (
        ("Home", "00:00"),
        ("ArrowRight", "01:00"),
        ("ArrowRight", "03:00"),
        ("ArrowLeft", "01:00"),
    ):
        page.keyboard.press(key)
        expect(clock).to_have_text(f"Sun 28 Mar {shown}")
    # A runs on m2a from hour 2, and has done half of its 6 hours when the shift ends at hour 5.
    page.locator(".playback").evaluate(_SHOWN_AT, [6500])
    expect(page.locator("[data-machine=m2a] .machine-bar")).to_have_attribute(
        "style", "transform: scaleX(0.5);"
    )

    cursor = page.locator(".playback .gantt-cursor")
    paused_at = cursor.bounding_box()["x"]
    page.get_by_label("Speed").select_option(label="1 day a second")
    press(page, "Play")
    expect(clock).to_have_text(date(PLANT, twin.makespan_ticks))
    assert cursor.bounding_box()["x"] > paused_at
    expect(page.get_by_role("button", name="Play")).to_be_visible()


def test_a_report_keeps_names_as_text(page, open_report):
    open_report(*marked_up_plant())
    assert page.title() == MARKUP
    expect(tile(page, "Makespan")).to_have_text("5 min")
    expect(page.locator(".steps canvas[width]")).to_have_count(2)
    expect(page.locator(".usage-name")).to_have_text(f"{MARKUP} machine")
    expect(page.locator(".machine-name")).to_have_text(f"{MARKUP} machine")
    assert page.locator("img, u, main a").count() == 0


def test_a_report_of_a_deadlock_names_it_and_finishes_no_lot(page, open_report):
    plant = tiny_plant({"A": [1, 1], "B": [1, 1]}, buffer={"s2": 0})
    open_report(plant, sequences(m1a="A B", m2a="B A"))
    expect(tile(page, "Twin's verdict")).to_have_text("Invalid")
    expect(page.get_by_role("alert")).to_contain_text("m2a")
    page.keyboard.press("End")
    expect(page.locator(".finished .heap-count")).to_have_text("0")


# One operator serves m1a and m2a. A: m1a 0-2, m2a 2-3, m1a 5-6. B: m1a 3-5, m2a 6-7, m1a 7-8. Oven: 8-12.
LOOPING = tiny_plant(
    {name: [("s1", 2), ("s2", 1), ("s1", 1), ("s3", 4)] for name in "AB"},
    families={"A": "F", "B": "F"},
    needs=[need("operator", "s1"), need("operator", "s2")],
    max_load={"m3a": 4},
    due={"B": 10},
)
_STARTS = {"m1a": {("A", 1): 0, ("B", 1): 3, ("A", 3): 5, ("B", 3): 7}, "m2a": {("A", 2): 2, ("B", 2): 6}}
_STARTS["m3a"] = {("A", 4): 8, ("B", 4): 8}
LOOPS = Schedule(
    tuple(
        Operation(order, machine, step=step, start_ticks=1000 * start)
        for machine, starts in _STARTS.items()
        for (order, step), start in starts.items()
    )
)


def test_the_floor_shows_who_waits_for_the_crew_lots_that_return_and_an_oven_that_fills(page, open_report):
    open_report(LOOPING, LOOPS)
    expect(page.locator(".notice")).to_contain_text("operator sets the pace: 67% of its capacity is in use")
    expect(page.get_by_role("img", name="Load of operator")).to_be_visible()
    playback, oven = page.locator(".playback"), page.locator("[data-machine=m3a]")

    playback.evaluate(_SHOWN_AT, [2500])
    expect(page.locator("[data-machine=m1a] .machine-state")).to_have_text("Waiting for operator")
    expect(page.locator("[data-resource=operator]")).to_contain_text("1 of 1 in use1 waiting · at m2a")
    queues = [shown["heaps"]["s1"] for shown in playback.evaluate(_SHOWN_AT, [1000, 4000, 5500])]
    assert queues == [1, 1, 0]  # B has yet to start; A is back; neither waits
    for time, words, outside in (7000, "1 of 4 ready", 1), (9000, "2 of 4", 0):
        playback.evaluate(_SHOWN_AT, [time])
        expect(oven.locator(".machine-lot")).to_have_text(words)
        expect(oven.locator(".outside")).to_have_count(outside)


def test_the_gantt_chart_greys_finished_work_and_filters(page, open_report):
    open_report(LOOPING, cut_at(replay(LOOPING, LOOPS, hold=True).to_schedule(), 2500))

    def colour(order, visit):
        return colour_at(page, point_on_bar(page, order, visit, share=0.8))

    def lanes():
        return page.locator(".gantt").evaluate(
            "({ widget }) => widget.painter.rows.map(({ lane }) => lane.name)"
        )

    assert [colour("A", visit) for visit in range(4)] == ["#dfe4ec", *[GROUP_COLOURS[0]] * 3]
    page.get_by_label("Show orders").select_option(label="Late orders")
    assert (colour("A", 2), colour("B", 3)) == ("#ffffff", GROUP_COLOURS[1])
    assert lanes() == ["m1a", "m2a", "m3a", "operator"]
    page.get_by_label("Show stages").select_option(label="operator and its machines")
    assert lanes() == ["m1a", "m2a", "operator"]


def test_a_tall_gantt_chart_is_printed_alone_on_several_light_pages(page, open_report):
    plant = tiny_plant({"A": [1, 1]}, machines=[26, 26], name="Tall")
    page.emulate_media(color_scheme="dark")
    open_report(plant, sequences(m1a="A", m2z="A"))
    page.evaluate("window.print = () => dispatchEvent(new Event('beforeprint'))")
    press(page, "Print the chart")
    expect(page.locator(".gantt figcaption")).to_have_text(["Tall · 0 min to 2 min"] * 2)
    corner = "(canvas) => [...canvas.getContext('2d').getImageData(0, 0, 1, 1).data]"
    assert page.locator(".gantt figure canvas").first.evaluate(corner) == [255] * 4
    assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") == 2


def test_a_called_lot_waits_at_its_machine_and_that_wait_has_a_colour(page, open_report):
    # From 1 to 9, m2a has called A and waits for the operator, who runs B on m1b.
    needs = [need("operator", "s1", product="B"), need("operator", "s2")]
    plant = tiny_plant({"A": [1, 1], "B": [9, None]}, machines=[2, 1], buffer={"s2": 0}, needs=needs)
    open_report(plant, sequences(m1a="A", m1b="B", m2a="A"))
    [shown] = page.locator(".playback").evaluate(_SHOWN_AT, [5000])
    assert (shown["states"]["m2a"], shown["heaps"]["s2"]) == ("waiting", 0)
    expect(page.locator("[data-heap=s2] .heap-limit")).to_have_text("max 0")
    x, y = point_on_bar(page, "A", stage=1, share=-2)
    assert "#0a7259" in {colour_at(page, (x, y - up)) for up in range(16)}


def test_the_floor_shows_a_lot_in_several_places_lots_outside_and_those_that_lack_material(page, open_report):
    # A overlaps on m1a and m2a from 2 to 10 while its branch is at s3, as B is. C waits for sheets until 20.
    plant = with_steps(
        tiny_plant(
            {"A": [("s1", 1), ("s2", 1), ("s3", 1), ("s4", 0.1)], "B": [("s3", 15)], "C": [("s1", 1)]},
            quantity={"A": 10},
            unlimited={"s3": True},
        ),
        transfer={"s1": 2},
        after={3: (), 4: (2, 3)},
    )
    plant = replace(plant, deliveries=(Delivery("sheet", 1, 20_000),), uses=(Use("C", "sheet", 1),))
    open_report(plant, sequences(m1a="A C", m2a="A", s3="A B", m4a="A"))
    during, waiting, over = page.locator(".playback").evaluate(_SHOWN_AT, [5000, 14_000, 21_000])
    assert during["lots"] | {"s3": None} == {"m1a": "A", "m2a": "A", "s3": None, "m4a": None}
    assert [moment["heaps"]["Finished"] for moment in (during, waiting, over)] == [0, 1, 3]
    page.locator(".playback").evaluate(_SHOWN_AT, [5000])
    expect(page.locator("[data-machine=s3] .machine-lot")).to_have_text("2 lots")
    expect(page.locator("[data-heap=s1]")).to_have_text("0+1")
    expect(page.locator("[data-material=sheet]")).to_contain_text("0 in stock1 waiting: C")
    page.locator(".playback").evaluate(_SHOWN_AT, [14_000])
    expect(page.locator("[data-machine=m1a] .machine-state")).to_have_text("Waiting for sheet")

    expect(page.get_by_role("img", name="Stock of sheet")).to_be_visible()
    assert colour_at(page, point_on_bar(page, "B", share=0.4)) == GROUP_COLOURS[1]
    assert colour_at(page, point_on_bar(page, "A", 2, share=0.6)) == GROUP_COLOURS[0]
    page.mouse.move(*point_on_bar(page, "C"))
    expect(page.locator(".gantt .tip")).to_contain_text("Takes 1 sheetWaits for sheet until 20 min")
