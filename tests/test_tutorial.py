"""The tutorial's commands run, and give what it says."""

import re
import shlex
import sys

import pytest

import harvestlab
from solver.fitting.examples import example_path
from tests.test_docs import blocks

PAGE = "docs/tutorial.md"


def test_the_commands_lead_from_a_file_to_a_report(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("gc.freeze", lambda: None)
    for command in blocks(PAGE, "sh"):
        monkeypatch.setattr(sys, "argv", shlex.split(command))
        assert harvestlab.main() == 0
    head, fitted, advised = blocks(PAGE, "text")
    assert example_path("synthetic-herring").read_text().startswith(head)
    printed = capsys.readouterr().out

    def msy(text):
        return float(re.search(r"^MSY +([\d,]+)", text, re.M)[1].replace(",", ""))

    def catch(text):
        return float(re.search(r"Catch at most ([\d,]+)", text)[1].replace(",", ""))

    assert msy(printed) == pytest.approx(msy(fitted), rel=0.02)
    assert catch(printed) == pytest.approx(catch(advised), rel=0.05)
    assert harvestlab.load("herring.json").start.x0 > 0
    assert len((tmp_path / "fit.csv").read_text("utf-8").splitlines()) == 41
    report = (tmp_path / "herring.html").read_text("utf-8")
    assert re.findall(r"<h2>(.*?)</h2>", report) == [
        "Advice",
        "The data and the fit",
        "The model",
        "The best policy",
        "The long run and the risk",
        "Simple rules",
        "Errors and version",
    ]
    assert "could not be worked out" not in report
    for words in (
        "Change the catch by at most 15%",
        "within 10% in every year",
        "Kobe plot",
        "Chance of falling",
        harvestlab.__version__,
        "Below the limit after",
    ):
        assert words in report


@pytest.mark.parametrize(
    ("page", "said"),
    [
        (PAGE, "Catch options"),
        ("docs/advice.md", "Your rule 1"),
        ("docs/fitting.md", "True Estimate("),
    ],
)
def test_the_python_runs(page, said, capsys):
    exec(*blocks(page, "python"), {})
    assert said in capsys.readouterr().out
