"""The reference's route for a fixed cost, under which each harvest is a lump taken at once.

At each state the stock either waits or is cut to the best level below it (Bensoussan and Lions's
quasi-variational inequality). Policy iteration solves that, with SciPy's sparse LU.
"""

import numpy as np
from scipy import sparse
from scipy.integrate import cumulative_trapezoid
from scipy.sparse.linalg import splu

from validation.equations import AT_ONCE, Equations, Unsettled
from validation.fate import LONG, inverted, share_below

_MOST_ITERATIONS = 200


class Lumps:
    """`to` is the node that each [node, regime] is cut to, and its own where the stock waits."""

    def __init__(self, equations: Equations, coarse: "Lumps | None") -> None:
        self.equations, model, x = equations, equations.model, equations.x
        count, width = equations.shape
        self.own = np.arange(count)[:, None].repeat(width, axis=1)
        up, down = (each.ravel() for each in equations.rates(np.zeros(equations.shape)))
        self.speed = (up + down + 1).reshape(equations.shape)
        self.waiting = sparse.diags_array(
            [down[width:], -up - down, up[:-width]], offsets=[-width, 0, width]
        ) + sparse.kron(sparse.eye_array(count), equations.environment.generator)
        places = np.maximum(x, x[1])[:, None]
        prices = model.profit(1 / model.removal(np.ones(1), places), places, equations.now)
        self.worth = cumulative_trapezoid(prices, x, axis=0, initial=0)
        self.to = self.own
        if coarse is not None:
            old = coarse.equations.x
            self.to = self._improved(np.transpose([np.interp(x, old, v) for v in coarse.value.T]))
        self._solve()

    def _improved(self, value: np.ndarray, waits: np.ndarray | float = 0.0) -> np.ndarray:
        """`waits` is what waiting a moment gains."""
        net = value - self.worth
        best = np.maximum.accumulate(net, axis=0)
        to = np.maximum.accumulate(np.where(net == best, self.own, 0), axis=0)
        gains = best - net - self.equations.model.fixed_cost
        return np.where(gains > waits, to, self.own)

    def _solve(self) -> None:
        model, before = self.equations.model, np.full(1, np.inf)
        for _ in range(_MOST_ITERATIONS):
            is_cut = self.to < self.own
            gains = self.worth - np.take_along_axis(self.worth, self.to, 0) - model.fixed_cost
            value = self.value = self.solved(model.discount, AT_ONCE * is_cut * gains)
            change = np.abs(value - before)[self.equations.x < 10].max()
            waits = (self.waiting @ value.ravel()).reshape(value.shape) - model.discount * value
            to = self._improved(value, waits / self.speed)
            if change < 1e-11 or (to == self.to).all():
                return
            self.to, before = to, value
        raise Unsettled

    def solved(
        self, shift: complex, right: np.ndarray, trans: str = "N", floor: int = -1
    ) -> np.ndarray:
        """Of (shift − generator)·v = right. Nodes up to the `floor` hold what comes to them."""
        is_cut, size = (self.to < self.own).ravel(), right.size
        states = np.arange(size).reshape(right.shape)
        landings = states.ravel(), np.take_along_axis(states, self.to, 0).ravel()
        cuts = sparse.csr_array((np.ones(size), landings), (size, size)) - sparse.eye_array(size)
        generator = sparse.diags_array(1.0 - is_cut) @ self.waiting + AT_ONCE * cuts
        generator = sparse.diags_array(1.0 * (self.own > floor).ravel()) @ generator
        matrix = shift * sparse.eye_array(size) - generator
        scale = 1 / np.abs(matrix.diagonal())
        lu = splu(sparse.csc_array(sparse.diags_array(scale) @ matrix))
        if trans == "N":
            return np.asarray(lu.solve(scale * right.ravel()).reshape(right.shape))
        return np.asarray((scale * lu.solve(right.ravel(), trans)).reshape(right.shape))

    def figures(self) -> dict[str, float]:
        equations, model = self.equations, self.equations.model
        x, to = equations.x, self.to[:, model.regime - 1]
        found = {"risk": self._risk()}
        is_cut = (to < np.arange(len(x)))[x < 100]
        if len(starts := np.flatnonzero(is_cut[1:] & ~is_cut[:-1])) == 1:
            found["threshold"] = x[starts[0] : starts[0] + 2].mean()
            found["escapement"] = x[to[starts[0] + 1]]
        masses = np.zeros(equations.shape)
        masses[x.searchsorted(model.x0), model.regime - 1] = 1.0
        for _ in range(3):
            masses = self.solved(1 / LONG, masses / LONG, "T")
        if masses[x < 1e-12].sum() < 1e-6:
            masses /= masses.sum()
            found["mean_population"] = masses.sum(axis=1) @ x
            found["mean_harvest"] = AT_ONCE * (masses * (x[:, None] - x[self.to])).sum()
            found["share_below_limit"] = share_below(equations, masses, model.limit)
        return found

    def _risk(self) -> float:
        """The limit lies between two nodes, and each stands for it in turn."""
        equations, model = self.equations, self.equations.model
        node = int(equations.x.searchsorted(model.limit)) - 1

        def risk(floor: int) -> float:
            fallen = (self.own <= floor) + 0j
            return inverted(
                lambda shift: equations.at(self.solved(shift, fallen, floor=floor).real, model.x0),
                model.horizon,
                equations.level,
            )

        risks = risk(node), risk(node + 1)
        return float(np.interp(model.limit, equations.x[node : node + 2], risks))
