"""A class that drags sliders, against gunicorn on loopback, beside the release.

Each student drags a slider for two seconds, with one request in flight and at most 15 a second,
lets go, waits for the full solve, and then thinks for a few seconds. One drag in four is of a 2-D
problem. Every student has parameters of their own, so the cache holds only the examples they open.

`python -m benchmarks.classroom --students 100 --seconds 600 --alone` runs one class of any size.
"""

import json
import random
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import hosting
from benchmarks.measure import duration, print_table, verdict
from benchmarks.released import COMMIT, LEVEL, ROOT, released_tree
from callbacks import work
from callbacks.quick import respond
from callbacks.requests import Message, subject
from solver.service.cache import SolutionCache
from solver.service.store import Store
from tests.client import BrowserlikeClient, first_curve, unpacked

_EXAMPLES = ["fig02-quadratic-cost", "fig01-switching", "fig09-root-cost"] * 2
_EXAMPLES += ["fig06-stochastic-price", "fig07-seasonal-growth"]
_MOST_CHECKED = 200
_MEMORY_SAMPLES = 5
_MUST = 1.5


@dataclass
class _Record:
    previews: list[float] = field(default_factory=list)
    jobs: list[float] = field(default_factory=list)
    answers: list[tuple[Message, Any]] = field(default_factory=list)  # a request and its curve
    refusals: list[str] = field(default_factory=list)  # after which the page asks again
    losses: list[str] = field(default_factory=list)
    megabytes: list[float] = field(default_factory=list)
    lean_previews: int = 0
    blank_drags: int = 0  # whose last preview was given up as too slow
    at_work_afterwards: int = 0
    processor_seconds: float = 0.0


def _drag(
    client: BrowserlikeClient, scenario: Message, top: float, rng: random.Random, record: _Record
) -> bool:
    """Leaves the scenario as it is when the slider is let go. Returns whether the drag was lean."""
    request: Message = {"scenario": scenario, "view": {"held_top": top}, "held": True}
    let_go = time.monotonic() + 2
    while (start := time.monotonic()) < let_go:
        scenario["parameters"]["kappa"] = rng.uniform(1.5, 3)
        reply = client.exchange("_explore", request)  # reading it is not the server's work
        record.previews.append(time.monotonic() - start)
        request["lean"] = b'"lean":true' in (content := unpacked(*reply))
        record.lean_previews += request["lean"]
        time.sleep(max(0, start + 1 / 15 - time.monotonic()))
    if "drawing" in (last := json.loads(content)):
        record.answers.append((request, np.array(first_curve(last), float)))
    else:
        record.blank_drags += 1
    return bool(request["lean"])


def _student(number: int, url: str, record: _Record, end: float) -> None:
    rng = random.Random(number)
    time.sleep(rng.uniform(0, 7))  # about one round, so that the class is not in step
    client = BrowserlikeClient(url)
    with closing(client.connection):
        while time.monotonic() < end:
            try:
                known = client.quick(None, action={"example": rng.choice(_EXAMPLES)})
                scenario, signatures = known["scenario"], known["signatures"]
                axis = known["drawing"]["figures"]["value-graph"]["layout"]["xaxis"]
                is_lean = _drag(client, scenario, axis["range"][1], rng, record)
                start = time.monotonic()
                client.quick(scenario, signatures=signatures, lean=is_lean)  # a cache miss
                reply = client.insist(scenario, page=f"student {number}")
                assert "drawing" in reply, reply
                record.jobs.append(time.monotonic() - start)
                record.answers.append(({"scenario": scenario}, np.array(first_curve(reply), float)))
            except (OSError, KeyError, AssertionError) as error:
                record.losses.append(repr(error))
            time.sleep(rng.uniform(2, 6))
    record.refusals += client.setbacks


def _lesson(tree: Path, place: str, students: int, seconds: float) -> _Record:
    record = _Record()
    with hosting.hosted(tree, place) as host, ThreadPoolExecutor(students) as pool:
        end, before = time.monotonic() + seconds, host.processor_seconds()
        seated = [pool.submit(_student, k, host.url, record, end) for k in range(students)]
        for _ in range(_MEMORY_SAMPLES):
            time.sleep(seconds / _MEMORY_SAMPLES)
            record.megabytes.append(host.megabytes())
        for student in seated:
            student.result()
        record.processor_seconds = host.processor_seconds() - before
        record.at_work_afterwards = host.busy()
    return record


def _count_wrong(answers: list[tuple[Message, Any]]) -> int:
    """Against the same requests, answered one at a time in this process."""
    wrong = 0
    with tempfile.TemporaryDirectory() as folder:
        cache = SolutionCache(Store(Path(folder), 2**28))
        for request, curve in answers:
            if request.get("held"):
                reply = json.loads(respond(request, cache))
            else:
                reply = work.perform(None, *subject(request), cache, lambda share, is_solved: None)
            right = np.array(first_curve(reply), float)
            is_right = right.shape == curve.shape and np.allclose(curve, right, 1e-7, 0, True)
            wrong += not is_right
    return wrong


def _figures(record: _Record) -> dict[str, str]:
    usual, slow = np.percentile(record.previews, [50, 95])
    usual_job, slow_job, slowest_job = np.percentile(record.jobs, [50, 95, 100])
    refused, lost = (
        " ".join([str(len(each)), *set(each)]) for each in (record.refusals, record.losses)
    )
    return {
        "previews": f"{len(record.previews):,}",
        "their median and 95th percentile": f"{duration(usual)}, {duration(slow)}",
        "those with only the curves": f"{record.lean_previews / len(record.previews):.0%}",
        "drags that ended with no preview": str(record.blank_drags),
        "full solves": f"{len(record.jobs):,}",
        "their median, with the wait": duration(usual_job),
        "their 95th percentile and longest": f"{duration(slow_job)}, {duration(slowest_job)}",
        "refused, and asked again": refused,
        "lost": lost,
        "the server's processor time": duration(record.processor_seconds),
        "its memory, at even intervals": f"{', '.join(f'{x:.0f}' for x in record.megabytes)} MB",
        "processes still busy afterwards": str(record.at_work_afterwards),
    }


def measure(trees: list[Path], place: str, students: int, seconds: float) -> None:
    """`trees` are the working tree, and perhaps the release."""
    records = [_lesson(tree, place, students, seconds) for tree in trees]
    now, then, columns = records[0], records[-1], [_figures(each) for each in records]
    title = f"A class of {students} for {seconds:g} s, on {hosting.PLACES[place]}"
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    print_table(title, ["what", "now", COMMIT][: 1 + len(trees)], rows)
    checked = random.Random(0).sample(now.answers, min(len(now.answers), _MOST_CHECKED))
    slow, slow_then = (np.percentile(each.previews, 95) for each in (now, then))
    goals: dict[str, Any] = {
        f"None of {len(checked)} answers wrong": not _count_wrong(checked),
        "None lost, and no worker left busy": not (now.losses or now.at_work_afterwards),
        "95% of previews within 250 ms": slow < 0.25,
        "Memory flat within 10%": max(now.megabytes) < 1.1 * now.megabytes[0],
    }
    if now is not then:
        gain = np.median(then.jobs) / np.median(now.jobs)
        goals[f"The median full solve is {gain:.3g}× quicker, and must be {_MUST}×"] = gain >= _MUST
        goals["Previews no slower"] = slow_then / slow >= LEVEL
    print("", *(f"{goal}: {verdict(is_met)}." for goal, is_met in goals.items()), sep="\n")


def run() -> None:
    with released_tree() as released:
        for place in hosting.PLACES:
            measure([ROOT, released], place, 60, 60)
    measure([ROOT], "local", 100, 60)


if __name__ == "__main__":
    parser = hosting.options("benchmarks.classroom", 60)
    parser.add_argument("--seconds", type=float, default=60)
    given = parser.parse_args()
    with ExitStack() as stack:
        others = [] if given.alone else [stack.enter_context(released_tree())]
        measure([ROOT, *others], given.place, given.students, given.seconds)
