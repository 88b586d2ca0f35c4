"""A busy server's previews have the curves alone, and are still right."""

import json

import numpy as np
import pytest

from app import server
from callbacks import quick
from solver import solve
from solver.catalogue.presets import presets
from solver.service.cache import SolutionCache
from solver.service.store import Store
from tests.support import figure_2_data


@pytest.fixture
def ask(tmp_path):
    cache = SolutionCache(Store(tmp_path, 2**24))
    return lambda waited, **request: json.loads(quick.respond(request, cache, waited))["drawing"]


@pytest.mark.parametrize(
    "key", ["fig01-switching", "fig07-seasonal-growth", "fig09-root-cost", "allee", "albacore"]
)
def test_a_lean_preview_has_the_right_curves(ask, key):
    scenario = presets()[key].automatic()
    drawing, solution = ask(1.0, scenario=scenario.to_dict(), held=True), solve(scenario)
    assert drawing["lean"] and drawing["figures"].keys() == {"policy-graph", "value-graph"}
    curve = drawing["figures"]["value-graph"]["data"][0]
    x = np.linspace(0.3, 0.8, 6) * solution.extent[1]
    right = np.interp(x, solution.x, solution.value.reshape(-1, len(solution.x))[0])
    np.testing.assert_allclose(np.interp(x, curve["x"], curve["y"]), right, rtol=2e-3)


def test_only_a_drag_that_has_waited_turns_lean_and_it_stays_so(ask):
    scenario = presets()["fig07-seasonal-growth"].automatic().to_dict()
    assert "contour-graph" in ask(0.0, scenario=scenario, held=True)["figures"]
    assert "contour-graph" in ask(1.0, scenario=scenario)["figures"]
    assert "contour-graph" in ask(1.0, scenario=scenario, held=True, recalls=True)["figures"]
    assert ask(0.0, scenario=scenario, held=True, lean=True)["lean"]
    assert ask(0.0, scenario=scenario, lean=True)["lean"]


def test_one_pages_lean_preview_is_not_given_to_a_later_one(monkeypatch):
    request = {"scenario": figure_2_data(discount=0.3771), "held": True}
    with monkeypatch.context() as busy:
        busy.setattr(quick, "_BUSY_SECONDS", -1.0)
        assert server.test_client().post("/_explore", json=request).json["drawing"]["lean"]
    assert not server.test_client().post("/_explore", json=request).json["drawing"]["lean"]
