"""A class of 30 for one minute, against gunicorn on loopback with its default settings.

Each student drags a slider for two seconds, with one request in flight and at most 15 a second,
lets go, waits for the full solve, and then thinks for a few seconds. One drag in four is of a 2-D
problem. Every student has parameters of their own, and every answer is checked afterwards.
"""

import json
import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import psutil

from benchmarks.measure import duration, print_table, verdict
from solver import Scenario, solve
from solver.catalogue.presets import presets
from solver.service.previews import preview
from tests.client import Client, first_curve
from tests.servers import Server, serving

_STUDENTS, _SECONDS = 30, 60
_EXAMPLES = ["fig02-quadratic-cost", "fig01-switching", "fig09-root-cost"] * 2
_EXAMPLES += ["fig06-stochastic-price", "fig07-seasonal-growth"]


@dataclass
class _Record:
    previews: list[float] = field(default_factory=list)
    jobs: list[float] = field(default_factory=list)
    answers: list[tuple[Scenario, bool, float]] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def _student(number: int, url: str, record: _Record, end: float) -> None:
    rng, client = random.Random(number), Client(url)
    time.sleep(rng.uniform(0, 5))
    while time.monotonic() < end:
        example = rng.choice(_EXAMPLES)
        try:
            known = client.quick(None, action={"example": example})
            data, let_go = known["scenario"], time.monotonic() + 2
            while (start := time.monotonic()) < let_go:
                data["parameters"]["kappa"] = rng.uniform(1.5, 3)
                message = {"scenario": data, "held": True, "signatures": known["signatures"]}
                reply = client.fetch("_explore", message)  # parsing is not the server's work
                record.previews.append(time.monotonic() - start)
                time.sleep(max(0, start + 1 / 15 - time.monotonic()))
            scenario = presets()[example].replace(parameters=data["parameters"])
            record.answers.append((scenario, True, first_curve(json.loads(reply))[-1]))
            start = time.monotonic()
            record.answers.append((scenario, False, first_curve(client.solve(data))[-1]))
            record.jobs.append(time.monotonic() - start)
        except (OSError, KeyError, AssertionError) as error:
            record.errors.append(repr(error))
        time.sleep(rng.uniform(2, 6))


def _is_right(scenario: Scenario, is_preview: bool, top_value: float) -> bool:
    shown = preview(scenario) if is_preview else None
    solution = shown.solution if shown else solve(scenario)
    layer = 0 if solution.phi is None else len(solution.phi) // 2
    return bool(np.isclose(solution.value[0, ..., -1].flat[layer], top_value, rtol=1e-9))


def _megabytes(server: Server) -> float:
    total = 0
    for process in [server.process, *server.process.children()]:
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total / 2**20


def run() -> None:
    record, memory = _Record(), []
    with serving() as server, ThreadPoolExecutor(_STUDENTS) as pool:
        end = time.monotonic() + _SECONDS
        students = [pool.submit(_student, k, server.url, record, end) for k in range(_STUDENTS)]
        for _ in range(3):
            time.sleep(_SECONDS / 3)
            memory.append(_megabytes(server))
        for student in students:
            student.result()
        time.sleep(1)
        left = len(server.jobs())
    wrong = sum(not _is_right(*answer) for answer in record.answers)
    _report(record, memory, left, wrong)


def _report(record: _Record, memory: list[float], left: int, wrong: int) -> None:
    usual, slow = np.percentile(record.previews, [50, 95])
    jobs = f"median {duration(float(np.median(record.jobs)))}, longest {duration(max(record.jobs))}"
    errors = " ".join([str(len(record.errors)), *set(record.errors)])
    sizes, is_flat = ", ".join(f"{each:.0f}" for each in memory), memory[2] < 1.1 * memory[0]
    print_table("A class of 30", ["what", "measured", "target"], [
        ["previews", f"{len(record.previews):,}, median {duration(usual)}", ""],
        ["their 95th percentile", duration(slow), f"250 ms {verdict(slow < 0.25)}"],
        ["full solves", f"{len(record.jobs)}, {jobs}", ""],
        ["errors, refusals or hung jobs", errors, verdict(not record.errors)],
        ["wrong answers", f"{wrong} of {len(record.answers)}", verdict(not wrong)],
        ["memory at 20, 40 and 60 s", f"{sizes} MB", f"within 10% {verdict(is_flat)}"],
        ["processes left", str(left), verdict(not left)],
    ])  # fmt: skip
