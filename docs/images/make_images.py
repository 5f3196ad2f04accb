"""Makes the pictures of the README and the docs from the example plant.

python -m docs.images.make_images
"""

import io
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from flowtwin.scenarios.examples import example_plant
from flowtwin.scenarios.planning import plan
from flowtwin.scheduler.params import SolveParams
from flowtwin.scheduler.stopping import StopRule
from tests.dashboards.serving import serving, session_with
from tests.install_browser import launch_browser

FOLDER = Path(__file__).parent
FRAMES, FRAME_MILLISECONDS = 100, 70


def picture(png: bytes) -> Image.Image:
    return Image.open(io.BytesIO(png)).convert("RGB")


def screenshot(page: Page, address: str, drawn: str, name: str) -> None:
    page.goto(address)
    page.locator(drawn).wait_for(state="attached")
    page.wait_for_timeout(1000)
    picture(page.screenshot()).save(FOLDER / name, optimize=True)


def animation(page: Page, address: str, name: str) -> None:
    """The browser's clock is moved by hand, so the pace is even however slow the machine is."""
    page.clock.install(time=0)
    page.goto(address)
    page.locator(".floor-lots[width]").wait_for()
    page.clock.pause_at(3600)
    page.get_by_label("Speed").select_option(label="30 min a second")
    page.locator(".playback").evaluate("({ widget }) => (widget.seek(widget.scene.end / 4), widget.toggle())")
    area = page.locator(".card:has(.playback)").bounding_box()
    frames = []
    for _ in range(FRAMES):
        page.clock.run_for(FRAME_MILLISECONDS)
        frames.append(picture(page.screenshot(clip=area)))
    # With one palette for all frames, only the pixels that change are stored.
    palette = frames[FRAMES // 2].quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(FOLDER / name, save_all=True, append_images=rest, duration=FRAME_MILLISECONDS, loop=0)


def main() -> None:
    plant = example_plant()
    schedule, _ = plan(plant, search=SolveParams(StopRule(iterations=30_000)))
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        session = session_with(Path(folder, "work.sqlite"))
        session.adopt(0, plant, schedule, "Found by auto for makespan")
        with serving(session) as server, launch_browser(playwright) as browser:
            page = browser.new_page(viewport={"width": 1366, "height": 880})
            page.set_default_timeout(120_000)
            screenshot(page, f"{server.url}/overview", ".steps canvas[width] >> nth=-1", "overview.png")
            screenshot(page, f"{server.url}/gantt", ".gantt canvas[width]", "gantt.png")
            animation(page, f"{server.url}/playback", "playback.gif")


if __name__ == "__main__":
    main()
