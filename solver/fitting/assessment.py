"""From a series to its fit."""

import math

import numpy as np

from solver.analysis.plausible import Plausible
from solver.catalogue.own_stock import rounded, stock_outlook, stock_scenario
from solver.fitting import checks, handover, posterior
from solver.fitting import model as entries
from solver.fitting.fitted import Estimate, Fit
from solver.fitting.importance import Sample
from solver.fitting.model import Model
from solver.fitting.observations import observations_of
from solver.fitting.posterior import Mode
from solver.fitting.priors import Form, Prior
from solver.fitting.reading.series import Series
from solver.problem.blas import one_blas_thread
from solver.problem.progress import Progress
from solver.problem.scenario import Scenario
from solver.problem.sections import Units

_INTERVAL = (0.025, 0.975)
_BORNE_OUT = 1.0  # how much lower the cost must be with a far-out catch than with a usual one


def fit_series(series: Series, form: Form, priors: dict[str, Prior], progress: Progress) -> Fit:

    # On such small matrices BLAS's threads only wait, which takes thrice as long on a busy machine.
    with one_blas_thread():
        model, modes = _single_regime(series, Form(growth=form.growth), priors, progress)
        profiled = checks.msy_profile(model, modes[0], progress)
        remarks: list[str] = []
        if form.regimes == 2:
            double = Model(model.seen, form, priors)
            model, modes, remarks = _better_supported(model, modes, double, progress)
        drawn = posterior.draw(model, modes, progress)
        return _fit_of(series, model, drawn, profiled, remarks, lambda share: progress(1.0))


def _single_regime(
    series: Series, form: Form, priors: dict[str, Prior], progress: Progress
) -> tuple[Model, list[Mode]]:
    """A catch that is far too high is set aside, unless the indices fall as it would make them."""
    seen = observations_of(series)
    checks.require_enough(series, seen)
    model, trusted = Model(seen, form, priors), list[int]()
    modes = posterior.modes(model, progress)
    for year in np.flatnonzero(seen.is_guessed).tolist():
        rival = Model(observations_of(series, [*trusted, year]), form, priors)
        rivals = posterior.modes(rival, progress)
        if rivals[0].cost < modes[0].cost - _BORNE_OUT:
            model, modes, trusted = rival, rivals, [*trusted, year]
    return model, modes


def _better_supported(
    single: Model, modes: list[Mode], double: Model, progress: Progress
) -> tuple[Model, list[Mode], list[str]]:
    """One regime or two, and what to say of the choice."""
    rivals = posterior.modes_with_regimes(double, modes[0], progress)
    evidence = checks.evidence_for_regimes(single, modes[0], double, rivals[0])
    if evidence > 0:
        verdict = f"Two regimes fit better than one (BIC lower by {evidence:.1f})."
        return double, rivals, [f"{verdict} How long each lasts is only roughly known."]
    verdict = (
        f"These data cannot tell two regimes from one (BIC higher by {-evidence:.1f} with two), so "
        "one is fitted. Real regimes usually go unseen in series of this length."
    )
    return single, modes, [verdict]


def _fit_of(
    series: Series,
    model: Model,
    drawn: Sample,
    profiled: tuple[float, float],
    remarks: list[str],
    progress: Progress,
) -> Fit:
    seen, years, growth = model.seen, len(series.years), model.form.growth
    theta = posterior.best_estimate(model, drawn, progress)
    # Column 0 is the best fit, and the others are the draws.
    thetas = np.column_stack([theta, drawn.points])
    paths = np.column_stack([model.path(theta), model.random_paths(drawn.points, drawn.labels)])
    figures = _figures(model, thetas, paths[years - 1], paths[years])
    estimates = {name: _estimate(drawn, values) for name, values in figures.items()}
    stocks = [_estimate(drawn, figures["K"] * np.exp(row)) for row in paths[:years]]
    biomass, low, high = np.array([(each.value, each.low, each.high) for each in stocks]).T
    by_name = {
        index.name: _estimate(drawn, np.exp(index.centre + thetas[level]) / figures["K"])
        for index, level in zip(seen.indices, model.levels, strict=True)
    }
    catchability = {name: by_name[name] for name in series.indices if name in by_name}

    fitted, residuals = _fitted_indices(series, model, theta, paths[:, 0])
    b_ratio = biomass / estimates["b_msy"].value
    peels = checks.retrospective(model, theta, progress)
    rho = checks.mohns_rho(peels, b_ratio)
    doubts = list(checks.reasons_to_doubt(model, theta, drawn, profiled))
    cautions = [
        *remarks,
        *series.warnings,
        *seen.warnings,
        *checks.cautions(model, theta, residuals, rho),
        *checks.unstated_surveys(model, {name: q.value for name, q in catchability.items()}),
    ]
    for_advice = handover.recent_figures(seen) | {
        "survey_error": handover.survey_error(seen, np.exp(theta[model.errors])),
        "present_error": rounded(_present_error(model, theta), 3),
        "last_f": rounded(seen.catch[-1] / math.sqrt(biomass[-1] * figures["present"][0]), 4),
        "doubts": handover.sentences(doubts),
        "cautions": handover.sentences(cautions),
        "remedies": [checks.REMEDY] if len(doubts) > len(seen.doubts) else [],
    }
    scenario = _scenario(series, growth, {name: each.value for name, each in estimates.items()})
    outlook = stock_outlook(estimates["K"].value, estimates["present"].value)
    if model.form.regimes == 2:
        outlook["regime"] = 1 if model.good_chances(theta)[years] >= 0.5 else 2
    return Fit(
        growth=growth,
        regimes=model.form.regimes,
        years=series.years,
        catch=series.catch,
        indices=series.indices,
        estimates=estimates,
        reliable=not doubts,
        biomass=biomass,
        biomass_low=low,
        biomass_high=high,
        b_ratio=b_ratio,
        f_ratio=seen.catch / biomass / estimates["f_msy"].value,
        fitted_indices=fitted,
        residuals=residuals,
        catchability=catchability,
        retrospective=peels,
        mohns_rho=rho,
        priors=dict(model.priors),
        scenario=scenario,
        outlook=outlook,
        plausible=Plausible.model_validate(for_advice | handover.stocks(scenario, figures, drawn)),
        warnings=(*doubts, *cautions),
        notes=(*series.notes, *seen.notes),
        columns=series.columns,
    )


def _figures(
    model: Model, thetas: np.ndarray, last: np.ndarray, present: np.ndarray
) -> dict[str, np.ndarray]:
    """Each quantity in the data's units, for each point. `last` and `present` are log(X/K)."""
    f_msy, msy, sigma, _, shape = np.exp(thetas[: entries.FOLLOW])
    msy, capacity = msy * model.seen.unit, np.exp(entries.log_capacity(thetas)) * model.seen.unit
    b_msy, stock = msy / f_msy, capacity * np.exp(last)
    figures = {
        "r": f_msy * shape,
        "K": capacity,
        "sigma": sigma,
        "msy": msy,
        "b_msy": b_msy,
        "f_msy": f_msy,
        "b_ratio": stock / b_msy,
        "f_ratio": model.seen.catch[-1] / stock / f_msy,
        "present": capacity * np.exp(present),
    }
    if model.form.growth == "pella":
        figures["n"] = shape
    if model.form.regimes == 2:
        figures["r_good"], figures["r_bad"] = entries.regime_rates(thetas)
        figures["stay_good"], figures["stay_bad"] = np.exp(
            thetas[entries.STAY_GOOD : entries.LEVELS]
        )
    return figures


def _estimate(drawn: Sample, values: np.ndarray) -> Estimate:
    best, (low, high) = float(values[0]), drawn.quantiles(values[1:], *_INTERVAL).tolist()
    return Estimate(best, min(low, best), max(high, best))


def _present_error(model: Model, theta: np.ndarray) -> float:
    labels = np.arange(entries.TRACED)
    paths = model.random_paths(np.tile(theta[:, None], len(labels)), labels)
    return float(paths[len(model.seen.catch)].std())


def _fitted_indices(
    series: Series, model: Model, theta: np.ndarray, path: np.ndarray
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """Each index as the fit expects it at its own time of year, and the residuals of those used."""
    years = np.arange(len(series.years))
    fitted = {name: np.full(len(years), np.nan) for name in series.indices}
    residuals = {name: np.full(len(years), np.nan) for name in series.indices}
    for index, level in zip(model.seen.indices, theta[model.levels], strict=True):
        times = years + np.interp(years, index.year, index.share)
        logs = index.centre + level + np.interp(times, np.arange(len(path)), path)
        used = index.only((index.year < len(years)) & ~index.is_zero)
        fitted[index.name] = np.exp(logs)
        residuals[index.name][used.year] = np.log(used.value) - logs[used.year]
    return fitted, residuals


def _scenario(series: Series, growth: str, at: dict[str, float]) -> Scenario:
    has_regimes = "r_good" in at
    return stock_scenario(
        series.name[:200],
        Units(population=series.unit or "", time="year"),
        growth=growth,
        rates=[at["r_good"], at["r_bad"]] if has_regimes else [at["r"]],
        stays=[at["stay_good"], at["stay_bad"]] if has_regimes else [],
        capacity=at["K"],
        sigma=at["sigma"],
        shape=at.get("n"),
    )
