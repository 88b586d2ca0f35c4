"""The price levels of an automatic mesh: where the price may go, and closer where it mostly is."""

import numpy as np

from solver.accuracy.spacing import integral, nodes_along
from solver.method.dynamics.chain import price_rates
from solver.method.dynamics.extinction import slow_rate
from solver.method.linear.backends import generator_of
from solver.method.space.mesh import even
from solver.method.space.origin import Start
from solver.method.space.stock import sample_times, stock_of
from solver.problem.errors import ScenarioError
from solver.problem.model import Model, along

_LEFT_OUT = 2e-5  # of the discounted time, weighted by the profit, beyond each end
_OFFSETS = np.geomspace(1e-4, 1e9, 360)


class Prices:
    """`wanders` is whether the price has no long run, as a random walk has none."""

    def __init__(self, model: Model, phi0: float) -> None:
        market = model.scenario.market
        assert market is not None
        self._phi0, self._market, self._given = phi0, market, model.scenario.grid.price_cells
        end, rate = model.scenario.end, slow_rate(model)
        rate = max(rate, 0.5 / end.time) if end else rate
        phi, reach = _candidates(model, phi0, rate)
        usual, lasting = (_time_spent(model, phi, phi0, each) for each in (rate, 1e-9 * rate))
        far = np.abs(phi - phi0) > 1e3 * reach
        far |= (phi < 1e-6 * phi0) & (phi[0] > 0)
        self.wanders = bool(lasting[far].sum() > 1e-3)
        if self.wanders and model.scenario.is_average:
            cause = "This price wanders without limit, so the profit has no long-run average."
            raise ScenarioError({"discount": f"{cause} Give a discount, or ends to the price."})
        if not self.wanders and end is None:
            usual = (usual + lasting) / 2
        weight = usual * _stakes(model, phi, phi0)
        if not weight[np.abs(phi - phi0) > 1e8 * reach].sum() < 0.03 * weight.sum():
            cause = "The value is infinite: the price is expected to outgrow the discount."
            raise ScenarioError({"market.drift": f"{cause} Slow it, or raise the discount."})
        low, high = _quantiles(phi, weight, [_LEFT_OUT, 1 - _LEFT_OUT])
        low = min(low, max(phi0 - 0.05 * reach, phi[0])) if market.min is None else market.min
        high = max(high, min(phi0 + 0.05 * reach, phi[-1])) if market.max is None else market.max
        middle = _quantiles(phi, usual, [0.05, 0.25, 0.5, 0.75, 0.95])
        self._width = max(middle[3] - middle[1], 0.02 * min(reach, high - low))
        self._z = np.linspace(self._stretched(low), self._stretched(high), 201)
        share = np.interp(self._z, self._stretched(phi), np.cumsum(weight))
        density = np.cbrt(np.maximum(np.gradient(share), 0.0))
        self._cumulative = integral(self._z, density + 0.3 * (density.mean() or 1.0))
        self._ends = low, high
        self.usual = np.unique(np.clip([*middle[1:4], phi0], low, high))
        self.probes = np.unique(np.clip([*middle, phi0], low, high))

    def _stretched(self, phi: np.ndarray | float) -> np.ndarray:
        return np.asarray(np.arcsinh((phi - self._phi0) / self._width))

    def at(self, level: int) -> np.ndarray:
        market = self._market
        if self._given is not None and market.min is not None and market.max is not None:
            return even(market.min, market.max, self._given)
        cells = self._given or round(8 * 2 ** (level / 2))
        pins = np.zeros(int(self._z[0] < -0.05 and self._z[-1] > 0.05 and cells > 1))
        phi = self._phi0 + self._width * np.sinh(
            nodes_along(self._z, self._cumulative, cells, pins)
        )
        phi[0], phi[-1] = self._ends
        return np.asarray(phi)


def wanders(model: Model, start: Start) -> bool:
    market = model.scenario.market
    if market is None or None not in (market.min, market.max):
        return False
    if (key := f"wanders from {start.phi0}") not in model.memo:
        model.memo[key] = Prices(model, start.phi0 or 0.0).wanders
    return bool(model.memo[key])


def ends_are_felt(model: Model, free: Model, start: Start) -> bool:
    """Whether the price of the `free` model, which has no ends, spends any time beyond these."""
    market, phi0, rate = model.scenario.market, start.phi0 or 0.0, slow_rate(model)
    assert market is not None
    phi, _ = _candidates(free, phi0, rate)
    low = -np.inf if market.min is None else market.min
    beyond = (phi < low) | (phi > (np.inf if market.max is None else market.max))
    weight = _time_spent(free, phi, phi0, rate) * _stakes(free, phi, phi0)
    return bool(weight[beyond].sum() > 1e-3)


def _candidates(model: Model, phi0: float, rate: float) -> tuple[np.ndarray, float]:
    """Levels over all that the price can reach, and the size of a large move."""
    market = model.scenario.market
    assert market is not None

    def at(field: str, phi: np.ndarray) -> np.ndarray:
        values = model.evaluate(model.trees[f"market.{field}"], {"phi": along("phi", phi)})
        return np.asarray(values[0, 0, :, :, 0] + np.zeros((len(phi), 1)))

    here = np.array([phi0])
    price_rates(model, phi0 + np.array([0.0, 1e-9 * (abs(phi0) or 1.0)]))  # names a bad formula
    moves = np.abs(at("noise", here)).max() / rate**0.5, np.abs(at("drift", here)).max() / rate
    reach = abs(phi0) or float(max(moves)) or 1.0
    phi = np.concatenate([phi0 - reach * _OFFSETS[::-1], here, phi0 + reach * _OFFSETS])
    zero = np.zeros(1)
    if phi0 > 0 and not at("noise", zero).any() and not (at("drift", zero) < 0).any():
        phi = np.append(phi0 * np.geomspace(1e-9, 0.7, 150), phi[phi > 0.72 * phi0])
    low = -np.inf if market.min is None else market.min
    high = np.inf if market.max is None else market.max
    ends = [end for end in (low, high) if np.isfinite(end)]
    phi = np.unique([*phi[(phi > low + 1e-6 * reach) & (phi < high - 1e-6 * reach)], *ends])
    broken = ~np.isfinite(at("drift", phi) + at("noise", phi) ** 2).all(axis=1)
    low = phi[broken & (phi < phi0)].max(initial=-np.inf)
    high = phi[broken & (phi > phi0)].min(initial=np.inf)
    return phi[(phi > low) & (phi < high)], reach


def _time_spent(model: Model, phi: np.ndarray, phi0: float, rate: float) -> np.ndarray:
    """The share of time at each level, discounted at this rate, from any regime."""
    moves, mass = np.array(price_rates(model, phi)), np.zeros((len(phi), model.regimes))
    mass[np.abs(phi - phi0).argmin()] = 1 / model.regimes
    return np.asarray(generator_of(moves[None], model.switching).after(rate, mass).sum(axis=1))


def _stakes(model: Model, phi: np.ndarray, phi0: float) -> np.ndarray:
    """How large the best profit is at each level, beside that at the start, and at least 1."""
    stock, control = stock_of(model), model.scenario.control
    u = stock.pace * (stock.size if control.kind == "rate" else 1.0) * np.array([0.0, 0.05, 0.25])
    point = {**sample_times(model), "x": stock.size / 2, "phi": along("phi", phi)}
    rewards = model.evaluate(model.trees["reward"], {**point, "u": along("u", u)})
    best = np.where(np.isfinite(rewards), rewards, -np.inf).max(axis=4)
    sizes = np.where(np.isfinite(best), np.abs(best), 0.0).max(axis=(0, 1, 3)) + np.zeros(len(phi))
    near = np.abs(phi - phi0) <= (abs(phi0) or 1.0)
    return np.asarray(np.maximum(sizes / (sizes[near].max() or 1.0), 1.0))


def _quantiles(nodes: np.ndarray, weights: np.ndarray, shares: list[float]) -> np.ndarray:
    cumulative = np.cumsum(weights)
    return np.asarray(nodes[cumulative[:-1].searchsorted(cumulative[-1] * np.array(shares))])
