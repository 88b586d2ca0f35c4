"""Start-up and live updates, in Chromium against gunicorn on loopback, beside the release's."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from unittest.mock import patch
from urllib.parse import urlsplit

import numpy as np
from playwright.sync_api import Browser, sync_playwright

from benchmarks.measure import duration, print_table, verdict
from benchmarks.released import COMMIT, released_tree
from tests.browser.lab import CHROMIUM_FLAGS, FIGURE_2, LATE_REPLIES, Lab
from tests.servers import free_port, serving
from tests.support import ROOT

Version = TypeVar("Version")

# Counts the animation frames in which a plot has new numbers.
_COUNT = """(graph) => {
  let data = graph.data;
  window.repaints = 0;
  (function look() {
    if (graph.data !== data) window.repaints += 1;
    data = graph.data;
    requestAnimationFrame(look);
  })();
}"""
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
# Once in every frame, as a real mouse does, and never to a value that the server has seen.
_GLIDE = """async (slider) => {
  const [low, high, start] = [Number(slider.min), Number(slider.max), performance.now()];
  slider.step = "any";
  for (let time = 0; time < 4; time = (performance.now() - start) / 1000) {
    slider.value = low + (high - low) * (0.55 + 0.25 * Math.sin(1.5 * Math.PI * time));
    slider.dispatchEvent(new Event("input", { bubbles: true }));
    await new Promise(requestAnimationFrame);
  }
}"""


class Drag(NamedTuple):
    """Playwright's mouse `waits` for the browser after each move, and so misses many frames."""

    name: str
    goal: int
    tab: str = "Policy"
    slider: str = "parameters.mu.0"
    is_late: bool = False
    waits: bool = False
    address: str = FIGURE_2


_DRAGS = (
    Drag("repaints a second in a drag", 50),
    Drag("the same, replies 100 ms late", 25, is_late=True),
    Drag("the same, Long run", 10, "Long run"),
    Drag("the same, Futures", 10, "Futures"),
    Drag("the first, with Playwright's mouse", 50, waits=True),
)


def _lab(browser: Browser, url: str) -> Lab:
    return Lab(browser.new_page(viewport={"width": 1366, "height": 768}), url, lists_requests=False)


def _medians(measure: Callable[[Version], Any], versions: Sequence[Version], rounds: int) -> Any:
    """For each version. They take turns, so that a busy machine slows them alike."""
    return np.median([[measure(each) for each in versions] for _ in range(rounds)], axis=0)


def repaints_a_second(browser: Browser, drag: Drag, url: str) -> float:
    lab = _lab(browser, url)
    if drag.is_late:
        lab.page.add_init_script(LATE_REPLIES)
    graph = "#policy-graph" if drag.tab == "Policy" else "#results .js-plotly-plot"
    lab.open(drag.address).tab(drag.tab).page.locator(graph).first.evaluate(_COUNT)
    lab.hold(drag.slider, 0.5)
    slider = lab.field(drag.slider).get_by_role("slider")
    track = slider.bounding_box()
    start, before = time.perf_counter(), lab.page.evaluate("repaints")
    if drag.waits:
        for share in (0.8, 0.3) * 3:
            lab.page.mouse.move(track["x"] + share * track["width"], track["y"] + 10, steps=40)
    else:
        slider.evaluate(_GLIDE)
    rate = (lab.page.evaluate("repaints") - before) / (time.perf_counter() - start)
    lab.page.close()
    return float(rate)


def _preview_time(browser: Browser, example: str, url: str) -> float:
    lab, times = _lab(browser, url).open(f"#example={example}"), []
    for step in range(7):
        lab.page.wait_for_timeout(1500)
        times.append(lab.page.evaluate(_PREVIEW, 2.1 + step / 10))
    lab.page.close()
    return float(np.median(times))


def _check_agreement(browser: Browser, urls: Sequence[str]) -> None:
    values = []
    for url in urls:
        lab = _lab(browser, url).open(FIGURE_2)
        curve = lab.traces("value-graph")["Regime 1"]
        values.append(np.interp([0.2, 0.5, 1.0], curve["x"], curve["y"]))
        lab.page.close()
    np.testing.assert_allclose(values[0], values[1], rtol=1e-3, err_msg="The pages disagree.")


def live_rows(browser: Browser, urls: Sequence[str]) -> Iterator[list[str]]:
    _check_agreement(browser, urls)
    for drag in _DRAGS:
        old, new = _medians(partial(repaints_a_second, browser, drag), urls, 5)
        yield [drag.name, f"{old:.1f}", f"{new:.1f}", f"{drag.goal} {verdict(new >= drag.goal)}"]
    for example in ("fig06-stochastic-price", "fig07-seasonal-growth"):
        old, new = _medians(partial(_preview_time, browser, example), urls, 1)
        name = f"preview of figure {example[4]}"
        yield [name, duration(old), duration(new), f"300 ms {verdict(new < 0.3)}"]


def _visits(browser: Browser, tree: Path, count: int = 2) -> list[float]:
    """The seconds from starting the server to a drawn page, in a browser's first visits."""
    lab, times = _lab(browser, f"http://127.0.0.1:{free_port()}/"), []
    for _ in range(count):
        lab.page.goto("about:blank")
        lab.page.wait_for_timeout(1000)  # until the browser has finished opening its tab
        start = time.perf_counter()
        with serving(cwd=tree, WARM_CACHE="yes", PORT=urlsplit(lab.url).port):
            lab.open()
            times.append(time.perf_counter() - start)
    lab.page.close()
    return times


def _start_row(name: str, old: float, new: float) -> list[str]:
    return [name, duration(old), duration(new), f"0.5 s more {verdict(new <= old + 0.5)}"]


def _start_rows(browser: Browser, trees: Sequence[Path]) -> Iterator[list[str]]:
    old, new = (_visits(browser, tree, 1)[0] for tree in trees)
    goal = f"1.5× {verdict(old >= 1.5 * new)}"
    yield ["start to first plot, cold kernel cache", duration(old), duration(new), goal]
    compile_all = [sys.executable, "-c", "from solver.service.warm_up import warm_up; warm_up()"]
    subprocess.run(compile_all, cwd=trees[1], check=True)
    first, second = _medians(partial(_visits, browser), trees, 9).T
    yield _start_row("warm, a browser's first visit", *first)
    yield _start_row("warm, its second visit", *second)


def run() -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # a warm start has its bytecode too
    with (
        sync_playwright() as playwright,
        released_tree() as released,
        tempfile.TemporaryDirectory() as kernels,
        patch.dict(os.environ, NUMBA_CACHE_DIR=kernels),
    ):
        chromium = shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        rows = list(_start_rows(browser, (released, ROOT)))
        with serving(cwd=released) as old, serving() as new:
            rows += live_rows(browser, (old.url, new.url))
    print_table("The page (medians)", ["what", COMMIT, "now", "target"], rows)
