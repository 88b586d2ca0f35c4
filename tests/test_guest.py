"""The library in its user's process and folder."""

import os
import subprocess
import sys

import matplotlib
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from callbacks import work
from callbacks.jobs import running
from layouts.paper.look import Look
from layouts.paper.sheet import drawn
from layouts.view import View
from solver.problem.blas import one_blas_thread
from tests.servers import answers, serving
from tests.support import ROOT, article

UNTOUCHED = """
import gc, os, sys
before = gc.isenabled(), gc.get_freeze_count(), gc.get_threshold(), dict(os.environ)
import harvestlab, numba
found = harvestlab.solve(harvestlab.load("albacore"))
assert "solver.advice.advising" not in sys.modules  # nothing is imported before it is used
assert "x" in found.to_frame() and "advise" in dir(harvestlab)
import layouts.paper.sheet
assert before == (gc.isenabled(), gc.get_freeze_count(), gc.get_threshold(), dict(os.environ))
assert numba.config.CACHE_DIR == os.environ.get("NUMBA_CACHE_DIR", "")
"""


def python(folder, *arguments, **more):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | more
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_it_leaves_the_process_and_the_folder_alone_even_under_jupyters_back_end(tmp_path):
    done = python(tmp_path, "-c", UNTOUCHED, MPLBACKEND="a_back_end_that_is_not_installed")
    assert (done.stderr, os.listdir(tmp_path)) == ("", [])


@pytest.mark.parametrize("name", ["solver.py", "layouts.py"])
def test_a_file_in_the_way_is_named_and_not_run(tmp_path, name):
    (tmp_path / name).write_text("print('run')")
    done = python(tmp_path, "-c", "import harvestlab")
    assert done.stdout == ""
    assert f"{name} has the name of a part of Harvest Lab" in done.stderr


@pytest.mark.slow
def test_the_command_works_whatever_the_users_files_are_called(tmp_path):
    for name in ("solver", "layouts", "callbacks", "app"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the user’s file ran')")
    options = {"env": os.environ | {"PYTHONPATH": str(ROOT)}}
    with serving([sys.executable, "-m", "harvestlab"], tmp_path, options=options) as server:
        assert answers(server.url + "health")


def test_the_users_matplotlib_settings_neither_change_a_figure_nor_are_changed():
    drawing = work.perform(None, article(), View(), running.solutions(), lambda *told: None)
    figure = drawing["drawing"]["figures"]["value-graph"]
    plain = drawn([figure], "png", Look(width=60), [])[0]
    with matplotlib.rc_context({"axes.facecolor": "red", "savefig.bbox": "tight"}):
        assert drawn([figure], "png", Look(width=60), [])[0] == plain
        assert matplotlib.rcParams["axes.facecolor"] == "red"


def test_fits_that_end_out_of_order_give_blas_its_threads_back():
    def threads():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    with one_blas_thread():  # which loads every BLAS
        pass
    with threadpool_limits(2, "blas"):
        first, second = one_blas_thread(), one_blas_thread()
        first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
        assert threads() == {1}
        second.__exit__(None, None, None)
        assert threads() == {2}
