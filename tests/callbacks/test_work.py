"""A report is made of the tabs' own answers, and nothing is worked out twice."""

import base64
from collections import Counter
from dataclasses import replace

import pytest

from callbacks import work
from callbacks.jobs.callback import assess
from callbacks.requests import subject
from layouts.paper import sheet
from layouts.tabs import TABS
from solver import ScenarioError
from solver.analysis import evaluation
from solver.service.cache import SolutionCache
from solver.service.store import Store
from tests.support import ROOT, figure_2_data

HERRING = (ROOT / "solver" / "fitting" / "synthetic-herring.csv").read_bytes()


def upload(content):
    return {"files": [{"name": "ling.csv", "content": base64.b64encode(content).decode()}]}


@pytest.fixture
def worked(monkeypatch):
    """How often each tab has done its work."""
    counts = Counter()
    for key, tab in TABS.items():

        def counted(*given, key=key, work=tab.work):
            counts[key] += 1
            return work(*given)

        monkeypatch.setitem(TABS, key, replace(tab, work=counted))
    monkeypatch.setattr(sheet, "sketch", lambda figure, width: b"")
    return counts


@pytest.fixture
def ask(tmp_path):
    cache = SolutionCache(Store(tmp_path, 2**26))
    return lambda request, task=None: work.perform(task, *subject(request), cache, lambda *_: None)


def test_a_report_repeats_no_work_on_a_fit_and_leaves_none_on_disk(worked, ask, tmp_path):
    on_data = {"scenario": figure_2_data(), "view": {"tab": "data"}, "data": upload(HERRING)}
    model = ask(on_data)["drawing"]["model"]
    advice = ask(model)["drawing"]
    for request in (model | {"data": on_data["data"]}, on_data):
        report = ask(request, "report")["html"]
        assert advice["summary"] in report
        assert "What was read" in report
    assert [worked[tab] for tab in ("data", "advice", "long-run", "rules")] == [1, 1, 1, 1]
    kept = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert kept
    assert b'"figures"' not in kept

    shorter = upload(HERRING.rstrip().rpartition(b"\n")[0])
    assert "no longer on the Data tab" in ask(model | {"data": shorter}, "report")["html"]
    with pytest.raises(ScenarioError, match=r"There is no fit to report\. \w"):
        ask(on_data | {"data": upload(b"year,catch\n2001,5")}, "report")


def test_a_report_evaluates_the_best_policy_once(worked, ask, monkeypatch):
    rules, answer = [], evaluation.answer
    monkeypatch.setattr(
        evaluation,
        "answer",
        lambda *given, **more: rules.append(given[2]) or answer(*given, **more),
    )
    report = ask({"action": {"example": "lump-harvest"}}, "report")["html"]
    assert "Here is the best policy instead" in report  # so the advice needs it too
    assert (rules.count(None), "could not be worked out" in report) == (1, False)


def test_a_report_holds_back_only_its_own_twin():
    solve = {"scenario": figure_2_data()}
    report, other = (solve | {"task": "report", "view": {"x0": x0}} for x0 in (0.5, 0.6))
    assert len({assess(each).key for each in (solve, report, report, other)}) == 3
