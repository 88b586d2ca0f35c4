"""Noise that the population and the price share, which adds ρ·noise·noise′·∂²V/∂x∂φ.

No chain of near neighbours can hold that on cells as uneven as ours. So it is taken by central
differences, some of whose rates are below 0. That is stable for any ρ from −1 to 1.
"""

import numpy as np

from solver.method.linear.terms import Cross
from solver.method.space.mesh import Mesh
from solver.problem.model import Model, along


def correlation(model: Model, mesh: Mesh) -> Cross | None:
    """The chain's term, at the inner nodes and levels."""
    market, x, phi = model.scenario.market, mesh.x, mesh.phi
    if market is None or not market.correlation or phi is None or min(len(phi), len(x)) < 3:
        return None
    inner = {**mesh.point, "x": along("x", x[2:-1]), "phi": along("phi", phi[1:-1])}
    own, shared = (model.evaluate(model.trees[key], inner) for key in ("noise", "market.noise"))
    across = x[2:-1] * np.log(x[3:] / x[1:-2]) if mesh.is_graded else x[3:] - x[1:-2]
    below, above = np.diff(phi)[:-1], np.diff(phi)[1:]
    lower, upper = -above / (below * (above + below)), below / (above * (above + below))
    slope = np.stack([lower, -lower - upper, upper], axis=-1)[:, None]
    rates = np.zeros((len(own), len(x), mesh.levels, mesh.regimes, 3))
    rates[:, 2:-1, 1:-1] = market.correlation * own * shared / along("x", across) * slope
    return Cross(rates.reshape(len(own), *mesh.shape, 3), mesh.regimes)
