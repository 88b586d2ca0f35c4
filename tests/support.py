"""The article's scenario files and their reference answers."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

from solver import load

ROOT = Path(__file__).parent.parent
LENGTH = int(os.environ.get("FUZZ", "1"))  # of the seeded property tests, which `make fuzz` raises
SCENARIOS = ROOT / "tests" / "data" / "scenarios"
REFERENCE = json.loads((ROOT / "tests" / "data" / "reference.json").read_text())
FIGURE_2_FILE = SCENARIOS / "fig02-quadratic-cost.json"


def article(name="fig02-quadratic-cost", /, **changes):
    return load(SCENARIOS / f"{name}.json").replace(**changes)


def figure_2_data(**changes):
    return json.loads(FIGURE_2_FILE.read_text()) | changes


def nodes(axis, points):
    """The indices at which an axis has these points."""
    indices = [int(np.abs(axis - point).argmin()) for point in points]
    np.testing.assert_allclose(axis[indices], points, atol=1e-12)
    return indices


def sample(solution, quantity, reference):
    values = getattr(solution, quantity)[..., nodes(solution.x, reference["x"])]
    for name in {"t", "phi"} & reference.keys():
        values = values[:, nodes(getattr(solution, name), reference[name])]
    return values


def first_is_quick(cases):
    """Parameters of which all but the first are left to the slow tests."""
    first, *rest = cases
    return [first, *(pytest.param(each, marks=pytest.mark.slow) for each in rest)]
