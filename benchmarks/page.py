"""Start-up and live updates, in Chromium against gunicorn on loopback."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time

from playwright.sync_api import Browser, sync_playwright

from benchmarks.measure import best_times, duration, print_table, verdict
from tests.browser.lab import CHROMIUM_FLAGS, Lab
from tests.servers import serving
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
  const [slider, graph] = [document.getElementById("slider:parameters:kappa"), document.querySelector("#contour-graph")];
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


def run() -> None:
    rows = []
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as kernels:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS
        )
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # a warm start has its bytecode too
        options = {"env": os.environ | {"NUMBA_CACHE_DIR": kernels}}
        for name, most in (("cold", 0), ("warm", 5)):
            lab, start = _lab(browser, ""), time.perf_counter()
            with serving(options=options, WARM_CACHE="yes") as server:
                lab.url = server.url
                lab.open()
                taken = time.perf_counter() - start
                says = "says it is compiling" if "Compiling" in server.log.read_text() else ""
            lab.page.close()
            goal = f"5 s {verdict(taken < most)}" if most else says
            rows.append([f"start to first plot, {name} kernel cache", duration(taken), goal])
        command = [sys.executable, "-m", "solver", "solve", str(FIGURE_2_FILE), "--no-cache"]
        (taken,) = best_times(
            lambda: subprocess.run(command, check=True, capture_output=True), least=5
        )
        rows.append(
            [
                "command-line solve of figure 2, no cache",
                duration(taken),
                f"1.5 s {verdict(taken < 1.5)}",
            ]
        )

        with serving() as server:
            rate = _repaints_a_second(_lab(browser, server.url))
            rows.append(["repaints in a drag", f"{rate:.0f} a second", f"15 {verdict(rate >= 15)}"])
            lab = _lab(browser, server.url)
            lab.page.add_init_script(_DELAY)
            rows.append(
                ["the same, replies 100 ms late", f"{_repaints_a_second(lab):.1f} a second", ""]
            )
            for example in ("fig06-stochastic-price", "fig07-seasonal-growth"):
                lab, times = _lab(browser, server.url).open(f"#example={example}"), []
                for step in range(9):
                    lab.page.wait_for_timeout(1000)
                    times.append(lab.page.evaluate(_PREVIEW, 2.1 + step / 10))
                taken = statistics.median(times)
                rows.append(
                    [
                        f"preview of {example[:5]}, median",
                        duration(taken),
                        f"300 ms {verdict(taken < 0.3)}",
                    ]
                )
                lab.page.close()
    print_table("The page", ["what", "measured", "target"], rows)
