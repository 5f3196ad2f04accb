"""Makes the pictures of the README and the docs from the example plants.

python -m docs.images.make_images
"""

import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright

from flowtwin.planning.plans import plan
from flowtwin.planning.replanning.live.events import record_of
from flowtwin.planning.replanning.live.feeding import events_of
from flowtwin.scenarios.examples import example_plant
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule
from flowtwin.workspace.commands import Release, Report, Source
from flowtwin.workspace.jobs import risk
from flowtwin.workspace.workspace import Workspace
from tests.dashboards.serving import serving, workspace_with
from tests.install_browser import launch_browser

FOLDER = Path(__file__).parent
FRAMES, FRAME_MILLISECONDS = 100, 70


def picture(png: bytes) -> Image.Image:
    return Image.open(io.BytesIO(png)).convert("RGB")


def screenshot(page: Page, drawn: str, name: str, area: str | None = None) -> None:
    page.locator(drawn).wait_for(state="attached")
    page.wait_for_timeout(1000)
    picture(page.locator(area).screenshot() if area else page.screenshot()).save(FOLDER / name, optimize=True)


def animation(page: Page, address: str, name: str) -> None:
    """The browser's clock is moved by hand, so the pace is even however slow the machine is."""
    page.clock.install(time=0)
    page.goto(address)
    page.locator(".floor-lots[width]").wait_for()
    page.clock.pause_at(3600)
    page.get_by_label("Speed").select_option(label="2 h a second")
    page.locator(".playback").evaluate("({ widget }) => (widget.seek(widget.scene.end / 5), widget.toggle())")
    area = page.locator(".card:has(.playback)").bounding_box()
    frames = []
    for _ in range(FRAMES):
        page.clock.run_for(FRAME_MILLISECONDS)
        frames.append(picture(page.screenshot(clip=area)))
    # With one palette for all frames, only the pixels that change are stored.
    palette = frames[FRAMES // 2].quantize(255, Image.Quantize.MAXCOVERAGE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(FOLDER / name, save_all=True, append_images=rest, duration=FRAME_MILLISECONDS, loop=0)


@contextmanager
def dashboard(browser: Browser, example: str) -> Iterator[tuple[Page, Workspace]]:
    plant = example_plant(example)
    schedule, _ = plan(plant, params=SolveParams(StopRule(iterations=10_000), "tardiness"))
    with tempfile.TemporaryDirectory() as folder:
        workspace = workspace_with(Path(folder, "work.sqlite"), plant, schedule)
        workspace.carry_out(Release(), "planner")
        with (
            serving(workspace) as server,
            browser.new_page(viewport={"width": 1366, "height": 900}, base_url=server.url) as page,
        ):
            page.set_default_timeout(300_000)
            yield page, workspace


def report_from_the_floor(workspace: Workspace, share: float) -> None:
    replay = workspace.current().planned.replay
    rows = [record_of(event) for at, event in events_of(replay) if at < share * replay.makespan_ticks]
    workspace.carry_out(Report(Source(rows)), "floor")


def main() -> None:
    with sync_playwright() as playwright, launch_browser(playwright) as browser:
        with dashboard(browser, "boards") as (page, _):
            page.goto("/overview")
            screenshot(page, "#page .steps canvas[width] >> nth=-1", "overview.png")
        with dashboard(browser, "paint") as (page, workspace):
            report_from_the_floor(workspace, 0.15)
            risk.start(workspace, "planner", 200).result()
            page.goto("/orders")
            screenshot(page, ".ag-row >> nth=0", "orders.png")
        with dashboard(browser, "moulding") as (page, workspace):
            report_from_the_floor(workspace, 0.15)
            page.goto("/gantt")
            screenshot(page, ".gantt canvas[width]", "gantt.png", area=".card:has(.gantt)")
            page.goto(f"/plants/1/schedules/{workspace.current().schedule_id}/dispatch.html")
            screenshot(page, ".sheet >> nth=0", "dispatch.png", area=".sheet >> nth=1")
        with dashboard(browser, "cartons") as (page, _):
            page.goto("/materials")
            page.get_by_role("button", name="Cream 300").last.click()
            screenshot(page, "#receipts th:has-text('Cream 300')", "materials.png", area="#page")
        with dashboard(browser, "pottery") as (page, _):
            animation(page, "/playback", "playback.gif")


if __name__ == "__main__":
    main()
