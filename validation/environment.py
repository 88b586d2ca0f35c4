"""Regimes, the season or the price, as a few environments and the matrix that links them.

Seasons and prices are collocated, on Fourier and Gauss-Hermite points. That is not monotone, so
where Newton's method fails on it, the seasons can be `stepped` instead.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import BarycentricInterpolator
from scipy.linalg import circulant

from validation.model import Conditions, Model


class Environment(NamedTuple):
    generator: np.ndarray
    conditions: Conditions
    start: np.ndarray  # weights that read a function at the starting environment
    shaking: np.ndarray | None = None  # the price's noise times the derivative along the price

    @property
    def shares(self) -> np.ndarray:
        """The long-run share of time in each environment."""
        count = len(self.start)
        balance = np.vstack([self.generator.T, np.ones(count)])
        return np.linalg.lstsq(balance, np.eye(count + 1)[-1])[0]


def environment(model: Model, level: int, stepped: bool = False) -> Environment:
    if model.season:
        return _seasons(model, 12 * 2**level if stepped else (9, 13, 19)[level], stepped)
    if model.market:
        return _prices(model, (7, 11, 15)[level])
    rates, ones = np.array(model.switching), np.ones(len(model.rates))
    conditions = Conditions(np.array(model.rates), np.array(model.capacities), ones)
    return Environment(rates - np.diag(rates.sum(1)), conditions, np.diag(ones)[model.regime - 1])


def _seasons(model: Model, count: int, stepped: bool) -> Environment:
    step = model.period / count
    waves = 2j * np.pi * np.fft.fftfreq(count, step)
    if stepped:
        waves = np.expm1(waves * step) / step
    factors = dict.fromkeys(Conditions._fields, np.ones(count))
    factors[str(model.season)] = 1 + model.amplitude * np.sin(2 * np.pi * np.arange(count) / count)
    return Environment(circulant(np.fft.ifft(waves).real), Conditions(**factors), np.eye(count)[0])


def _prices(model: Model, count: int) -> Environment:
    z = (
        np.polynomial.hermite_e.hermegauss(count)[0]
        * model.volatility
        / (2 * model.reversion) ** 0.5
    )
    is_additive = model.market == "additive"
    phi = 1 + z if is_additive else np.exp(z)
    drift, noise = model.price_motion(phi)
    if not is_additive:  # Itô's formula for log(phi)
        drift, noise = drift / phi - (noise / phi) ** 2 / 2, noise / phi
    basis = BarycentricInterpolator(z, np.eye(count))
    first, second = basis.derivative(z, 1), basis.derivative(z, 2)
    generator = drift[:, None] * first + noise[:, None] ** 2 / 2 * second
    start = basis(model.phi0 - 1 if is_additive else np.log(model.phi0))
    conditions = Conditions(np.ones(count), np.ones(count), phi)
    return Environment(generator, conditions, start, noise[:, None] * first)
