"""What a planner does in the browser."""

from playwright.sync_api import expect

_POINT = """(chart, [order, stage, share]) => {
    const { scene, painter } = chart.widget;
    const operation = scene.lots.find((lot) => lot.name === order).operations[stage];
    const x = painter.x(operation.start + share * (operation.end - operation.start));
    const { left, top } = painter.canvas.getBoundingClientRect();
    const { y, height } = painter.bandOf(operation);
    return [left + x, top + y + height / 2];
}"""
_PIXEL = """(canvas, [x, y]) => {
    const { left, top } = canvas.getBoundingClientRect();
    const channels = canvas.getContext("2d").getImageData(x - left, y - top, 1, 1).data.slice(0, 3);
    return "#" + [...channels].map((channel) => channel.toString(16).padStart(2, "0")).join("");
}"""


def visit(page, title):
    page.locator("#menu").get_by_role("link", name=title).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(title)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def tab(page, name):
    page.get_by_role("tab", name=name, exact=True).click()


def choose(page, select, option):
    page.locator(select).click()
    page.get_by_role("option", name=option, exact=True).click()


def upload(page, path):
    page.locator(".upload input[type=file]").set_input_files(path)


def download(page, link, folder):
    with page.expect_download() as started:
        page.get_by_role("link", name=link, exact=True).first.click()
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def tile(page, label):
    return page.locator(f'[data-tile="{label}"] strong')


def message(page):
    return page.locator(".message")


def point_on_bar(page, order, stage=0, share=0.5):
    """Where on the screen the Gantt chart has drawn a run."""
    page.locator(".gantt .gantt-plot canvas[width]").scroll_into_view_if_needed()
    return page.locator(".gantt").evaluate(_POINT, [order, stage, share])


def colour_at(page, point, canvas=".gantt .gantt-plot canvas"):
    page.evaluate("new Promise(requestAnimationFrame)")
    return page.locator(canvas).evaluate(_PIXEL, point)


def right_edge(element):
    box = element.bounding_box()
    return box["x"] + box["width"]


def dialog(page):
    return page.get_by_role("dialog")
