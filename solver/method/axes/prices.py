"""The price levels of an automatic mesh.

The levels that are shown, and checked, are those that the price may well reach. The mesh goes on
beyond them, so that its ends are not felt. Levels are closer where the price mostly is, and where
the value is likely to bend, which the worth of a fixed harvest at each price foretells.
"""

import math

import numpy as np

from solver.method.axes.spacing import integral, nodes_along
from solver.method.dynamics.extinction import slow_rate
from solver.method.dynamics.market import price_motion
from solver.method.linear.backends import generator_of
from solver.method.linear.generator import Generator
from solver.method.space.mesh import even
from solver.method.space.origin import Start
from solver.method.space.stock import sample_times, stock_of, usual_switching
from solver.problem.errors import ScenarioError
from solver.problem.model import Model, along
from solver.problem.scenario import Scenario

_LEFT_OUT = 2e-5  # of the discounted time, weighted by the profit, beyond each end
_LEFT_OUT_AT_AN_EDGE = 5e-4  # the same, for a start at the edge of what is shown
_UNSHOWN, _UNSHOWN_IF_COSTLY = 0.005, 0.04  # of the time, beyond each edge
_CELLS = 8  # at level 0, unless bends need more. Half of them go where the price mostly is
_ROUGH = 4e-3  # the error of a line across a bend at level 0
_WIDENING = 2.0  # of the logarithm of each cell over the last, beyond what is shown
_MARGIN = 0.01  # of the range, which is not shown beside an end at which the value is singular
_TO_AN_END = np.geomspace(1e-6, 0.2, 100)
_OFFSETS = np.geomspace(1e-4, 1e9, 360)


class Prices:
    """`wanders` is whether the price has no long run, as a random walk has none.

    `shown` is the range to show, `probes` are the levels to check, and `usual` the commonest.
    """

    def __init__(self, model: Model, phi0: float) -> None:
        market = model.scenario.market
        assert market is not None
        self._phi0, self._market, self._given = phi0, market, model.scenario.grid.price_cells
        end, rate = model.scenario.end, slow_rate(model)
        rate = max(rate, 0.5 / model.scenario.last_time)
        phi, reach = _candidates(model, phi0, rate)
        chain = _price_chain(model, phi)
        usual, lasting = (_time_spent(chain, phi, phi0, each) for each in (rate, 1e-9 * rate))
        far = np.abs(phi - phi0) > 1e3 * reach
        far |= (phi < 1e-6 * phi0) & (phi[0] > 0)
        self.wanders = bool(lasting[far].sum() > 1e-3)
        if self.wanders and model.scenario.is_average:
            cause = "This price wanders without limit, so the profit has no long-run average."
            raise ScenarioError({"discount": f"{cause} Give a discount, or ends to the price."})
        if not self.wanders and end is None:
            usual = (usual + lasting) / 2
        profits = _profits(model, phi, phi0)
        weight = usual * (stakes := np.maximum(profits, 1.0))
        if not weight[np.abs(phi - phi0) > 1e8 * reach].sum() < 0.03 * weight.sum():
            cause = "The value is infinite: the price is expected to outgrow the discount."
            raise ScenarioError({"market.drift": f"{cause} Slow it, or raise the discount."})
        low, high = _quantiles(phi, weight, [_LEFT_OUT, 1 - _LEFT_OUT])
        low = min(low, max(phi0 - 0.05 * reach, phi[0])) if market.min is None else market.min
        high = max(high, min(phi0 + 0.05 * reach, phi[-1])) if market.max is None else market.max
        middle = _quantiles(phi, usual, [0.05, 0.25, 0.5, 0.75, 0.95])
        self._width = max(middle[3] - middle[1], 0.02 * min(reach, high - low))
        self.usual = np.unique(np.clip([*middle[1:4], phi0], low, high))
        self._ends = self.shown = low, high
        bends = np.zeros(len(phi))
        if self._given is None:
            bends = self._choose_what_is_shown(model, chain, phi, rate, usual, profits, stakes)
        z = self._stretched(phi)
        low, high = self._stretched(np.array(self._ends))
        self._z = np.union1d(np.linspace(low, high, 201), z[(bends > 0) & (z > low) & (z < high)])
        even_z = np.linspace(low, high, 201)
        density = np.cbrt(np.maximum(np.gradient(np.interp(even_z, z, np.cumsum(weight))), 0.0))
        lived = integral(even_z, density + 0.3 * (density.mean() or 1.0))
        share = _CELLS / 2
        bent = np.interp(self._z, z, integral(phi, bends))
        self._cumulative = np.interp(self._z, even_z, share * lived / lived[-1]) + bent - bent[0]
        places = np.interp(self._stretched(np.array(self.shown)), self._z, self._cumulative)
        places = np.interp(np.linspace(places[0], places[1], 24), self._cumulative, self._z)
        self.probes = np.unique(np.clip([*self._unstretched(places), phi0], *self.shown))

    def _choose_what_is_shown(
        self, model: Model, chain: Generator, phi: np.ndarray, rate: float, usual: np.ndarray,
        profits: np.ndarray, stakes: np.ndarray,
    ) -> np.ndarray:  # fmt: skip
        """Set `shown` and the ends. Returns the cells that bends ask for in a unit of price."""
        market, (low, high), phi0 = self._market, self._ends, self._phi0
        unshown = _UNSHOWN_IF_COSTLY if self.wanders or model.scenario.has_time else _UNSHOWN
        first, last = _quantiles(phi, usual, [unshown, 1 - unshown])
        first = max(min(first, phi0 - self._width / 2), low)
        last = min(max(last, phi0 + self._width / 2), high)
        if not model.scenario.has_time:  # with time too, every price up to an end costs too much
            first = first if market.min is None else low
            last = last if market.max is None else high
        for edge in (first, last):
            weight = _time_spent(chain, phi, edge, rate) * stakes
            ends = _quantiles(phi, weight, [_LEFT_OUT_AT_AN_EDGE, 1 - _LEFT_OUT_AT_AN_EDGE])
            low = min(low, ends[0]) if market.min is None else low
            high = max(high, ends[1]) if market.max is None else high
        source = np.repeat(rate * profits[:, None], model.regimes, axis=1)
        worth = chain.solve(rate, source).mean(axis=1)
        size = np.maximum(worth, 0.1 * np.interp([first, last], phi, worth).max() or 1.0)
        margin, inner = _MARGIN * (last - first), [first, last]
        for side, (end, way) in enumerate(((first, 1), (last, -1))):
            at, near, far = np.interp(end + way * margin * np.array([0, 0.5, 1]), phi, worth)
            is_singular = abs(near - (at + far) / 2) > _ROUGH / 8 * np.interp(end, phi, size)
            if is_singular and end in (market.min, market.max) and abs(phi0 - end) > 2 * margin:
                inner[side] = end + way * margin
        self._ends, self.shown = (low, high), (inner[0], inner[1])
        slopes = np.diff(worth) / np.diff(phi)
        bends = np.pad(2 * np.abs(np.diff(slopes)) / (phi[2:] - phi[:-2]), 1)
        wanted = np.sqrt(bends / size / (8 * _ROUGH)) * (1 + (self.shown != (first, last)))
        wanted = np.maximum(wanted, _CELLS / 2 / (last - first))
        edges = np.clip(phi, *self.shown)
        wanted = np.interp(edges, phi, wanted)
        return np.asarray(wanted / (1 + _WIDENING * wanted * np.abs(phi - edges)))

    def _unstretched(self, z: np.ndarray) -> np.ndarray:
        return np.asarray(self._phi0 + self._width * np.sinh(z))

    def _stretched(self, phi: np.ndarray | float) -> np.ndarray:
        return np.asarray(np.arcsinh((phi - self._phi0) / self._width))

    @property
    def barest(self) -> int:
        """The level that leaves out the cells that bends ask for, as a single curve can."""
        return min(math.ceil(2 * math.log2(_CELLS / self._first_cells)), 0)

    @property
    def _first_cells(self) -> float:
        return float(min(self._cumulative[-1], 4 * _CELLS))

    def at(self, level: int) -> np.ndarray:
        market = self._market
        if self._given is not None and market.min is not None and market.max is not None:
            return even(market.min, market.max, self._given)
        cells = self._given or round(self._first_cells * 2 ** (level / 2))
        is_inside = self._z[0] < -0.05 and self._z[-1] > 0.05 and cells > 1
        edges = {edge for edge in self.shown if edge != self._phi0} - set(self._ends)
        pinned = np.array(sorted(edges | {self._phi0} if is_inside else edges))
        pins = self._stretched(pinned)
        z = nodes_along(self._z, self._cumulative, cells, pins)
        phi = self._unstretched(z)
        phi[z.searchsorted(pins)], (phi[0], phi[-1]) = pinned, self._ends
        return phi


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

    def wall(end: float | None, outwards: int) -> float:
        """An end is none if the price has no noise there, and no drift outwards."""
        if end is not None:
            drift, variance = price_motion(model, np.array([end]))
            if variance.any() or (outwards * drift > 0).any():
                return end
        return outwards * np.inf

    if np.isinf(walls := (wall(market.min, -1), wall(market.max, 1))).all():
        return False
    phi, _ = _candidates(free, phi0, rate)
    beyond = (phi < walls[0]) | (phi > walls[1])
    spent = _time_spent(_price_chain(free, phi), phi, phi0, rate)
    weight = spent * np.maximum(_profits(free, phi, phi0), 1.0)
    return bool(weight[beyond].sum() > 1e-3)


def _candidates(model: Model, phi0: float, rate: float) -> tuple[np.ndarray, float]:
    """Levels over all that the price can reach, and the size of a large move."""
    market = model.scenario.market
    assert market is not None

    def at(field: str, phi: np.ndarray) -> np.ndarray:
        values = model.evaluate(model.trees[f"market.{field}"], {"phi": along("phi", phi)})
        return np.asarray(values[0, 0, :, :, 0] + np.zeros((len(phi), 1)))

    here = np.array([phi0])
    price_motion(model, phi0 + np.array([0.0, 1e-9 * (abs(phi0) or 1.0)]))  # names a bad formula
    moves = np.abs(at("noise", here)).max() / rate**0.5, np.abs(at("drift", here)).max() / rate
    reach = abs(phi0) or float(max(moves)) or 1.0
    phi = np.concatenate([phi0 - reach * _OFFSETS[::-1], here, phi0 + reach * _OFFSETS])
    zero = np.zeros(1)
    if phi0 > 0 and not at("noise", zero).any() and not (at("drift", zero) < 0).any():
        phi = np.append(phi0 * np.geomspace(1e-9, 0.7, 400), phi[phi > 0.72 * phi0])
    low = -np.inf if market.min is None else market.min
    high = np.inf if market.max is None else market.max
    ends = [end for end in (low, high) if np.isfinite(end)]
    for end, way in ((low, 1), (high, -1)):  # the last stretch to an end is in ever shorter steps
        if np.isfinite(end) and (gap := abs(end - phi0)):
            phi = np.append(phi[np.abs(phi - end) > 0.21 * gap], end + way * gap * _TO_AN_END)
    phi = np.unique([*phi[(phi > low + 1e-6 * reach) & (phi < high - 1e-6 * reach)], *ends])
    broken = ~np.isfinite(at("drift", phi) + at("noise", phi) ** 2).all(axis=1)
    low = phi[broken & (phi < phi0)].max(initial=-np.inf)
    high = phi[broken & (phi > phi0)].min(initial=np.inf)
    return phi[(phi > low) & (phi < high)], reach


def _price_chain(model: Model, phi: np.ndarray) -> Generator:
    """With Scharfetter and Gummel's rates, which keep the rare moves against the drift."""
    drift, variance = price_motion(model, phi)
    gaps = np.diff(phi)[:, None]
    pull, spread = (drift[1:] + drift[:-1]) / 2, (variance[1:] + variance[:-1]) / 4 / gaps
    pull -= np.diff(variance, axis=0) / (2 * gaps)  # Itô's drift, as that of a flux
    with np.errstate(all="ignore"):
        against = np.abs(pull) / np.expm1(np.abs(pull) / spread)
    against = np.where(pull == 0, spread, against)
    moves, widths = np.zeros((2, *drift.shape)), np.gradient(phi)[:, None]
    moves[0, :-1], moves[1, 1:] = against + np.maximum(pull, 0), against + np.maximum(-pull, 0)
    moves *= (drift != 0) | (variance > 0)
    return generator_of((moves / widths)[None], np.array(usual_switching(model)))


def _time_spent(chain: Generator, phi: np.ndarray, phi0: float, rate: float) -> np.ndarray:
    """The share of time at each level, discounted at this rate, from any regime."""
    mass = np.zeros(chain.shape)
    mass[np.abs(phi - phi0).argmin()] = 1 / chain.shape[1]
    return np.asarray(chain.after(rate, mass).sum(axis=1))


def _profits(model: Model, phi: np.ndarray, phi0: float) -> np.ndarray:
    """How large the best profit is at each level, beside that at the start."""
    stock, control = stock_of(model), model.scenario.control
    u = stock.pace * (stock.size if control.kind == "rate" else 1.0) * np.array([0.0, 0.05, 0.25])
    point = {**sample_times(model), "x": stock.size / 2, "phi": along("phi", phi)}
    rewards = model.evaluate(model.trees["reward"], {**point, "u": along("u", u)})
    best = np.where(np.isfinite(rewards), rewards, -np.inf).max(axis=4)
    sizes = np.where(np.isfinite(best), np.abs(best), 0.0).max(axis=(0, 1, 3)) + np.zeros(len(phi))
    near = np.abs(phi - phi0) <= (abs(phi0) or 1.0)
    return np.asarray(sizes / (sizes[near].max() or 1.0))


def _quantiles(nodes: np.ndarray, weights: np.ndarray, shares: list[float]) -> np.ndarray:
    cumulative = np.cumsum(weights)
    return np.asarray(nodes[cumulative[:-1].searchsorted(cumulative[-1] * np.array(shares))])


def has_ends(scenario: Scenario) -> bool:
    market = scenario.market
    return market is not None and (market.min is not None or market.max is not None)


def without_ends(model: Model) -> Model:
    market = model.scenario.market
    return model.restated(market=market and market.model_copy(update={"min": None, "max": None}))
