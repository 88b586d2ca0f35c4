"""Made-up catch and index series, whose true parameters are known."""

import math
from typing import NamedTuple

import numpy as np

_STEPS = 50  # a year


class Truth(NamedTuple):
    r: float = 0.4
    K: float = 50_000.0
    sigma: float = 0.1
    index_error: float = 0.15
    start: float = 1.0  # the first year's stock over K
    growth: str = "schaefer"
    peak_fishing: float = 1.7  # in units of F_MSY, two fifths of the way through
    last_fishing: float = 0.6
    has_quota: bool = False  # the catch is set from the index, not left to a fleet's effort
    is_planned: bool = False  # that quota is set from a forecast, and not from the index
    catch_error: float = 0.0  # of the log of the catch as it is reported
    shape: float = 2.0  # n, unless the growth is Fox's

    @property
    def b_msy(self) -> float:
        return self.K / (math.e if self.growth == "fox" else self.shape ** (1 / (self.shape - 1)))

    @property
    def f_msy(self) -> float:
        return self.r / (1 if self.growth == "fox" else self.shape)

    def growth_rate(self, x: float) -> float:
        """Per head and over r, at a stock of x·K."""
        power = self.shape - 1
        return -math.log(x) if self.growth == "fox" else (1 - x**power) / power


def synthetic_series(
    truth: Truth, years: int, seed: int, indices: int = 1, growth_factors: np.ndarray | None = None
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """A table that ends in 2024, and the true stock at the start of each year.

    Fishing builds up, stays high for a while and is cut back. `growth_factors` multiply r by year.
    """
    random = np.random.default_rng(seed)
    levels = [0.1, truth.peak_fishing, truth.peak_fishing, truth.last_fishing, truth.last_fishing]
    fishing = truth.f_msy * np.interp(np.linspace(0, 1, years), [0, 0.4, 0.55, 0.7, 1], levels)
    fishing *= random.lognormal(0, 0.15, years)
    rates = truth.r * (np.ones(years) if growth_factors is None else growth_factors)
    stock, catch, x = np.zeros(years), np.zeros(years), truth.start
    surveys = np.random.default_rng([seed, 1]).lognormal(0, truth.index_error, years)
    forecast = x
    for year in range(years):
        stock[year] = truth.K * x
        seen = np.mean((stock * surveys)[max(0, year - 2) : year + 1]) / truth.K
        if truth.is_planned:  # the index counts only in an emergency
            seen = min(forecast, 1.5 * seen)
            forecast *= math.exp(rates[year] * truth.growth_rate(forecast) - fishing[year])
        quota = fishing[year] * seen * min(1.0, seen / 0.2)  # cut back below a fifth of K
        for shock in random.normal(0, truth.sigma / math.sqrt(_STEPS), _STEPS):
            growth = rates[year] * truth.growth_rate(x)
            before, rate = x, min(quota / x, 3 * truth.f_msy) if truth.has_quota else fishing[year]
            x *= math.exp((growth - rate - truth.sigma**2 / 2) / _STEPS + shock)
            catch[year] += rate * truth.K * (before + x) / 2 / _STEPS
    catch *= np.random.default_rng([seed, 2]).lognormal(0, truth.catch_error, years)
    table = {"year": np.arange(2025 - years, 2025), "catch": catch}
    for number in range(1, indices + 1):
        errors = random.lognormal(0, truth.index_error, years)
        errors = surveys if truth.has_quota and number == 1 else errors
        table[f"index {number}"] = 10.0**number * stock / truth.K * errors
    return table, stock


FISHERIES = {
    "effort": {},
    "quota": {"has_quota": True},
    "plan": {"has_quota": True, "is_planned": True},
    "effort, misreported": {"catch_error": 0.1},
}


def varied_series(seed: int, fishery: str) -> tuple[Truth, dict[str, np.ndarray], dict[str, float]]:
    """A stock and a history drawn at random, its table, and the true value of each estimate."""
    random, is_fox = np.random.default_rng([1, seed]), seed % 4 == 3
    truth = Truth(
        r=random.uniform(0.15, 0.8) * (0.6 if is_fox else 1),
        K=10 ** random.uniform(2, 7),
        sigma=random.uniform(0.04, 0.2),
        index_error=random.uniform(0.08, 0.3),
        start=random.uniform(0.6, 1.0),
        growth="fox" if is_fox else "schaefer",
        peak_fishing=random.uniform(1.1, 1.9),
        last_fishing=random.uniform(0.4, 1.3),
    )._replace(**FISHERIES[fishery])
    years, indices = random.integers(25, 61), random.integers(1, 3)
    table, stock = synthetic_series(truth, years, seed, indices)
    figures = {name: getattr(truth, name) for name in ("r", "K", "sigma")}
    figures["msy"], figures["b_ratio"] = truth.b_msy * truth.f_msy, stock[-1] / truth.b_msy
    figures["f_ratio"] = table["catch"][-1] / stock[-1] / truth.f_msy
    return truth, table, figures


EXAMPLES = {
    "synthetic-herring": (Truth(r=0.5, K=1_200_000, sigma=0.1, last_fishing=0.9), 40, 0, 2),
    "synthetic-one-way": (Truth(r=0.15, K=20_000, peak_fishing=1.2, last_fishing=1.5), 20, 3, 1),
}


def example_text(name: str) -> str:
    """The file of that name in solver/fitting."""
    truth, years, seed, indices = EXAMPLES[name]
    table, _ = synthetic_series(truth, years, seed, indices)
    lines = [
        f"# Synthetic data: no real stock. Made with r = {truth.r}, K = {truth.K:.0f} t "
        f"and noise {truth.sigma}.",
        ",".join(["year", "catch (t)", "CPUE", "survey"][: 2 + indices]),
    ]
    for row, (year, catch, cpue, *survey) in enumerate(zip(*table.values(), strict=True)):
        later = [f"{value:.1f}" if row >= 10 else "" for value in survey]
        lines.append(",".join([str(year), f"{catch:.0f}", f"{cpue:.2f}", *later]))
    return "\n".join(lines) + "\n"
