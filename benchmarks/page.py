"""Start-up and live updates, in Chromium against gunicorn on loopback."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from urllib.parse import urlsplit

import numpy as np
from playwright.sync_api import Browser, sync_playwright

from benchmarks.measure import best_times, duration, print_table, verdict
from tests.browser.lab import CHROMIUM_FLAGS, Lab
from tests.servers import free_port, serving
from tests.support import FIGURE_2_FILE

# Counts the animation frames in which the policy plot has new numbers.
_COUNT = """() => {
  const graph = document.querySelector("#policy-graph");
  let data = graph.data;
  window.repaints = 0;
  (function look() {
    if (graph.data !== data) window.repaints += 1;
    data = graph.data;
    requestAnimationFrame(look);
  })();
}"""
_DELAY = """const real = fetch;
window.fetch = async (...given) => {
  const reply = await real(...given);
  await new Promise((go) => setTimeout(go, 100));
  return reply;
};"""
# From a slider's move to the first frame after the contour plot has been drawn again.
_PREVIEW = """async (value) => {
  const slider = document.getElementById("slider:parameters:kappa");
  const graph = document.querySelector("#contour-graph");
  const [data, start] = [graph.data, performance.now()];
  slider.value = value;
  slider.dispatchEvent(new Event("input", { bubbles: true }));
  while (graph.data === data) await new Promise(requestAnimationFrame);
  await new Promise((done) => setTimeout(done));
  return (performance.now() - start) / 1000;
}"""


def _lab(browser: Browser, url: str) -> Lab:
    return Lab(browser.new_page(viewport={"width": 1366, "height": 768}), url)


def _repaints_a_second(lab: Lab) -> float:
    lab.open().page.evaluate(_COUNT)
    lab.hold("parameters.mu.0", 0.5)
    track = lab.field("parameters.mu.0").get_by_role("slider").bounding_box()
    start, before = time.perf_counter(), lab.page.evaluate("repaints")
    for share in (0.8, 0.3) * 3:
        lab.page.mouse.move(track["x"] + share * track["width"], track["y"] + 10, steps=40)
    rate = (lab.page.evaluate("repaints") - before) / (time.perf_counter() - start)
    lab.page.close()
    return float(rate)


def _start(lab: Lab, kernels: str) -> tuple[float, float, str]:
    """The seconds until the server answers and until the page has drawn, and the server's log."""
    lab.page.goto("about:blank")
    lab.page.wait_for_timeout(1000)  # until the browser has finished opening its tab
    options, start = {"env": os.environ | {"NUMBA_CACHE_DIR": kernels}}, time.perf_counter()
    with serving(options=options, WARM_CACHE="yes", PORT=urlsplit(lab.url).port) as server:
        serving_at = time.perf_counter()
        lab.open()
        return serving_at - start, time.perf_counter() - start, server.log.read_text()


def _start_rows(browser: Browser) -> Iterator[list[str]]:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # a warm start has its bytecode too
    with tempfile.TemporaryDirectory() as kernels:
        starts = []
        for _ in range(6):
            lab = _lab(browser, f"http://127.0.0.1:{free_port()}/")
            starts.append([_start(lab, kernels) for visit in range(2)])
            lab.page.close()
    _, taken, log = starts[0][0]
    goal = f"says it is compiling, {verdict('Compiling' in log)}"
    yield ["start to first plot, cold kernel cache", duration(taken), goal]
    for visit, name in enumerate(["warm, a browser's first visit", "warm, its second visit"]):
        ready, taken = np.median([pair[visit][:2] for pair in starts[1:]], axis=0)
        measured = f"{duration(taken)} (server {duration(ready)})"
        yield [f"{name}, median of 5", measured, f"5 s {verdict(taken < 5)}"]
    command = [sys.executable, "-m", "solver", "solve", str(FIGURE_2_FILE), "--no-cache"]
    (taken,) = best_times(lambda: subprocess.run(command, check=True, capture_output=True), least=5)
    name = "command-line solve of figure 2, no cache"
    yield [name, duration(taken), f"1.5 s {verdict(taken < 1.5)}"]


def _live_rows(browser: Browser, url: str) -> Iterator[list[str]]:
    rate = _repaints_a_second(_lab(browser, url))
    yield ["repaints in a drag", f"{rate:.0f} a second", f"15 {verdict(rate >= 15)}"]
    lab = _lab(browser, url)
    lab.page.add_init_script(_DELAY)
    yield ["the same, replies 100 ms late", f"{_repaints_a_second(lab):.1f} a second", ""]
    for example in ("fig06-stochastic-price", "fig07-seasonal-growth"):
        lab, times = _lab(browser, url).open(f"#example={example}"), []
        for step in range(9):
            lab.page.wait_for_timeout(1500)
            times.append(lab.page.evaluate(_PREVIEW, 2.1 + step / 10))
        lab.page.close()
        taken = float(np.median(times))
        name = f"preview of figure {example[4]}, median of 9"
        yield [name, duration(taken), f"300 ms {verdict(taken < 0.3)}"]


def run() -> None:
    with sync_playwright() as playwright:
        chromium = shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        rows = list(_start_rows(browser))
        with serving() as server:
            rows += _live_rows(browser, server.url)
    print_table("The page", ["what", "measured", "target"], rows)
