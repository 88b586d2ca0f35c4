import json
import re
from xml.etree import ElementTree

import pytest

import harvestlab
from harvestlab import ScenarioError, figure, load, plot, solve, study, sweep
from solver.problem import credit
from tests.support import ROOT
from tests.test_docs import blocks

SCENARIO = load("fig02-quadratic-cost").automatic().replace(units={"money": "$", "population": "$"})


@pytest.fixture(scope="module")
def solved():
    return solve(SCENARIO)


def command(monkeypatch, *words):
    monkeypatch.setattr("sys.argv", ["harvestlab", *words])
    monkeypatch.setattr("solver.service.process.tune", lambda: None)
    return harvestlab.main()


def test_the_tutorial_makes_a_figure_a_convergence_table_and_an_archive(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    (code,) = blocks("docs/studies.md", "python")
    assert len([line for line in code.splitlines() if line]) < 15
    exec(code, names := {})
    assert max(names["found"]["loss"]) == pytest.approx(0.003, abs=0.0005)
    content = (tmp_path / "switching.pdf").read_bytes()
    assert b"STIX" in content and b"/Subtype /Image" not in content
    order = float(capsys.readouterr().out.splitlines()[-1].split()[2])
    assert order == pytest.approx(2, abs=0.2)
    assert (tmp_path / "switching.zip").stat().st_size > 1000


def test_the_manual_s_study_file_runs_and_verifies(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.json").write_text(*blocks("docs/studies.md", "json"))
    assert command(monkeypatch, "study", "mine.json", "-o", "mine.zip") == 0
    assert command(monkeypatch, "verify", ".") == 0


def test_panels_of_several_results_have_own_labels_contours_and_their_source(solved, tmp_path):
    swept = sweep(SCENARIO, {"kappa": [1, 2, 3], "discount": [0.02, 0.04, 0.08]})
    panels = [(solved, {"which": "value", "xlabel": r"$\xi$", "xlim": (0, 1)}), solved, swept]
    sheet = figure(panels, path := tmp_path / "a.svg", columns=3, width=240)
    value, policy, field = (axes for axes in sheet.axes if axes.get_title("left"))
    assert sheet.get_size_inches()[0] == pytest.approx(240 / 25.4)
    assert value.get_xlim() == (0, 1)
    assert value.xaxis.label.get_parse_math() and not policy.xaxis.label.get_parse_math()
    levels = {float(label.get_text()) for label in field.texts}
    assert len(levels) > 1 and swept.value.min() < min(levels) < max(levels) < swept.value.max()
    root = ElementTree.parse(path).getroot()
    assert not root.findall(".//{*}image")
    assert credit.PRODUCT in "".join(root.itertext())
    assert json.loads(root.find(".//{*}description").text) == [SCENARIO.to_dict()]


def test_a_study_is_drawn_as_lines_or_as_a_map_of_the_runs_that_are_picked():
    found = study(SCENARIO, {"kappa": [3, 1, 2], "mu.1": [2, 3, 4], "price": ["1", "2"]}, x0=1)
    frame = found.to_frame().sort_values("kappa")
    lines = plot(found, "threshold.2", where={"mu.1": 3}).data
    rows = frame[(frame["mu.1"] == 3) & (frame.price == "2")]
    assert [line.name for line in lines] == ["1", "2"]
    assert lines[1].y == pytest.approx(rows["threshold.2"].tolist(), rel=1e-5)
    (cells, *_) = figure((found, {"where": {"price": "2"}})).axes[0].collections
    assert cells.get_array()[1].tolist() == pytest.approx(rows.value.tolist(), rel=1e-5)


@pytest.mark.parametrize(
    ("options", "name", "cause"),
    [
        ({}, "a.jpg", "must end in"),
        ({"xlable": "x"}, "a.pdf", "Did you mean 'xlabel'"),
        ({"title": r"$\nosuch$"}, "a.pdf", "maths in .* cannot be read"),
    ],
)
def test_a_mistake_is_named_and_writes_nothing(solved, options, name, cause, tmp_path):
    with pytest.raises(ScenarioError, match=cause):
        figure([(solved, options)], tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_the_citation_file_has_this_version_and_the_article():
    text = re.sub(r"\s+", " ", (ROOT / "CITATION.cff").read_text("utf-8"))
    assert all(part in text for part in (f" version: {credit.VERSION} ", credit.DOI, credit.TITLE))
