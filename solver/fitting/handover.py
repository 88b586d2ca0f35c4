"""What a fit hands to the advice: its plausible stocks, and the data's recent figures."""

from collections.abc import Iterable, Mapping

import numpy as np

from solver.analysis import plausible
from solver.analysis.plausible import CASES, RECENT_YEARS, Case, Draws
from solver.catalogue.own_stock import rounded, usable_shape
from solver.fitting.importance import Sample
from solver.fitting.observations import Observations
from solver.problem.scenario import Scenario

_LAPSE = 2  # years without a value, after which an index has stopped
_EVEN_DRAWS = 3_000
_BANDS = 50
_GOLDEN = 0.6180339887498949


def stocks(
    scenario: Scenario, figures: Mapping[str, np.ndarray], drawn: Sample
) -> dict[str, object]:
    """The fields of `Plausible` that hold stocks. Each figure is the best fit's, then draws'."""
    best = Case.of(scenario, rounded(figures["present"][0], 4))

    def case(point: int) -> Case:
        at = {name: rounded(values[point]) for name, values in figures.items()}
        changes = {
            "r": (at["r"],),
            "K": at["K"],
            "sigma": at["sigma"],
            "x0": rounded(at["present"], 4),
        }
        if "n" in at:
            changes["n"] = usable_shape(at["n"])
        if "r_good" in at:
            good, bad = rounded(1 / at["stay_good"]), rounded(1 / at["stay_bad"])
            changes |= {"r": (at["r_good"], at["r_bad"]), "switching": ((0.0, good), (bad, 0.0))}
        return best.model_copy(update=changes)

    even = 1 + drawn.evenly(figures["present"][1:], _EVEN_DRAWS)
    return {
        "growth": scenario.growth,
        "best": best,
        "cases": tuple(map(case, 1 + drawn.evenly(figures["K"][1:], CASES))),
        "draws": draws_of({name: values[even] for name, values in figures.items()}),
    }


def draws_of(figures: Mapping[str, np.ndarray]) -> Draws:
    """Of equally likely points, a few from each band of the present stock, evenly by its depletion.

    Those two set the risk of a catch, so their low tails get their due share and no more.
    """
    each, picks = plausible.DRAWS // _BANDS, []
    for band, points in enumerate(np.array_split(figures["present"].argsort(), _BANDS)):
        points = points[(figures["present"] / figures["b_msy"])[points].argsort()]
        places = (np.arange(each) + (0.5 + band * _GOLDEN) % 1) / each
        picks += points[(places * len(points)).astype(int)].tolist()

    def column(name: str, power: int = 1) -> tuple[float, ...]:
        return tuple(rounded(value**power, 3) for value in figures[name][picks].tolist())

    has_regimes = "r_good" in figures
    return Draws(
        r=(column("r_good"), column("r_bad")) if has_regimes else (column("r"),),
        K=column("K"),
        sigma=column("sigma"),
        x0=column("present"),
        n=tuple(map(usable_shape, column("n"))) if "n" in figures else (),
        leaving=(column("stay_good", -1), column("stay_bad", -1)) if has_regimes else (),
    )


def recent_figures(seen: Observations) -> dict[str, object]:
    """The fields of `Plausible` that come from the data, with no model."""
    years = seen.index_years()
    logs = _common_trend(seen.yearly_logs()[:, years])
    # A gap is bridged, or a decade's change would be read as that of the last few years.
    combined = np.exp(np.interp(np.arange(years[0], years[-1] + 1), years, logs))
    return {
        "year": seen.first_year + len(seen.catch),
        "last_catch": float(seen.catch[-1]),
        "largest_catch": float(seen.catch.max()),
        "recent_catch": seen.catch[-RECENT_YEARS:].tolist(),
        "recent_index": [rounded(value, 4) for value in combined[-RECENT_YEARS:]],
        "lowest_index": rounded(combined.min(), 4),
        "index_year": seen.first_year + int(years[-1]),
    }


def survey_error(seen: Observations, fitted: np.ndarray) -> float:
    """Of the log of the indices that are still running, combined. Each has a `fitted` error."""
    last = seen.index_years()[-1]
    precisions = [
        1 / (error**2 + np.median(index.error[-2 * RECENT_YEARS :]) ** 2)
        for index, error in zip(seen.indices, fitted, strict=True)
        if index.year[-1] >= min(last, len(seen.catch)) - _LAPSE
    ]
    return rounded(float(sum(precisions) ** -0.5), 3)


def _common_trend(logs: np.ndarray) -> np.ndarray:
    """The year's effect in log index = index's level + year's effect, by least squares.

    So an index that starts or stops makes no step. Those that never overlap get the same mean.
    """
    weights = np.isfinite(logs).astype(float)
    logs = np.nan_to_num(logs - np.nanmean(logs, axis=1, keepdims=True))
    shares = weights / weights.sum(axis=0)
    normal = np.diag(weights.sum(axis=1)) - weights @ shares.T
    gaps = (weights * (logs - (shares * logs).sum(axis=0))).sum(axis=1)
    levels = np.linalg.solve(normal + 1e-6 * np.eye(len(logs)), gaps)
    trend = (shares * (logs - levels[:, None])).sum(axis=0)
    return np.asarray(trend - trend.mean())


def sentences(texts: Iterable[str]) -> tuple[str, ...]:
    """As many, and as much of each, as a link may hold."""
    most, longest = plausible.MOST_SENTENCES, plausible.LONGEST_SENTENCE
    kept = [text if len(text) <= longest else f"{text[: longest - 1]}…" for text in texts]
    if len(kept) > most:
        kept[most - 1 :] = [f"The fit has {len(kept) - most + 1} more warnings."]
    return tuple(kept)
