"""A class against gunicorn on loopback, with its default settings.

Each student drags a slider for two seconds, with one request in flight and at most 15 a second,
lets go, waits for the full solve, and then thinks for a few seconds. One drag in four is of a 2-D
problem. Every student has parameters of their own, so the cache holds only the examples they open.

`python -m benchmarks.classroom --students 100 --seconds 600` runs one class of any size.
"""

import argparse
import json
import random
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.measure import duration, print_table, verdict
from callbacks import work
from callbacks.quick import respond
from callbacks.requests import Message, subject
from solver.service.cache import SolutionCache
from solver.service.store import Store
from tests.client import BrowserlikeClient, first_curve, unpacked
from tests.servers import Server, serving, wait_until

_EXAMPLES = ["fig02-quadratic-cost", "fig01-switching", "fig09-root-cost"] * 2
_EXAMPLES += ["fig06-stochastic-price", "fig07-seasonal-growth"]
_MOST_CHECKED = 200
_MEMORY_SAMPLES = 5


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


def _megabytes(server: Server) -> float:
    """Pages that processes share count once, where the system can tell."""
    total = 0
    for process in [server.process, *server.process.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            memory = process.memory_full_info()
            total += getattr(memory, "pss", memory.rss)
    return total / 2**20


def _lesson(students: int, seconds: float) -> _Record:
    record = _Record()
    with serving(WARM_CACHE="yes") as server, ThreadPoolExecutor(students) as pool:
        first = BrowserlikeClient(server.url)  # the lecturer, whose visit starts the workers
        first.solve(first.quick(None, action={"example": _EXAMPLES[0]})["scenario"])
        wait_until(lambda: "are cached" in server.log.read_text(), seconds=300)
        end = time.monotonic() + seconds
        seated = [pool.submit(_student, k, server.url, record, end) for k in range(students)]
        for _ in range(_MEMORY_SAMPLES):
            time.sleep(seconds / _MEMORY_SAMPLES)
            record.megabytes.append(_megabytes(server))
        for student in seated:
            student.result()
        record.at_work_afterwards = len(server.jobs())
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


def measure(students: int, seconds: float) -> None:
    record = _lesson(students, seconds)
    checked = random.Random(0).sample(record.answers, min(len(record.answers), _MOST_CHECKED))
    wrong, left = _count_wrong(checked), record.at_work_afterwards
    usual, slow = np.percentile(record.previews, [50, 95])
    usual_job, slow_job, slowest_job = np.percentile(record.jobs, [50, 95, 100])
    jobs = f"95th percentile {duration(slow_job)}, longest {duration(slowest_job)}"
    refused, lost = (
        " ".join([str(len(each)), *set(each)]) for each in (record.refusals, record.losses)
    )
    sizes = ", ".join(f"{each:.0f}" for each in record.megabytes)
    is_flat = max(record.megabytes) < 1.1 * record.megabytes[0]
    print_table(f"A class of {students}, for {seconds:g} s", ["what", "measured", "target"], [
        ["previews", f"{len(record.previews):,}, median {duration(usual)}", ""],
        ["their 95th percentile", duration(slow), f"250 ms {verdict(slow < 0.25)}"],
        ["those with only the curves", f"{record.lean_previews / len(record.previews):.0%}", ""],
        ["drags that ended with no preview", str(record.blank_drags), ""],
        ["full solves, with their wait", f"{len(record.jobs):,}, {jobs}", ""],
        ["their median", duration(usual_job), f"1 s {verdict(usual_job < 1)}" * (students <= 60)],
        ["refused, and asked again", refused, verdict(not record.refusals) * (students <= 60)],
        ["lost", lost, verdict(not record.losses)],
        ["wrong answers", f"{wrong} of {len(checked)}", verdict(not wrong)],
        [f"memory every {seconds / _MEMORY_SAMPLES:g} s", f"{sizes} MB", f"10% {verdict(is_flat)}"],
        ["workers still busy afterwards", str(left), verdict(not left)],
    ])  # fmt: skip


def run() -> None:
    for students in (60, 100):
        measure(students, 60)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.classroom")
    parser.add_argument("--students", type=int, default=60)
    parser.add_argument("--seconds", type=float, default=60)
    measure(**vars(parser.parse_args()))
