"""What the page should be showing."""

import numpy as np

from layouts.figures.display import Cut
from solver import solve
from solver.catalogue.presets import FIRST, presets


def example(name=FIRST, /, **changes):
    """An example as the page opens it, and then changed."""
    return presets()[name].automatic().replace(**changes)


def assert_curves(lab, scenario, *, t=None, phi=None, within=1e-6):
    """Each regime's curves are the library's, at all their points, to a share of their height."""
    solution = solve(scenario)
    layers = Cut(t, phi).layers(solution, scenario.period)
    for graph, values in (("value-graph", solution.value), ("policy-graph", solution.policy)):
        traces = list(lab.traces(graph).values())
        curves = [trace for trace in traces if trace.get("line", {}).get("width") == 2.5]
        assert len(curves) >= scenario.regimes
        for curve, expected in zip(curves, values[:, *layers], strict=False):
            x, y = np.array([curve["x"], curve["y"]], dtype=float)
            x, y, is_finite = x[np.isfinite(y)], y[np.isfinite(y)], np.isfinite(expected)
            assert len(x) > 10
            wanted = np.interp(x, solution.x[is_finite], expected[is_finite])
            np.testing.assert_allclose(y, wanted, rtol=0, atol=within * np.abs(wanted).max())
    return solution
