"""The dashboard's speed in a real browser, beside a plain Plotly Gantt chart of the same schedule.

    python -m benchmarks.dashboard_speed [--operations 5000 50000]

The server is `flowtwin serve` in a process of its own, and the browser starts with an empty cache. The peer
is `plotly.express.timeline` in a file, with a cursor moved by `Plotly.relayout`. Without a graphics card the
browser draws on the same cores as the server and the search.
"""

import argparse
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from fractions import Fraction
from pathlib import Path

import pandas as pd
import plotly.express as px
from playwright.sync_api import Browser, Page, sync_playwright

from flowtwin.model.plant import Plant
from flowtwin.model.rows import ANY, Machine, Order, RunTime, Settings, Setup, Stage
from flowtwin.model.schedule import Operation, Schedule
from flowtwin.twin.replay import replay
from tests.dashboards.serving import workspace_with
from tests.install_browser import launch_browser

STAGES, MACHINES, PRODUCTS = 10, 4, 12
PATIENCE_MILLISECONDS = 600_000
_FRAMES = Path(__file__).with_name("frames_per_second.js").read_text()


def made_up_line(operations: int) -> tuple[Plant, Schedule]:
    chance = random.Random(0)
    stages = [f"Stage {number + 1}" for number in range(STAGES)]
    products = [f"Product {number + 1}" for number in range(PRODUCTS)]
    plant = Plant(
        stages=tuple(Stage(stage, transport_ticks=2000) for stage in stages),
        machines=tuple(Machine(f"{stage[6:]}-{n}", stage) for stage in stages for n in range(MACHINES)),
        orders=tuple(Order(f"O-{number}", chance.choice(products)) for number in range(operations // STAGES)),
        times=tuple(
            RunTime(each, stage, Fraction(chance.randint(10, 60))) for each in products for stage in stages
        ),
        setups=tuple(Setup(stage, ANY, ANY, 5000) for stage in stages),
        settings=Settings(name="A made-up line", start=datetime(2027, 3, 1, 6)),
    )
    decisions = tuple(
        Operation(order.name, plant.machines_at[stage][number % MACHINES].name)
        for stage in stages
        for number, order in enumerate(plant.orders)
    )
    return plant, replay(plant, Schedule(decisions)).to_schedule()


@contextmanager
def served(plant: Plant, schedule: Schedule, folder: Path) -> Iterator[str]:
    workspace_with(folder / "flowtwin.sqlite", plant, schedule)
    command = [sys.executable, "-m", "flowtwin", "serve", "--port", "0"]
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            yield re.findall(r"http://\S+", server.stdout.readline() if server.stdout else "")[0]
        finally:
            server.kill()


def new_page(browser: Browser) -> Page:
    # Playwright waits by evaluating text as code, which the dashboard forbids.
    page = browser.new_page(viewport={"width": 1366, "height": 900}, bypass_csp=True)
    page.set_default_timeout(PATIENCE_MILLISECONDS)
    return page


def shown_at(page: Page, selector: str, count: int = 1) -> float:
    """Seconds since the page was asked for, by the browser's own clock."""
    shown = "([selector, count]) => document.querySelectorAll(selector).length >= count && performance.now()"
    return page.wait_for_function(shown, arg=[selector, count]).json_value() / 1000


def seconds_to_open(page: Page, view: str, selector: str) -> float:
    clicked = page.locator(f"#menu a[href='/{view}']").evaluate("link => (link.click(), performance.now())")
    return shown_at(page, selector) - clicked / 1000


def measure_dashboard(page: Page, url: str, say: Callable[[str, float, str], None]) -> tuple[float, float]:
    page.goto(url, wait_until="commit")
    say("first view: key figures", shown_at(page, ".tile"), "s")
    first_view = shown_at(page, ".usage-bars, .steps canvas[width]", 3)
    say("first view: with its charts", first_view, "s")
    say("first view: Dash has started", shown_at(page, "#page .tile"), "s")
    say("opening the Gantt chart", seconds_to_open(page, "gantt", ".gantt canvas[width]"), "s")
    say("panning the Gantt chart", page.evaluate(_FRAMES, "pan"), "frames/s")
    say("opening the playback", seconds_to_open(page, "playback", ".floor-lots[width]"), "s")
    frames = page.evaluate(_FRAMES, "play")
    say("playback", frames, "frames/s")

    seconds_to_open(page, "optimise", "#search")
    page.get_by_label("Seconds").fill("600")
    page.locator("#search").click()
    page.get_by_text("Best so far").wait_for()
    answers = []
    for _ in range(5):
        for view, selector in ("gantt", ".gantt"), ("release", "#release"), ("playback", ".playback"):
            time.sleep(0.5)
            answers.append(1000 * seconds_to_open(page, view, selector))
    say("changing view during a search: median", statistics.median(answers), "ms")
    say("changing view during a search: slowest", max(answers), "ms")
    say("playback during a search", page.evaluate(_FRAMES, "play"), "frames/s")
    return first_view, frames


def measure_peer(page: Page, plant: Plant, schedule: Schedule, folder: Path) -> tuple[float, float]:
    table = schedule.to_frame()
    for column in "start", "end":
        table[column] = pd.Timestamp(plant.settings.start or 0) + pd.to_timedelta(table[column], unit="min")
    table["product"] = [plant.order_named[order].product for order in table["order"]]
    figure = px.timeline(
        table, x_start="start", x_end="end", y="machine", color="product", hover_name="order"
    )
    figure.add_shape(type="line", xref="paper", yref="paper", x0=0, x1=0, y0=0, y1=1)
    figure.write_html(folder / "peer.html")
    page.goto((folder / "peer.html").as_uri(), wait_until="commit")
    return shown_at(page, ".barlayer .point", len(table)), page.evaluate(_FRAMES, "peer")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--operations", type=int, nargs="+", default=[5_000, 50_000])

    def say(what: str, figure: float, unit: str) -> None:
        print(f"  {what:<44}{figure:>9.{2 if unit == 's' else 1}f} {unit}", flush=True)

    with sync_playwright() as playwright:
        for operations in parser.parse_args().operations:
            plant, schedule = made_up_line(operations)
            print(f"{len(schedule.operations):,} operations on {len(plant.machines)} machines")
            with tempfile.TemporaryDirectory() as folder, launch_browser(playwright) as browser:
                with served(plant, schedule, Path(folder)) as url, new_page(browser) as page:
                    first_view, frames = measure_dashboard(page, url, say)
                peer_view, peer_frames = measure_peer(new_page(browser), plant, schedule, Path(folder))
            say("peer: first view", peer_view, "s")
            say("peer: moving a cursor", peer_frames, "frames/s")
            say("first view, ours to the peer's", first_view / peer_view, "×")
            say("frames, ours to the peer's", frames / peer_frames, "×")


if __name__ == "__main__":
    main()
