"""How often a fit's 95% intervals hold the truth, on simulated series, and how long a fit takes."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.measure import best_times, duration, peak_memory, print_table, verdict
from solver import fit
from solver.fitting.fitted import Fit
from tests.synthetic import Truth, synthetic_series

SERIES = 200
_LEAST_COVERAGE = 0.88


def simulated_fits(count: int, has_quota: bool) -> Iterator[tuple[Fit, dict[str, float], float]]:
    """Fits to varied stocks and histories, each with its true figures and the seconds it took."""
    for seed in range(1000, 1000 + count):
        random = np.random.default_rng([1, seed])
        is_fox = seed % 4 == 3
        truth = Truth(
            r=random.uniform(0.15, 0.8) * (0.6 if is_fox else 1),
            K=10 ** random.uniform(2, 7),
            sigma=random.uniform(0.04, 0.2),
            index_error=random.uniform(0.08, 0.3),
            start=random.uniform(0.6, 1.0),
            growth="fox" if is_fox else "schaefer",
            peak_fishing=random.uniform(1.1, 1.9),
            last_fishing=random.uniform(0.4, 1.3),
            has_quota=has_quota,
        )
        years, indices = random.integers(25, 61), random.integers(1, 3)
        table, stock = synthetic_series(truth, years, seed, indices)
        figures = {
            "r": truth.r,
            "K": truth.K,
            "sigma": truth.sigma,
            "msy": truth.b_msy * truth.f_msy,
            "b_msy": truth.b_msy,
            "f_msy": truth.f_msy,
            "b_ratio": stock[-1] / truth.b_msy,
            "f_ratio": table["catch"][-1] / stock[-1] / truth.f_msy,
        }
        started = time.perf_counter()
        yield fit(table, truth.growth), figures, time.perf_counter() - started


def _coverage(has_quota: bool) -> list[float]:
    """Print its table, and return the seconds that each fit took."""
    found = list(simulated_fits(SERIES, has_quota))
    is_reliable = np.array([each.reliable for each, _, _ in found])
    rows = []
    for name in found[0][1]:
        pairs = [(each.estimates[name], truth[name]) for each, truth, _ in found]
        is_covered = np.array([estimate.low <= truth <= estimate.high for estimate, truth in pairs])
        ratios = np.array([estimate.value / truth for estimate, truth in pairs])
        rows.append([
            name,
            f"{is_covered.mean():.1%}",
            f"{is_covered[is_reliable].mean():.1%}",
            f"{np.median(ratios):.2f}",
            verdict(is_covered.mean() >= _LEAST_COVERAGE),
        ])  # fmt: skip
    reliable = f"Of the {is_reliable.sum()} reliable fits"
    header = ["Quantity", "Covered", reliable, "Median estimate / truth", "At least 88%"]
    fishery = "a quota" if has_quota else "effort"
    print_table(f"95% intervals on {SERIES} series with catches set by {fishery}", header, rows)
    return [seconds for _, _, seconds in found]


def _growth() -> None:
    truth = Truth(r=0.4, K=1000, sigma=0.1, index_error=0.15)
    works = [partial(fit, synthetic_series(truth, years, 0, 1)[0]) for years in (20, 200)]
    (small, large), (least, most) = best_times(*works), map(peak_memory, works)
    is_met = max(large / small, most / least) <= 13
    rows = [[f"{large / small:.1f}×", f"{most / least:.1f}×", verdict(is_met)]]
    print_table("From 20 years of data to 200", ["time", "memory", "at most 13×"], rows)


def run() -> None:
    seconds = _coverage(has_quota=True) + _coverage(has_quota=False)
    (example,) = best_times(lambda: fit("synthetic-herring"))
    times = [[duration(each) for each in (example, np.median(seconds), np.quantile(seconds, 0.95))]]
    header = ["synthetic-herring", "Median of those series", "Their 95th percentile"]
    print_table("A fit with its intervals", header, times)
    _growth()
