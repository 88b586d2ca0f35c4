"""The manual's examples work, and its links lead somewhere."""

import doctest
import inspect
import json
import math
import pydoc
import re

import pytest

import harvestlab
from layouts.lessons import Lesson
from layouts.tabs.tab import Job
from solver import evaluate, load, solve
from solver.catalogue import templates
from solver.method.dynamics import chain
from solver.problem.fields import read
from tests.support import ROOT, article

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)


@pytest.mark.parametrize("page", ["README.md", "docs/library.md"])
def test_the_python_runs(page, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(*blocks(page, "python"), {})
    assert re.search(r"17\.\d", capsys.readouterr().out)


PUBLIC = [name for name in harvestlab.__all__ if inspect.isfunction(getattr(harvestlab, name))]


@pytest.mark.parametrize("name", PUBLIC)
def test_help_has_every_parameter_the_result_and_an_example(name):
    text = pydoc.render_doc(function := getattr(harvestlab, name))
    assert [
        key for key in inspect.signature(function).parameters if f"{key}: " not in function.__doc__
    ] == []
    assert "Returns:" in text and f"harvestlab.{name}(" in text


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_in_help_is_right(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(
        getattr(harvestlab, name).__doc__, {}, name, None, 0
    )
    assert doctest.DocTestRunner().run(example).failed == 0


def test_the_page_on_decisions_has_a_model_in_steps_and_a_wary_manager(capsys):
    assert solve(load(json.loads(*blocks("docs/decisions.md", "json")))).threshold == pytest.approx(
        [42.2], abs=0.1
    )
    exec(*blocks("docs/decisions.md", "python"), {})
    estimates = re.findall(r"estimate (\d+)", capsys.readouterr().out)
    assert 70 == int(estimates[0]) < int(estimates[1]) < 100


def test_the_tutorial_on_a_model_prints_what_it_says(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "deer.json").write_text(*blocks("docs/own-model.md", "json"), "utf-8")
    exec(code := "".join(blocks("docs/own-model.md", "python")), {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"\)  # (.*)", code)


def test_the_ways_to_add_things_work(capsys):
    law, _, analysis, tab = blocks("docs/development.md", "python")
    (template,) = eval(f"{{{law}}}", vars(templates)).values()
    scenario = article(growth=template.text, parameters={"r": 2, "K": 1}).automatic()
    exec(analysis, {})
    assert re.fullmatch(r"0\.\d+ \(\)\n", capsys.readouterr().out)
    exec(tab, names := {})
    drawing = names["TAB"].work(scenario, names["TAB"].settings(), Job(None, lambda *_: None))
    assert (drawing["summary"], drawing["warnings"]) == ("The stock, left alone.", [])


def test_the_worked_term_reaches_the_analyses(monkeypatch):
    exec(blocks("docs/development.md", "python")[1], names := {})
    monkeypatch.setattr(chain, "TERMS", [*chain.TERMS, names["strong_years"]])
    stock = {"growth": "x*(1 - x)", "noise": "0.2*x", "price": "1", "cost": "0", "discount": 0.1}
    mean = evaluate(load(stock), "0.3*x").long_run.mean_population
    assert mean == pytest.approx(0.7 - 0.02 + 0.2 * math.log(1.5), rel=2e-3)


def test_the_lump_in_the_manual_is_taken(capsys):
    exec(*blocks("docs/events.md", "python"), {})
    assert capsys.readouterr().out.startswith("[72")


def test_the_scenario_is_figure_2_and_the_lesson_opens():
    scenario = load(json.loads(*blocks("docs/scenarios.md", "json")))
    on_grid = scenario.replace(grid=article().grid, control=article().control)
    assert (solve(on_grid).value == solve(article()).value).all()
    lesson = read(Lesson, json.loads(*blocks("docs/teaching.md", "json")))
    assert lesson.at("patience", 1)[0].discount == 0.5


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_every_setting_is_in_the_table():
    source = (ROOT / "solver" / "service" / "settings.py").read_text("utf-8")
    table = (ROOT / "docs" / "deployment.md").read_text("utf-8")
    names = re.findall(r'_(?:text|positive)\("(\w+)"', source)
    assert names
    assert [name for name in names if f"`{name}`" not in table] == []
