"""What release 0.1.0 (commit 2b6815e) promised. That release wrote everything in `saved/`."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from layouts import links
from layouts.lessons import lessons
from solver import load
from tests.support import ROOT

SAVED = Path(__file__).with_name("saved")
SEEN = json.loads((SAVED / "seen.json").read_text("utf-8"))
LINKS = json.loads((SAVED / "links.json").read_text("utf-8"))
# Most figures are those of a given grid, and must not move. These come from an iteration that
# stops early, an estimate, steps in time, and a search.
TOLERANCES = {"article_method": 1e-4, "error_estimates": 0.1, "risks": 1e-3, "comparisons": 2e-3}


def python(*arguments):
    options = {"cwd": SAVED, "env": os.environ | {"PYTHONPATH": str(ROOT)}, "text": True}
    return subprocess.run(
        [sys.executable, *arguments], stdout=subprocess.PIPE, check=True, **options
    )


def assert_kept(now, then, tolerance=1e-6, path=""):
    """Keys may have been added, and nothing else may differ."""
    if isinstance(then, dict):
        assert isinstance(now, dict), f"{path}: {now}"
        assert then.keys() <= now.keys(), path
        for key in then:
            assert_kept(now[key], then[key], tolerance, f"{path}/{key}")
    elif isinstance(then, list):
        assert isinstance(now, list) and len(now) == len(then), f"{path}: {now}"
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_kept(*pair, tolerance, f"{path}/{index}")
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=tolerance, abs=1e-9, nan_ok=True), path
    else:
        assert now == then, path


@pytest.fixture(scope="module")
def seen_now():
    return json.loads(python(SAVED.with_name("program.py")).stdout)


def test_a_program_sees_what_it_saw(seen_now, subtests):
    for part, then in SEEN.items():
        with subtests.test(part):
            assert_kept(seen_now[part], then, TOLERANCES.get(part, 1e-6))


def test_the_module_is_a_command():
    printed = json.loads(python("-m", "solver", "solve", "steady.json", "--json").stdout)
    np.testing.assert_allclose(printed["value"], SEEN["solutions"]["steady"]["value"], rtol=1e-6)


@pytest.mark.deployment
def test_reproduce_writes_the_figures(tmp_path):
    python("-m", "solver", "reproduce", "--out", tmp_path, "--scheme", "article")
    figures = {f"figure-{number:02}-article.csv" for number in range(1, 13)}
    assert {path.name for path in tmp_path.iterdir()} == {*figures, "claims.csv"}


@pytest.mark.parametrize("saved", LINKS, ids=lambda saved: saved["name"])
def test_links_open_as_they_were_saved(saved):
    scenario, view = links.decode(saved["link"])
    assert scenario == load(SAVED / f"{saved['name']}.json")
    assert_kept(view.model_dump(mode="json"), saved["view"])


@pytest.mark.filterwarnings("ignore:No formula uses")  # its step sets a misspelt parameter
def test_a_lesson_reaches_the_same_scenarios_and_views(monkeypatch):
    monkeypatch.setenv("HARVESTLAB_LESSONS_DIR", str(SAVED / "lessons"))
    lesson = lessons.__wrapped__()["patience"]
    for stage, then in enumerate(json.loads((SAVED / "stages.json").read_text("utf-8"))):
        scenario, view = lesson.at("patience", stage)
        assert_kept({"scenario": scenario.to_dict(), "view": view.model_dump(mode="json")}, then)
