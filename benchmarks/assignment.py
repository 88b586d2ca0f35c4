"""A class in which each student uploads a table, fits it, reads the advice and takes the report.

All start within seven seconds, each with a stock of their own, and none pauses to read. Another
user meanwhile asks for a quick full solve every second.
"""

import base64
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks import hosting
from benchmarks.measure import duration, print_table, verdict
from benchmarks.released import COMMIT, ROOT, released_tree
from tests.client import BrowserlikeClient
from tests.synthetic import Truth, synthetic_series

_MUST = 2
_AGREEMENT = 0.1  # of the median MSY, since the two fits have different priors


class Outcome(NamedTuple):
    waits: list[float]
    yields: list[float]  # each student's MSY
    bystander: list[float]
    processor_seconds: float
    megabytes: float


def upload(seed: int) -> dict[str, object]:
    table, _ = synthetic_series(Truth(r=0.5, K=1e6, sigma=0.1), 35, seed, 2)
    rows = (",".join(f"{cell:.6g}" for cell in row) for row in zip(*table.values(), strict=True))
    text = "\n".join(["year,catch (t),CPUE,survey", *rows])
    return {"files": [{"name": "stock.csv", "content": base64.b64encode(text.encode()).decode()}]}


def _student(number: int, url: str) -> tuple[float, float]:
    """The wait, and the MSY."""
    time.sleep(random.Random(number).uniform(0, 7))
    client, data, page = BrowserlikeClient(url), upload(number), f"student {number}"
    with closing(client.connection):
        opened = client.quick(None, action={"link": "data"})
        start = time.monotonic()
        fit = client.insist(opened["scenario"], view=opened["view"], data=data, page=page)
        model = fit["drawing"]["model"]
        used = client.quick(opened["scenario"], view=opened["view"], action=model)
        state = {"scenario": used["scenario"], "view": used["view"], "page": page}
        assert used.get("full") or "drawing" in client.insist(**state)
        report = client.insist(**state, data=data, task="report")["html"]
        wait = time.monotonic() - start
    assert "What was read" in report and "could not be worked out" not in report
    parameters = model["scenario"]["parameters"]
    return wait, parameters["r"] * parameters["K"] / 4


def _bystander(url: str, is_over: threading.Event) -> list[float]:
    client, waits = BrowserlikeClient(url), list[float]()
    scenario = client.quick(None, action={"example": "fig02-quadratic-cost"})["scenario"]
    with closing(client.connection):
        while not is_over.wait(1):
            start = time.monotonic()
            assert "drawing" in client.insist(scenario | {"discount": 0.1 + len(waits) / 4096})
            waits.append(time.monotonic() - start)
    return waits


def lesson(tree: Path, place: str, students: int) -> Outcome:
    is_over = threading.Event()
    with hosting.hosted(tree, place, False) as host, ThreadPoolExecutor(students + 1) as pool:
        before, other = host.processor_seconds(), pool.submit(_bystander, host.url, is_over)
        try:
            waits, yields = zip(
                *pool.map(_student, range(students), [host.url] * students), strict=True
            )
        finally:
            is_over.set()
        used = host.processor_seconds() - before
        return Outcome(list(waits), list(yields), other.result(), used, host.megabytes())


def measure(trees: list[Path], place: str, students: int) -> None:
    """`trees` are the working tree, and perhaps the release."""
    found = [lesson(tree, place, students) for tree in trees]
    now, then = found[0], found[-1]
    if (gap := np.median(np.abs(np.divide(now.yields, then.yields) - 1))) > _AGREEMENT:
        raise SystemExit(f"error: The fits' MSY differ by {gap:.0%}.")
    figures: dict[str, list[Any]] = {
        "a student's wait, median": [np.median(each.waits) for each in found],
        "the longest": [max(each.waits) for each in found],
        "the other user's solve, median": [np.median(each.bystander) for each in found],
        "their longest": [max(each.bystander) for each in found],
        "the server's processor time for each student": [
            each.processor_seconds / students for each in found
        ],
    }
    rows = [[name, *map(duration, each)] for name, each in figures.items()]
    rows.append(["the server's memory at the end", *(f"{each.megabytes:.0f} MB" for each in found)])
    title = f"{students} students who fit and take a report, on {hosting.PLACES[place]}"
    print_table(title, ["what", "now", COMMIT][: 1 + len(trees)], rows)
    if now is not then:
        gain = float(np.median(then.waits) / np.median(now.waits))
        print(f"\nThe median wait is {gain:.3g}× shorter: {_MUST}× {verdict(gain >= _MUST)}.")


def run() -> None:
    with released_tree() as released:
        for place in hosting.PLACES:
            measure([ROOT, released], place, 30)


if __name__ == "__main__":
    given = hosting.options("benchmarks.assignment", 30).parse_args()
    with ExitStack() as stack:
        others = [] if given.alone else [stack.enter_context(released_tree())]
        measure([ROOT, *others], given.place, given.students)
