import json
import subprocess
import sys

import numpy as np
import pytest

from solver import solve
from solver.cli import main
from solver.method.horizons import steady
from solver.problem.model import Model
from solver.service.cache import SolutionCache
from tests.support import FIGURE_2_FILE, ROOT, SCENARIOS, article, figure_2_data


def run(*arguments):
    command = [sys.executable, "-m", "solver", *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("name", "axes", "shape"),
    [
        ("fig02-quadratic-cost", {"x"}, (2, 401)),
        ("fig06-stochastic-price", {"x", "phi"}, (2, 21, 201)),
        ("fig07-seasonal-growth", {"x", "t"}, (2, 96, 201)),
    ],
)
def test_json(name, axes, shape, capsys):
    assert main(["solve", str(SCENARIOS / f"{name}.json"), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed.keys() & {"x", "t", "phi"} == axes
    assert np.shape(printed["policy"]) == shape
    assert (printed["converged"], printed["warnings"]) == (True, [])
    np.testing.assert_array_equal(printed["value"], solve(article(name)).value)


def test_the_summary_and_the_cache_between_processes(cache_folder):
    result = run("solve", FIGURE_2_FILE)
    assert (result.returncode, result.stderr) == (0, "")
    assert "Regime 1: stock below 0.1" in result.stdout
    assert "V(1) = 17.16" in result.stdout
    assert SolutionCache().get(Model.of(article())) is not None


def test_bad_input_exits_2_without_a_traceback(tmp_path):
    (tmp_path / "bad.json").write_text(json.dumps(figure_2_data(growth="x*mue")))
    result = run("solve", tmp_path / "bad.json", "--json")
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr == "error: growth: Unknown name 'mue'. Did you mean 'mu'?\n"


def test_falling_short_exits_1(monkeypatch, capsys):
    monkeypatch.setattr(steady, "iteration_limit", lambda chain: 1)
    assert main(["solve", str(FIGURE_2_FILE), "--no-cache"]) == 1
    assert "Did not converge" in capsys.readouterr().out


def test_the_solver_imports_no_web_library():
    code = "import sys, solver.cli; assert not {'dash', 'plotly', 'flask'} & set(sys.modules)"
    code += "; import gc; assert gc.isenabled() and not gc.get_freeze_count()"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
