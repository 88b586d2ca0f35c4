"""Simulated futures."""

import math

from dash import html
from dash.development.base_component import Component

from layouts.exports import Call
from layouts.figures.futures import futures_figures
from layouts.figures.labels import Labels, chance, sampled_chance, supported_digits
from layouts.question import rules_in
from layouts.tabs import analysis
from layouts.tabs.results import Results, tiles
from layouts.tabs.tab import Drawing, Tab
from solver.analysis.evaluation import Evaluation, evaluation_of, prepared
from solver.analysis.simulation import Simulation, sample
from solver.problem.numbers import readable
from solver.problem.progress import Progress
from solver.problem.scenario import Scenario


class Settings(analysis.Surveying):
    pass


def _work(scenario: Scenario, view: Settings, progress: Progress, quick: bool) -> Drawing:
    start, rule = analysis.start_of(scenario, view), view.followed_rule(scenario)
    with view.blamed():
        followed = prepared(scenario, rule, start, lambda share: progress(0.2 * share), quick)
        found = sample(
            followed,
            start,
            view.sampling,
            1 if quick else None,
            lambda share: progress(0.2 + 0.8 * share),
            quick=quick,
        )
        exact = None
        if view.every or not quick:
            exact = evaluation_of(scenario, rule, start, lambda share: progress(1.0), quick)
    return futures(scenario, found, analysis.policy_name(view), exact)


def futures(
    scenario: Scenario, found: Simulation, policy: str, exact: Evaluation | None = None
) -> Drawing:
    """`exact` is the same policy as the solver evaluates it, without the view's `every`."""
    results, labels, start = Results(), Labels(scenario), found.start
    population, harvest, *details = futures_figures(found, scenario, start)
    last = found.fan[[0, 2, 4], -1]
    low, median, high = last * (last > 1e-9 * found.fan.max())  # the rest is rounding
    error = found.standard_error
    digits = supported_digits(found.mean_value, error)
    shown = 2 if high - low > 0.3 * high else 3  # enough to tell the three apart
    after = f"Median population after {labels.duration(found.times[-1])}"
    spread = f"{readable(low, shown)} to {labels.population(high, shown)}"
    figures = {
        after: labels.population(median, shown),
        "90% of futures then lie within": spread,
        f"Mean {labels.profit_name.lower()}": labels.money(found.mean_value, 4, error),
    }
    words = (
        f"The solver gives {labels.aim(found.value, digits)}. The futures follow the model's own "
        "equation, so their mean (± its standard error) is an independent check of that."
    )
    if math.isinf(found.value):
        words = "The solver finds that the value has no bound, which no sample of futures can show."
    if math.isnan(found.value):
        words = "A rule that looks at the count or the last control can only be simulated."
    warnings = found.warnings
    is_raw = exact is not None and found.every is not None and scenario.interval is None
    figures[labels.risk(start)] = "…" if exact is None else chance(exact.risk)
    if exact is not None:
        warnings = (*warnings, *exact.warnings)
    if exact is not None and is_raw:
        figures[labels.risk(start)] = sampled_chance(found.risk, len(found.profits))
        words = _survey_words(found, exact, labels)
    results.children += [
        tiles(figures),
        results.graphs(population, harvest),
        html.P(words, className="" if is_raw else "quiet"),
        results.graphs(*details[:2]),
        results.graphs(*details[2:]),
    ]
    if is_raw:  # from a survey it is no longer the best
        policy = policy.replace("the best policy", "the policy for a stock always known")
    summary = f"{len(found.profits):,} futures under {policy}, from {labels.start(start)}."
    return results.drawing(summary, warnings, notes=found.notes)


def _survey_words(found: Simulation, exact: Evaluation, labels: Labels) -> str:
    loss, error = exact.start_value - found.mean_value, found.standard_error
    change = "too little to tell from chance"
    if abs(loss) > 2 * error:
        change = labels.aim(abs(loss), min(3, supported_digits(loss, error)))
    return (
        f"With the stock always known, the same rule earns {labels.aim(exact.start_value, 4)} at a "
        f"risk of {chance(exact.risk)}. Deciding from {labels.survey(found)} "
        f"{'gains' if loss < -2 * error else 'loses'} {change}."
    )


def _options(scenario: Scenario, view: Settings) -> list[Component]:
    own = (*analysis.survey_boxes(scenario, view), "span", "paths", "seed")
    return analysis.boxes(scenario, view, *analysis.RISK, "follow", *own)


def _code(scenario: Scenario, view: Settings) -> Call:
    rule = next(iter(rules_in(view.follow)), None)
    start = analysis.keywords(scenario, view, with_risk=bool(view.every))
    return Call(
        "simulate", {"rule": rule, **start, **view.sampling.model_dump(exclude_defaults=True)}
    )


TAB = Tab(
    key="futures",
    label="Futures",
    settings=Settings,
    work=lambda scenario, view, job: _work(scenario, view, job.progress, False),
    preview=analysis.previewing(_work),
    options=_options,
    code=_code,
    signature=analysis.signature,
    lasting=frozenset({"paths", "seed"}),
)
