"""The dashboard as a user works it."""

import base64
import json

import numpy as np
from playwright.sync_api import expect

CHROMIUM_FLAGS = [
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--disable-gpu-compositing",  # without a GPU, only the 3-D surface should pay for emulating one
    "--disable-gpu-rasterization",
    "--disable-background-networking",
    "--disable-component-update",
]
FIGURE_2 = "#example=fig02-quadratic-cost"
_WAIT = """async (status) => {
  const now = () => document.querySelector("#page")?.dataset.status;
  for (const start = Date.now(); now() !== status; await new Promise((go) => setTimeout(go, 10))) {
    const report = () => document.querySelector(".report")?.innerText;
    if (Date.now() - start > 60000) throw Error(`${now()}: ${report()}`);
  }
}"""
_UNFOLD = """(part) => {
  if (part.closest("#options")) document.querySelector("#unfold").ariaExpanded = true;
  while ((part = part.parentElement.closest("details"))) part.open = true;
}"""
LATE_REPLIES = """const real = fetch;
window.fetch = async (...given) => {
  const reply = await real(...given);
  await new Promise((go) => setTimeout(go, 100));
  return reply;
};"""
expect.set_options(timeout=30_000)


def array(data):
    if not isinstance(data, dict):
        return np.array(data)
    shape = [int(size) for size in data["shape"].split(",")]
    return np.frombuffer(base64.b64decode(data["bdata"]), data["dtype"]).reshape(shape)


class Lab:
    def __init__(self, page, url, lists_requests=True):
        self.page, self.url, self.complaints, self.requests = page, url, [], []
        page.set_default_timeout(30_000)
        page.on("pageerror", lambda error: self.complaints.append(str(error)))
        page.on("console", lambda line: line.type == "error" and self.complaints.append(line.text))
        if lists_requests:  # which takes a tenth of a core during a drag
            page.on("request", lambda request: self.requests.append(request.url))

    def open(self, address=""):
        self.page.goto(self.url + address)
        return self.wait()

    def follow(self, fragment, status="ready"):
        """Change the address as pasting a link does."""
        with self.page.expect_response("**/_explore"):
            self.page.evaluate("(fragment) => (location.hash = fragment)", fragment)
        return self.wait(status)

    def tab(self, name, status="ready"):
        self.page.get_by_role("navigation").get_by_role("button", name=name).click()
        return self.wait(status)

    def results(self, title):
        """The traces of the figure with this title in a tab's results."""
        figure = self.page.locator("#results").get_by_role("figure", name=title).first
        figure.scroll_into_view_if_needed()
        figure.locator(".main-svg").first.wait_for()
        return self.traces(figure.get_attribute("id"))

    def download(self, name):
        with self.page.expect_download() as started:
            self.press(name)
        self.wait()
        return started.value.suggested_filename, started.value.path().read_bytes()

    def wait(self, status="ready"):
        """Until the page has this status and Plotly has drawn what it was given."""
        # Not a locator's wait, which polls at ever longer intervals.
        self.page.evaluate(_WAIT, status)
        self.page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
        return self

    def field(self, path):
        return self.page.locator(f'.field[data-path="{path}"]')

    def reveal(self, path):
        self.field(path).evaluate(_UNFOLD)
        return self.field(path)

    def choose(self, path, key, status="ready"):
        self.reveal(path).locator("select").select_option(key)
        return self.wait(status)

    def switch(self, name, status="ready"):
        """Flip a switch, wherever it is folded away."""
        found = self.page.get_by_role("switch", name=name, exact=True, include_hidden=True)
        found.evaluate(_UNFOLD)
        found.click()
        self.page.evaluate("document.querySelector('.overlays').open = false")
        return self.wait(status)

    def box(self, path):
        return self.reveal(path).get_by_role("textbox")

    def type(self, path, text, status="ready"):
        self.box(path).fill(str(text))
        self.box(path).press("Enter")
        return self.wait(status)

    def place(self, path, share):
        """The point on the screen at a share of a slider's length."""
        slider = self.reveal(path).get_by_role("slider")
        slider.scroll_into_view_if_needed()
        track = slider.bounding_box()
        return track["x"] + share * track["width"], track["y"] + track["height"] / 2

    def hold(self, path, share, steps=5):
        """Drag a slider to a share of its length, and keep the button down."""
        self.page.mouse.move(*self.place(path, 0.5))
        self.page.mouse.down()
        self.page.mouse.move(*self.place(path, share), steps=steps)

    def drag(self, path, share):
        """Drag a slider and let go. Returns the number in its box."""
        self.hold(path, share)
        self.page.mouse.up()
        self.wait()
        return self.number(path)

    def number(self, path):
        return float(self.box(path).input_value().replace(",", ""))

    def press(self, name):
        """Press a button or a switch, first opening the menu that it is in."""
        button, switch = (
            self.page.get_by_role(role, name=name, exact=True) for role in ("button", "switch")
        )
        within = self.page.get_by_text(name, exact=True)
        menu = self.page.locator(".popup:not([open])", has=within)
        if menu.count() and not button.count():
            menu.locator("summary").click()
        button.or_(switch).click()
        return self

    def upload(self, content, name="scenario.json", status="ready"):
        content = content if isinstance(content, bytes) else json.dumps(content).encode()
        with self.page.expect_file_chooser() as chooser:
            self.press("Open file…")
        with self.page.expect_response("**/_explore"):
            chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})
        self.page.wait_for_timeout(100)
        return self.wait(status)

    def plotly(self, graph, expression):
        return self.page.locator(f"#{graph}").evaluate(f"(gd) => {expression}")

    def traces(self, graph):
        """Each trace by its name, or its type if it has none."""
        plain = "(key, value) => (key.startsWith('_') ? undefined : value)"
        traces = json.loads(self.plotly(graph, f"JSON.stringify(gd.data, {plain})"))
        return {trace.get("name", trace["type"]): trace for trace in traces}

    def height(self, graph, name, x):
        """A curve's height at x."""
        curve = self.traces(graph)[name]
        return np.interp(x, curve["x"], np.array(curve["y"], dtype=float))

    def text(self, selector):
        return self.page.locator(selector).inner_text()
