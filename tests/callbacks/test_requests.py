"""Links, and the quick callback: any input gives an answer or a clear error."""

import base64
import json
import zlib
from contextlib import suppress

import numpy as np
import pytest

from callbacks.quick import respond
from layouts import links
from layouts.lessons import Lesson
from layouts.project import project_from
from layouts.view import TABS, View
from solver import ScenarioError, load, solve
from solver.catalogue.presets import presets
from solver.problem.fields import read
from solver.problem.files import load_bytes
from solver.service.cache import SolutionCache
from tests.support import LENGTH, ROOT, article

JUNK = [
    None,
    True,
    -1,
    0,
    3,
    1e308,
    1e-320,
    "",
    "x",
    "−1",
    "\ud800",
    [],
    [[]],
    [1, "a"],
    {},
    {"a": 1},
]


def mutated(data, rng):
    """A copy with junk in one random place, or with that place missing."""
    if not isinstance(data, dict | list) or not data or rng.random() < 0.1:
        return JUNK[rng.integers(len(JUNK))]
    copy = data.copy()
    key = list(copy if isinstance(copy, dict) else range(len(copy)))[rng.integers(len(copy))]
    if rng.random() < 0.1:
        del copy[key]
    else:
        copy[key] = mutated(copy[key], rng)
    return copy


def small(name):
    return presets()[name].replace(grid={"cells": 8, "time_steps": 3, "price_cells": 2}).to_dict()


SEEDS = [small(name) for name in ("fig06-stochastic-price", "fig08-seasonal-cost", "allee")]


def test_any_scenario_is_solved_or_refused_clearly():
    rng, solved = np.random.default_rng(0), 0
    for k in range(3000):
        try:
            solution = solve(load_bytes(json.dumps(mutated(SEEDS[k % 3], rng)).encode()))
        except ScenarioError as error:
            assert all(error.problems.values())
        else:
            solved += 1
            assert np.isfinite(solution.value[..., 1:]).all()
            assert (solution.value[..., 0] < np.inf).all()  # extinction may be worth −∞
    assert solved > 200


def test_any_request_gets_a_drawing_or_a_cause():
    rng, cache = np.random.default_rng(1), SolutionCache()
    actions = [
        {},
        {"menu": "setting", "key": "steady"},
        {"values": {"discount": 1}},
        {"file": "e30="},
    ]
    actions += [{"lesson": "grid", "stage": 1}, {"link": "gallery"}, {"example": "allee"}]
    for k in range(400):
        view = View(tab=list(TABS)[k % 6 * (k % 2)], pins=[SEEDS[k % 2]]).model_dump(mode="json")
        request = {
            "scenario": SEEDS[k % 3],
            "view": view,
            "action": actions[k % 7],
            "signatures": {},
        }
        part = list(request)[rng.integers(4)]
        request[part] = mutated(request[part], rng)
        reply = json.loads(respond(request, cache))
        assert reply.get("problems") or "link" in reply


def test_any_link_opens_or_is_refused_clearly():
    rng, link = np.random.default_rng(2), links.encode(article(), View())
    for _ in range(3000 * LENGTH):
        cut, junk = rng.integers(len(link)), str(rng.choice(["", "A", "%", "=", "é", "\0"]))
        try:
            opened = links.decode(link[:cut] + junk + link[cut + rng.choice([0, 1, 999]) :])
        except ScenarioError as error:
            assert "link" in str(error)
        else:
            assert opened == (article(), View())


def test_a_link_with_any_content_opens_or_is_refused_clearly():
    rng, opened = np.random.default_rng(3), 0
    whole = {"scenario": SEEDS[0], "view": View(pins=[SEEDS[1]]).model_dump(mode="json")}
    for _ in range(300 * LENGTH):
        packed = zlib.compress(json.dumps(mutated(whole, rng)).encode())
        with suppress(ScenarioError):
            opened += bool(links.decode(f"s1={base64.urlsafe_b64encode(packed).decode()}"))
    assert opened > 20


def test_any_project_opens_or_is_refused_clearly():
    rng, opened = np.random.default_rng(5), 0
    whole = json.loads((ROOT / "tests" / "released" / "library" / "herring.json").read_bytes())
    for _ in range(200 * LENGTH):
        with suppress(ScenarioError):
            opened += bool(project_from(mutated(whole, rng)).to_bytes())
    assert opened > 5


@pytest.mark.filterwarnings("ignore:No formula uses")
def test_any_lesson_opens_or_is_refused_clearly():
    rng, opened = np.random.default_rng(4), 0
    files = sorted((ROOT / "layouts" / "lessons").glob("*.json"))
    for k in range(300 * LENGTH):
        damaged = mutated(json.loads(files[k % len(files)].read_text("utf-8")), rng)
        with suppress(ScenarioError):
            opened += bool(read(Lesson, damaged).at("mine", 99))
    assert opened > 20


@pytest.mark.parametrize("name", presets())
def test_a_link_holds_the_whole_scenario_and_view(name):
    view = View(tab="rules", pins=[article()], x0=2, rule="x; 1", baseline=False)
    link = links.encode(presets()[name], view)
    assert links.decode(link) == (presets()[name], view)
    assert links.decode(f"{link[:40]}%0A {link[40:]}).".replace("=", "%3D")) == (
        presets()[name],
        view,
    )


def test_a_link_that_unpacks_to_too_much_is_refused():
    bomb = base64.urlsafe_b64encode(zlib.compress(b" " * 20_000_000 + b"{}")).decode()
    with pytest.raises(ScenarioError, match="damaged"):
        links.decode(f"s1={bomb}")


def test_a_released_link_still_opens_whole():
    saved = json.loads((ROOT / "tests" / "data" / "links.json").read_text())
    for entry in saved:
        scenario, view = links.decode(entry["link"])
        assert scenario == load(entry["scenario"])
        assert view == View.model_validate(entry["view"])
    assert saved
