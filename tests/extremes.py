"""Scenarios and views with extreme numbers, asked for under a cap on memory and time. Linux only.

`python -m tests.extremes previews 500 0` tries 500 from seed 0, and prints each fault.
With `jobs`, it does the work in full.
"""

import copy
import json
import logging
import random
import re
import resource
import signal
import sys
import time
import traceback
import warnings
from contextlib import suppress
from pathlib import Path

from callbacks import quick, work
from callbacks.requests import subject
from layouts.view import TABS
from solver import ScenarioError
from solver.problem import limits
from solver.service.cache import SolutionCache
from solver.service.store import Store
from solver.service.warm_up import warm_up

NUMBERS = [1e308, -1e308, 1e-308, 5e-324, 1e150, 1e-150, 1e30, 1e-30, 1e9, 1e-9, 1e4, 365, 0, -1]
COUNTS = [1, 2, 300, limits.PRICE_CELLS, limits.TIME_STEPS, limits.CELLS]
PLAIN = {
    "parameters": {"r": 0.8, "K": 100, "sigma": 0.2, "p": 1, "c": 0.01},
    "growth": "r*x*(1 - x/K)",
    "noise": "sigma*x",
    "price": "p",
    "cost": "c*u^2",
    "control": {"min": -5, "max": 60},
    "discount": 0.05,
}
SEASONS = {"period": 1, "growth": "r*x*(1 + sin(2*pi*t)/2 - x/K)"}
MARKET = {"market": {"drift": "-phi/2", "noise": "0.2", "min": -1, "max": 1}, "price": "p + phi/2"}
LINKED = MARKET | {"market": MARKET["market"] | {"correlation": 0.6}}
TWELVE = {"switching": [[0.1] * 12] * 12}
STEPS = {"next": "x*exp(r*(1 - x/K))", "shock": 0.2, "growth": None, "noise": None}
FEATURES = [
    SEASONS,
    MARKET,
    TWELVE,
    STEPS,
    {"switching": [[0, 0.1], [0.2, 0]]},
    {"end": {"time": 20, "value": "x"}},
    {"safety": {"limit": 30, "share": 0.05}},
    {"discount": 0},
    {"discount": None, "discount_factor": 0.95},
    {"tolerance": 1e-7},
    {"cost": "0", "control": {"min": 0}},
    {"cost": "c*u^2 + sin(u*x)/9"},
    {"control": {"kind": "effort", "min": 0, "max": 1, "step": 0.01}},
    {"grid": {"max": 200, "cells": 100}},
    {"catastrophes": [{"rate": 0.1, "survival": 0.5}]},
    {"catastrophes": [{"rate": "0.1*x/K", "survival": 0.01}, {"rate": 2, "survival": 0.99}]},
    {"switching": [[0, "0.3*exp(-x/25)"], [0, 0]]},
    {"cost": "0", "control": {"min": 0, "fixed_cost": 5}},
    LINKED,
    {"decisions": {"every": 1}},
    {"decisions": {"every": 1, "survey_error": 0.3, "harvest_error": 0.1}},
    {"start": {"x0": 50, "limit": 10, "horizon": 20}},
]
CLOSED = {"end": {"time": 200}, "price": "(p + phi/2)*(mod(t, 1) < 0.5)"}
ONCE_FATAL = [
    TWELVE | MARKET | SEASONS | {"period": 365},
    TWELVE | MARKET | CLOSED,
    TWELVE | SEASONS | {"grid": {"cells": 200_000}},
    TWELVE | SEASONS | MARKET | {"grid": {"price_cells": 300}},
    TWELVE | SEASONS | MARKET,
    TWELVE | LINKED | {"catastrophes": {"rate": 2, "survival": 0.5}},
]
VIEWED = ["x0", "limit", "horizon", "phi0", "span", "every", "survey_error", "slice", "price_slice"]
# Megabytes added to the process, and seconds of the processor with room for a slow machine.
CAPS = {"previews": (200, 1.5), "jobs": (2000, 60.0)}


def places(data, path=()):
    if isinstance(data, dict | list):
        for key in data if isinstance(data, dict) else range(min(2, len(data))):
            yield from places(data[key], (*path, key))
    elif isinstance(data, int | float):
        yield path


def requests(count, seed, tabs):
    for features in ONCE_FATAL:
        yield from ({"scenario": PLAIN | features, "view": {"tab": tab}} for tab in tabs[:3])
    rng = random.Random(seed)
    for _ in range(count):
        data, view = dict(PLAIN), {"tab": rng.choice([tabs[0], *tabs])}
        for features in rng.sample(FEATURES, rng.randint(0, 3)):
            data |= features
        data = json.loads(json.dumps({key: each for key, each in data.items() if each is not None}))
        for _ in range(rng.choice([1, 1, 1, 2])):
            if (kind := rng.random()) < 0.15:
                key = rng.choice(["cells", "time_steps", "price_cells"])
                data.setdefault("grid", {})[key] = rng.choice(COUNTS)
            elif kind < 0.3:
                view[rng.choice(VIEWED)] = rng.choice(NUMBERS)
            else:
                *path, last = rng.choice([*places(data)])
                part = data
                for key in path:
                    part = part[key]
                part[last] = rng.choice(NUMBERS)
        yield {"scenario": data, "view": view}


def megabytes(name):
    return int(re.search(rf"{name}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


class Cancelled(BaseException):
    pass


def preview(request, cache):
    reply = json.loads(quick.respond(copy.deepcopy(request), cache))
    assert reply.get("problems") or "link" in reply


def job(request, cache):
    """Work that goes on reporting may be long, since it can be cancelled, as it is here."""
    cancelled, late = time.process_time() + 1, time.monotonic() + 3  # a sweep forks its work

    def report(share, is_solved):
        if time.process_time() > cancelled or time.monotonic() > late:
            raise Cancelled

    with suppress(ScenarioError, Cancelled):
        work.perform(None, *subject(copy.deepcopy(request)), cache, report)


def faults(kind, count, seed):
    def overdue(*details):
        raise TimeoutError("past its time")

    most, seconds = CAPS[kind]
    tabs = [
        key
        for key, tab in TABS.items()
        if (tab.is_live if kind == "previews" else tab.uses_scenario)
    ]
    cache, ask = SolutionCache(Store(Path("/dev/null/none"), 0)), {"previews": preview, "jobs": job}
    warm_up()
    for tab in tabs:
        preview({"scenario": PLAIN, "view": {"tab": tab}}, cache)
    cap = int(megabytes("VmSize") + 2 * most + 500) * 2**20
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    signal.signal(signal.SIGPROF, overdue)
    for request in requests(count, seed, tabs):
        Path("/proc/self/clear_refs").write_text("5")  # which forgets the peak
        before, fault = megabytes("VmRSS"), None
        signal.setitimer(signal.ITIMER_PROF, seconds)
        try:
            ask[kind](request, cache)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            ours = [
                f"{Path(each.filename).name}:{each.lineno}"
                for each in frames
                if "site-p" not in each.filename
            ]
            fault = f"{type(error).__name__}: {str(error)[:60]} at {' '.join(ours[-5:])}"
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
        if not fault and (added := megabytes("VmHWM") - before) > most:
            fault = f"{added:.0f} MB"
        if fault:
            changed = {
                key: each for key, each in request["scenario"].items() if PLAIN.get(key) != each
            }
            yield f"{fault}\n    {json.dumps(changed)} {request['view']}"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable()  # the cache would say that it has no folder
    for line in faults(sys.argv[1], int(sys.argv[2]), int(sys.argv[3])):
        print(line, flush=True)
