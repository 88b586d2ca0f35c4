import platform
import subprocess
import sys

import pytest

from tests.support import ROOT

SCRIPT = """
import resource
from solver import load, solve
from solver.service.process import tune
tune()
scenario = load("fig02-quadratic-cost").replace(grid={"cells": 40_000})
for _ in range(4):
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    solve(scenario)
print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="It is about glibc's allocator.")
def test_a_large_solve_reuses_the_memory_of_the_last():
    faults = int(subprocess.check_output([sys.executable, "-c", SCRIPT], cwd=ROOT))
    assert faults < 500  # of the 5,400 pages that it uses
