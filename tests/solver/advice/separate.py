"""The closed loop again, sharing nothing with the package: small Euler steps, NumPy's own random
numbers, and a Kalman filter on the stock's logarithm, linearised by differences."""

import numpy as np


def simulated(
    growth, rule, x0, limit, *, sigma, believed=None, believed_sigma=None, estimate=None,
    spread=0.0, survey_error=0.0, is_effort=False, last=0.0, years=30, paths=4000, discount=0.05,
    every=1, hazard=(0.0, 1.0), leaving=(0.0, 0.0), harvest_error=0.0, cost=None, steps=24,
):  # fmt: skip
    """`growth(x, regime)` is the truth and `believed` the manager's. `rule(x, count, last)`."""
    random, dt = np.random.default_rng(5), 1 / steps
    believed, believed_sigma = believed or growth, believed_sigma or sigma
    x, regime = np.full(paths, 1.0) * x0, np.zeros(paths, int)
    mean, variance = np.full(paths, float(estimate or x0)), np.full(paths, spread**2)
    catches, below, value = np.zeros((years, paths)), np.zeros(years), np.zeros(paths)
    for year in range(years):
        if year % every == 0:
            count = x * random.lognormal(-(survey_error**2) / 2, survey_error, paths)
            if year and survey_error:
                gain = variance / (variance + survey_error**2)
                seen = np.log(np.maximum(count, 1e-9)) + survey_error**2 / 2
                centre = (1 - gain) * (np.log(mean) - variance / 2) + gain * seen
                variance = (1 - gain) * variance
                mean = np.exp(centre + variance / 2)
            elif year:
                mean = np.maximum(count, 1e-9)
            last = np.maximum(rule(mean, count, last), 0) * np.ones(paths)
            u = last * random.lognormal(-(harvest_error**2) / 2, harvest_error, paths)
        for step in range(steps):
            gained = growth(x, regime) * dt
            taken = np.minimum(u * dt * (x if is_effort else 1), np.maximum(x + gained, 0))
            profit = taken - (cost(x, u) * dt if cost else 0)
            value += np.exp(-discount * (year + (step + 0.5) * dt)) * profit
            catches[year] += taken
            noise = np.exp(sigma * np.sqrt(dt) * random.standard_normal(paths) - sigma**2 * dt / 2)
            x = np.maximum(x + gained - taken, 0) * noise
            if hazard[0]:
                x = np.where(random.random(paths) < hazard[0] * dt, x * hazard[1], x)
            if any(leaving):
                regime = regime ^ (random.random(paths) < np.take(leaving, regime) * dt)
            if survey_error:
                rate, higher = (
                    believed(at, regime) / at - (last if is_effort else last / at)
                    for at in (mean, mean * 1.001)
                )
                mean = np.maximum(mean * np.exp(np.maximum(rate * dt, -1)), 1e-6)
                stretch = np.minimum((higher - rate) / 0.001 * dt, 0.1)
                variance = np.minimum(variance * np.exp(2 * stretch) + believed_sigma**2 * dt, 9)
        below[year] = (x < limit).mean()
    return {
        "mean_catch": catches.mean(),
        "value": value.mean(),
        "variability": np.abs(np.diff(catches, axis=0)).mean() / catches.mean(),
        "closed_years": (catches == 0).mean(),
        "yearly_risk": below.max(),
    }


def agree(row, found, paths=4000):
    """Within what two samples of this size, and the two schemes, allow."""
    for name, share in (("mean_catch", 0.005), ("value", 0.005), ("variability", 0.04)):
        allowed = share * found[name] + 4 * getattr(row, f"{name}_error")
        assert abs(getattr(row, name) - found[name]) <= allowed, (name, getattr(row, name), found)
    for name in ("closed_years", "yearly_risk"):
        allowed = 4 * np.sqrt(max(found[name], 0.002) / paths)
        assert abs(getattr(row, name) - found[name]) <= allowed, (name, getattr(row, name), found)
