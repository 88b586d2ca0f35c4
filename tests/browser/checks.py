"""What the page should be showing."""

import numpy as np

from layouts.figures.display import Cut
from solver import solve
from solver.catalogue.presets import FIRST, presets


def example(name=FIRST, /, **changes):
    """An example as the page opens it, and then changed."""
    return presets()[name].automatic().replace(**changes)


def assert_curves(lab, scenario, *, t=None, phi=None, within=1e-6):
    """Each regime's curves are the library's, to a share of their height."""
    solution = solve(scenario)
    layers = Cut(t, phi).layers(solution, scenario.period)
    for graph, values in (("value-graph", solution.value), ("policy-graph", solution.policy)):
        traces = list(lab.traces(graph).values())
        curves = [trace for trace in traces if trace.get("line", {}).get("width") == 2.5]
        assert len(curves) >= scenario.regimes
        for curve, expected in zip(curves, values[:, *layers], strict=False):
            x, y = np.array([curve["x"], curve["y"]], dtype=float)
            # Points are nodes, with their places rounded, which blurs those crowded near 0.
            is_clear = np.isfinite(y) & (x > x.max() / 100)
            assert is_clear.sum() > 10
            if within < 1e-3:
                wanted = expected[np.abs(solution.x - x[is_clear, None]).argmin(axis=1)]
            else:  # a preview has nodes of its own
                wanted = np.interp(x[is_clear], solution.x, expected)
            np.testing.assert_allclose(y[is_clear], wanted, 0, within * np.abs(wanted).max())
    return solution
