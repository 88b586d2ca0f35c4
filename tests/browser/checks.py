"""What the page should be showing."""

import numpy as np

from solver import solve
from solver.catalogue.presets import FIRST, presets


def example(name=FIRST, /, **changes):
    """An example as the page opens it, and then changed."""
    return presets()[name].automatic().replace(**changes)


def _cut(solution, values, t, phi):
    """Linear between the layers. By default at time 0, and the middle layer of the price."""
    for nodes, place in ((solution.t, t or 0.0), (solution.phi, phi)):
        if nodes is not None:
            place = nodes[len(nodes) // 2] if place is None else place
            weights = [np.interp(place, nodes, row) for row in np.eye(len(nodes))]
            values = sum(each * values[:, k] for k, each in enumerate(weights) if each)
    return values


def assert_curves(lab, scenario, *, t=None, phi=None, within=1e-6):
    """Each regime's curves are the library's, to a share of their height."""
    solution = solve(scenario)
    for graph, values in (("value-graph", solution.value), ("policy-graph", solution.policy)):
        traces = list(lab.traces(graph).values())
        curves = [trace for trace in traces if trace.get("line", {}).get("width") == 2.5]
        assert len(curves) >= scenario.regimes
        for curve, expected in zip(curves, _cut(solution, values, t, phi), strict=False):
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
