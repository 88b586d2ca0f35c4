"""The reference's equations: plain differences on tens of thousands of nodes, solved by LAPACK.

Nothing adapts. The nodes are log x = log(centre) + sinh(z) for even z, with 0 put before them.
Catastrophes are outside LAPACK's bands, and are added by GMRES. Arrays are indexed
[x, environment]. Each level doubles the nodes and widens the domain.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg import get_lapack_funcs
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, gmres

from validation.environment import environment
from validation.model import Model

AT_ONCE = 1e8  # a control this large stands for one with no cap
_MOST_ITERATIONS = 50

Solve = Callable[..., np.ndarray]


class Unsettled(Exception):
    """The reference did not converge, so it must not judge."""


def nodes(model: Model, level: int, per_unit: float) -> np.ndarray:
    # Where 0 is in easy reach, V is smooth there, and deeper nodes would only lose its slope.
    is_shallow = (
        model.demographic
        or model.growth == "immigration"
        or (model.stocking and model.control == "rate")
    )
    depth = 15 + level if is_shallow else 50 + 10 * level
    height = 14 + 4 * level if model.growth in ("saturating", "exponential") else 7 + level
    if model.growth == "gompertz":
        height += 3
    step = 1 / (per_unit * 2**level)
    z = step * (np.arange(-np.arcsinh(depth) // step, np.arcsinh(height) // step) + 0.5)
    centre = model.limit if model.safe_share else model.trigger  # a jump falls between two nodes
    return np.append(0.0, centre * np.exp(np.sinh(z)))


def _differences(value: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """To the node above, and from the node below."""
    return np.diff(value, axis=0, append=value[-1:]), np.diff(value, axis=0, prepend=value[:1])


def _interpolation(x: np.ndarray, places: np.ndarray) -> csr_array:
    """The matrix that reads a function of the nodes at these places, or at the lowest node."""
    index = np.interp(places, x, np.arange(len(x)))
    below = np.minimum(index.astype(int), len(x) - 2)
    rows, weights = np.tile(np.arange(len(x)), 2), np.append(below + 1 - index, index - below)
    return csr_array((weights, (rows, np.append(below, below + 1))), shape=(len(x), len(x)))


class Equations:
    def __init__(self, model: Model, level: int, x: np.ndarray, stepped: bool = False) -> None:
        self.model, self.level, self.x, self.stepped = model, level, x, stepped
        self.environment = environment(model, level, stepped)
        self.shape = (len(x), len(self.environment.start))
        self._x = x[:, None]
        gaps = np.diff(self._x, axis=0)
        self._above, self._below = np.vstack([gaps, gaps[-1:]]), np.vstack([gaps[:1], gaps])
        self._variance = model.variance_at(self._x)
        self._lowest = np.full_like(self._x, -model.stocking)
        self._highest = np.full_like(self._x, model.cap or AT_ONCE)
        self._highest[0] = 0.0
        if model.absorbing or model.control == "effort":
            self._lowest[0] = 0.0
        self._tipping = model.tipping * np.exp(-x / 0.3)
        self._landings = _interpolation(x, model.survival * x) if model.hazard else None
        self._shared = model.correlation * np.sqrt(self._variance) / (self._above + self._below)
        self._shared[: 1 + (x[0] == 0)] = self._shared[-1] = 0.0
        self.shrink(0.0)

    def jumps(self, value: np.ndarray) -> np.ndarray:
        """The part of generator·value that is not the population's diffusion."""
        moved = value @ self.environment.generator.T
        if self.model.tipping:
            moved[:, 0] += self._tipping * (value[:, 1] - value[:, 0])
        if self._landings is not None:
            moved += self.model.hazard * (self._landings @ value - value)
        if self.model.correlation and (shaking := self.environment.shaking) is not None:
            moved += self._shared * (sum(_differences(value)) @ shaking.T)
        return moved

    def shrink(self, share: float) -> None:
        """Take this share from the capacity."""
        full = self.environment.conditions
        self.now = full._replace(capacity=full.capacity * (1 - share))
        self.growth = self.model.growth_at(self._x, self.now)

    def drift(self, u: np.ndarray) -> np.ndarray:
        return self.growth - self.model.removal(u, self._x)

    def profit(self, u: np.ndarray) -> np.ndarray:
        return self.model.profit(u, self._x, self.now)

    def rule(self) -> np.ndarray:
        return self.model.rule_at(self._x) + np.zeros(self.shape)

    def rates(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights of the nodes above and below: central, or one-sided if drift prevails."""
        drift, above, below = self.drift(u), self._above, self._below
        spread = np.maximum(self._variance, np.maximum(drift * above, -drift * below))
        up = (spread + drift * below) / (above * (above + below))
        down = (spread - drift * above) / (below * (above + below))
        up[-1] = down[0] = 0.0
        return up, down

    def factor(self, up: np.ndarray, down: np.ndarray, shift: complex) -> Solve:
        """A solver of (shift − generator)·v = b, or with `forward` of its transpose."""
        hazard, landings = self.model.hazard, self._landings
        banded = self._banded(up, down, shift + hazard)
        if landings is None:
            return banded

        def solve(right: np.ndarray, forward: bool = False) -> np.ndarray:
            def rest(line: np.ndarray) -> np.ndarray:
                landed = (landings.T if forward else landings) @ line.reshape(self.shape)
                return line - hazard * banded(landed, forward).ravel()

            first = banded(right, forward).ravel()
            operator = LinearOperator((first.size,) * 2, rest, dtype=first.dtype)
            found, _ = gmres(operator, first, rtol=1e-9, restart=80, maxiter=2)
            if np.linalg.norm(rest(found) - first) > 1e-6 * np.linalg.norm(first):
                raise Unsettled
            return found.reshape(self.shape)

        return solve

    def _banded(self, up: np.ndarray, down: np.ndarray, shift: complex) -> Solve:
        count, width = self.shape
        scale = 1 / (up + down + abs(shift) + 1)
        reach = 2 * width - 1 if self.model.correlation else width
        bands = np.zeros((count, width, 3 * reach + 1), np.result_type(shift, 1.0))
        middle = 2 * reach  # the diagonal
        for column, links in enumerate(self.environment.generator.T):
            bands[:, column, middle - column :][:, :width] = -links * scale
        if self.model.correlation and (shaking := self.environment.shaking) is not None:
            for column, links in enumerate(shaking.T):
                shared = self._shared * links * scale
                bands[1:, column, middle - width - column :][:, :width] -= shared[:-1]
                bands[:-1, column, middle + width - column :][:, :width] += shared[1:]
        bands[:, :, middle] += (shift + up + down) * scale
        if self.model.tipping:
            bands[:, 0, middle] += self._tipping * scale[:, 0]
            bands[:, 1, middle - 1] -= self._tipping * scale[:, 0]
        bands[1:, :, middle - width] -= (up * scale)[:-1]
        bands[:-1, :, middle + width] -= (down * scale)[1:]
        factorise, substitute = get_lapack_funcs(("gbtrf", "gbtrs"), (bands,))
        lu, pivots, _ = factorise(bands.reshape(count * width, -1).T, reach, reach, overwrite_ab=1)

        def solve(right: np.ndarray, forward: bool = False) -> np.ndarray:
            given = (right if forward else right * scale).ravel()
            found = substitute(lu, reach, reach, given, pivots, trans=int(forward))[0]
            return found.reshape(self.shape) * (scale if forward else 1)

        return solve

    def value(self, u: np.ndarray, discount: float, extra: np.ndarray | float = 0.0) -> np.ndarray:
        """Solved twice, the second time for what the first left over.

        A discount far below the rates is mostly lost when it is added to them, which puts the first
        answer off by up to 1e-5. The remainder is taken from differences, where nothing is lost.
        """
        (up, down), profit = self.rates(u), self.profit(u) + extra
        solve = self.factor(up, down, discount)
        value = solve(profit)
        rise, fall = _differences(value)
        moved = up * rise - down * fall + self.jumps(value)
        return value + solve(profit + moved - discount * value)

    def optimum(
        self, u: np.ndarray, discount: float, extra: np.ndarray | float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """The best policy and its value, by Newton's method from u. `extra` adds to the profit."""
        value = self.value(u, discount, extra)
        rounding = 1e-4 if self.model.season or self.model.market else 3e-6
        for iteration in range(_MOST_ITERATIONS):
            earned = discount * value - self.jumps(value) - extra
            u, before = self._improved(u, value, earned), value
            value = self.value(u, discount, extra)
            change = (np.abs(value - before) / (np.abs(value) + 1e-3))[self.x < 1e3].max()
            if change < (2e-7 if iteration < 15 else rounding):
                return u, value
        raise Unsettled

    def carried(self, other: "Equations", values: np.ndarray) -> np.ndarray:
        """A policy of another level, at the nearest nodes and environments of this one."""
        rows = np.searchsorted(other.x, self.x).clip(max=len(other.x) - 1)
        columns = np.linspace(0, other.shape[1] - 1, self.shape[1]).round().astype(int)
        return values[rows][:, columns]

    def at(self, values: np.ndarray, x: float) -> float:
        """A function at a population, in the starting environment."""
        return float(np.interp(x, self.x, values @ self.environment.start))

    def _improved(self, u: np.ndarray, value: np.ndarray, earned: np.ndarray) -> np.ndarray:
        """`earned` is the Hamiltonian of u, known from its equation without cancellation."""
        rise, fall = _differences(value)
        best, most = u, earned
        for candidate in self._candidates(rise / self._above, fall / self._below):
            control = np.clip(candidate, self._lowest, self._highest)
            up, down = self.rates(control)
            rounding = 1e-15 * (up + down + 1) * np.abs(value)
            earns = self.profit(control) + up * rise - down * fall - rounding
            is_better = (earns > most) & (control != u)
            best, most = np.where(is_better, control, best), np.where(is_better, earns, most)
        return best

    def _candidates(self, ahead: np.ndarray, behind: np.ndarray) -> Iterator[np.ndarray]:
        model = self.model
        yield np.zeros((1, 1))
        central = (ahead * self._below + behind * self._above) / (self._above + self._below)
        interior = model.interior_best(central, self._x, self.now)
        if interior is None:
            yield from [self._highest, self._lowest][: 1 + bool(model.stocking)]
        else:
            yield interior
            for slope in (ahead, behind):
                yield np.asarray(model.interior_best(slope, self._x, self.now))
        if not model.has_noise:  # the control that holds the population still
            yield self.growth / np.maximum(model.removal(np.ones(1), self._x), 1e-100)
