"""Tipping points: a regime that gives way to another at a rate that depends on the population."""

import numpy as np

from solver.method.linear.terms import Shifts
from solver.method.space.mesh import Mesh
from solver.problem.model import Model, along


def tipping(model: Model, mesh: Mesh) -> Shifts | None:
    """The chain's term, if any rate of switching varies."""
    if not model.tipping:
        return None
    x = np.maximum(mesh.x, 1e-9 * mesh.h)  # at 0, a formula has its limit from above
    rates = model.tipping_rates({**mesh.point, "x": along("x", x)})
    by_level = rates.repeat(mesh.levels, axis=2) if mesh.levels > 1 else rates
    return Shifts(by_level.reshape(len(rates), *mesh.shape, mesh.regimes))
