"""From a series to its fit."""

import math
from typing import Any

import numpy as np

from solver.analysis.plausible import CASES, Case, Plausible
from solver.catalogue.own_stock import GROWTH, rounded, stock_outlook, stock_scenario
from solver.fitting import checks, handover, kalman, posterior
from solver.fitting.fitted import Estimate, Fit
from solver.fitting.kalman import MSY, SIGMA, Problem, R
from solver.fitting.posterior import Mode
from solver.fitting.priors import Form, Prior
from solver.fitting.reading.series import Series
from solver.problem.progress import Progress
from solver.problem.scenario import Scenario
from solver.problem.sections import Units

# On simulated series the middle 95% of the draws holds the truth only about 90% of the time.
_INTERVAL = (0.015, 0.985)


def fit_series(series: Series, form: Form, priors: dict[str, Prior], progress: Progress) -> Fit:
    import scipy.optimize  # noqa: F401 (its own BLAS must be loaded, to be limited)
    from threadpoolctl import threadpool_limits

    checks.require_enough(series)
    # On such small matrices BLAS's threads only wait, which takes thrice as long on a busy machine.
    with threadpool_limits(1, "blas"):
        return _fitted(series, form, priors, progress)


def _fitted(series: Series, form: Form, priors: dict[str, Prior], progress: Progress) -> Fit:
    problem = posterior.problem_of(series, form.growth, priors)
    mode = posterior.best_mode(problem, progress)
    profiled = checks.msy_profile(series, form.growth, priors, mode, progress)
    on_regimes: list[str] = []
    if form.regimes == 2:
        double = posterior.problem_of(series, form.growth, priors, regimes=2)
        problem, mode, on_regimes = _better_supported(problem, mode, double)

    random = np.random.default_rng(0)
    draws = posterior.draw(problem, mode, random, progress)
    # The joint mode has too little noise, and would hand the solver a tamer stock than it is.
    theta = mode.theta.copy()
    theta[SIGMA] = np.median(draws[:, SIGMA])
    theta = posterior.descend(problem, theta, held=SIGMA).theta

    # Column 0 is the best fit, and the others are the draws.
    record = posterior.records(problem, theta[None])
    drawn_paths = posterior.paths(posterior.records(problem, draws), random)
    paths = np.hstack([posterior.paths(record), drawn_paths])
    figures = _figures(series, problem, np.vstack([theta, draws]), paths)
    estimates = {name: _estimate(values) for name, values in figures.items()}
    biomass = figures["K"] * np.exp(paths[:-1])
    low, high = np.quantile(biomass[:, 1:], _INTERVAL, axis=1)
    best = biomass[:, 0]

    fitted = _fitted_indices(series, theta, paths[:-1, 0])
    residuals = {name: np.log(series.indices[name] / fitted[name]) for name in fitted}
    b_ratio = best / estimates["b_msy"].value
    peels = checks.retrospective(series, form.growth, priors, theta, lambda share: progress(1.0))
    rho = checks.mohns_rho(peels, b_ratio)
    interval = tuple(np.quantile(figures["msy"][1:], (0.025, 0.975)).tolist())
    doubts = list(checks.reasons_to_doubt(problem, theta, draws, profiled, interval, paths[:, 0]))

    cautions = [*on_regimes, *series.warnings, *checks.cautions(series, residuals, rho)]
    errors = np.exp(posterior.index_levels(theta[None], len(series.indices))[1][:, 0])
    last_seen = np.array(
        [np.flatnonzero(np.isfinite(v))[-1] for v in posterior.centred_logs(series).values()]
    )
    running = errors[last_seen >= last_seen.max() - 2]
    for_advice = handover.recent_figures(series) | {
        "survey_error": rounded(float((running**-2).sum() ** -0.5), 3),
        "present_error": rounded(math.sqrt(record[kalman.VARIANCE, -1, 0]), 3),
        "last_f": rounded(series.catch[-1] / math.sqrt(best[-1] * figures["present"][0]), 4),
        "doubts": handover.sentences(doubts),
        "cautions": handover.sentences(cautions),
        "remedies": [checks.REMEDY] if doubts else [],
    }
    outlook = stock_outlook(estimates["K"].value, estimates["present"].value)
    if problem.regimes == 2:
        outlook["regime"] = 1 if record[kalman.GOOD_CHANCE, -1, 0] >= 0.5 else 2
    return Fit(
        growth=form.growth,
        regimes=problem.regimes,
        years=series.years,
        catch=series.catch,
        indices=series.indices,
        estimates=estimates,
        reliable=not doubts,
        biomass=best,
        biomass_low=np.minimum(low, best),
        biomass_high=np.maximum(high, best),
        b_ratio=b_ratio,
        f_ratio=series.catch / best / estimates["f_msy"].value,
        fitted_indices=fitted,
        residuals=residuals,
        retrospective=peels,
        mohns_rho=rho,
        priors=priors,
        scenario=_scenario(series, form.growth, figures, 0),
        outlook=outlook,
        plausible=_plausible(series, form.growth, figures, for_advice),
        warnings=(*doubts, *cautions),
        notes=series.notes,
    )


def _better_supported(
    single: Problem, mode: Mode, double: Problem
) -> tuple[Problem, Mode, list[str]]:
    """One regime or two, and what to say of the choice."""
    rival = posterior.best_with_regimes(double, mode)
    evidence = checks.evidence_for_regimes(single, mode, double, rival)
    if evidence > 0:
        verdict = f"Two regimes fit better than one (BIC lower by {evidence:.1f})."
        return double, rival, [f"{verdict} How long each lasts is only roughly known."]
    verdict = (
        f"These data cannot tell two regimes from one (BIC higher by {-evidence:.1f} with two), so "
        "one is fitted. Real regimes usually go unseen in series of this length."
    )
    return single, mode, [verdict]


def _figures(
    series: Series, problem: Problem, thetas: np.ndarray, paths: np.ndarray
) -> dict[str, np.ndarray]:
    """Each quantity in the data's units, for each point."""
    r, msy = np.exp(thetas[:, R]), np.exp(thetas[:, MSY]) * series.catch.mean()
    f_msy = r if problem.is_fox else r / 2
    b_msy = msy / f_msy
    capacity = b_msy * (math.e if problem.is_fox else 2)
    last, present = capacity * np.exp(paths[-2:])
    figures = {
        "r": r,
        "K": capacity,
        "sigma": np.exp(thetas[:, SIGMA]),
        "msy": msy,
        "b_msy": b_msy,
        "f_msy": f_msy,
        "b_ratio": last / b_msy,
        "f_ratio": series.catch[-1] / last / f_msy,
        "present": present,
    }
    if problem.regimes == 2:
        gap, good, bad = np.exp(thetas[:, -kalman.REGIME_PARAMETERS :].T)
        fast = r * (good + bad) / (good + bad * np.exp(-gap))
        figures |= {
            "r_good": fast,
            "r_bad": fast * np.exp(-gap),
            "stay_good": good,
            "stay_bad": bad,
        }
    return figures


def _estimate(values: np.ndarray) -> Estimate:
    best, (low, high) = float(values[0]), np.quantile(values[1:], _INTERVAL).tolist()
    return Estimate(best, min(low, best), max(high, best))


def _fitted_indices(series: Series, theta: np.ndarray, path: np.ndarray) -> dict[str, np.ndarray]:
    levels, _ = posterior.index_levels(theta[None], len(series.indices))
    level = dict(zip(posterior.centred_logs(series), levels[:, 0], strict=True))
    return {
        name: np.exp(np.nanmean(np.log(values)) + level[name] + path)
        for name, values in series.indices.items()
    }


def _scenario(series: Series, growth: str, figures: dict[str, np.ndarray], point: int) -> Scenario:
    at = {name: float(values[point]) for name, values in figures.items()}
    has_regimes = "r_good" in at
    return stock_scenario(
        series.name[:200],
        Units(population=series.unit or "", time="year"),
        growth=growth,
        rates=[at["r_good"], at["r_bad"]] if has_regimes else [at["r"]],
        stays=[at["stay_good"], at["stay_bad"]] if has_regimes else [],
        capacity=at["K"],
        sigma=at["sigma"],
    )


def _plausible(
    series: Series, growth: str, figures: dict[str, np.ndarray], others: dict[str, Any]
) -> Plausible:
    """The best fit, and a draw from the middle of each equal share of the draws, by their K."""

    def case(point: int) -> Case:
        scenario = _scenario(series, growth, figures, point)
        return Case.of(scenario, rounded(figures["present"][point], 4))

    by_size = 1 + figures["K"][1:].argsort()
    middles = ((np.arange(CASES) + 0.5) / CASES * len(by_size)).astype(int)
    return Plausible(
        growth=GROWTH[growth],
        best=case(0),
        cases=tuple(case(point) for point in by_size[middles]),
        draws=handover.draws_of({name: values[1:] for name, values in figures.items()}),
        **others,
    )
