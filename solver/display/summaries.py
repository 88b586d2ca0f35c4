"""Each result in a few lines: its repr, its HTML, and what a command prints."""

from collections.abc import Callable

import numpy as np

from solver.accuracy.estimate import ErrorEstimate
from solver.analysis.comparison import Comparison, RuleResult
from solver.analysis.evaluation import Evaluation
from solver.analysis.frontier import Frontier
from solver.analysis.long_run import LongRun
from solver.analysis.simulation import Simulation
from solver.analysis.sweep import Sweep
from solver.display import words
from solver.display.words import amount, share
from solver.method.policy.solution import Solution
from solver.problem.numbers import percent, readable
from solver.problem.result import Summary, scenario_of, summary
from solver.problem.wording import CAUSES


@summary.register
def _solution(solution: Solution) -> Summary:
    scenario, layer = scenario_of(solution), words.Layer.of(solution)
    rows = [
        [
            f"{scenario.regime_name(regime) if scenario.regimes > 1 else 'Policy'}{layer.place}",
            f"{layer.policy(regime)}; {layer.values(regime, [layer.start.x0])}",
        ]
        for regime in range(scenario.regimes)
    ]
    axes = ["regime", *(name for name in ("t", "phi", "x") if getattr(solution, name) is not None)]
    arrays = f"[{', '.join(axes)}], {' × '.join(map(str, solution.value.shape))}"
    rows += [*words.objective(solution), ["Arrays", arrays]]
    if solution.errors is not None:
        rows.append(["Error of V", percent(sum(solution.errors.values()))])
    return Summary(words.titled("Solution", scenario), rows)


@summary.register
def _error(error: ErrorEstimate) -> Summary:
    rows = [
        [f"From {CAUSES.get(cause, cause)}", percent(part)] for cause, part in error.parts.items()
    ]
    is_known = None not in (error.grid, error.domain)
    return Summary(f"Error of the value: {percent(error.total if is_known else None)}", rows)


def _long_run_rows(
    settled: LongRun, limit: str = "the limit", population: str = "", harvest: str = ""
) -> list[list[str]]:
    rows = [["Long run", settled.note]]
    if settled.distribution is not None:
        rows += [
            ["Mean population", amount(settled.mean_population, population)],
            ["Mean harvest", amount(settled.mean_harvest, harvest)],
            *[["Time spent stocking", share(settled.share_stocking)]]
            * bool(settled.share_stocking),
            [f"Time below {limit}", share(settled.share_below_limit)],
        ]
    return rows


@summary.register
def _long_run(settled: LongRun) -> Summary:
    return Summary(settled.note, _long_run_rows(settled)[1:])


@summary.register
def _evaluation(found: Evaluation) -> Summary:
    scenario, start, unit = found.scenario, found.start, found.scenario.units.population
    limit = amount(start.limit, unit, 6)
    rows = [
        ["Start", words.start_words(start, scenario)],
        [words.aim(scenario), amount(found.start_value, words.aim_unit(scenario), 6)],
        ["Risk", f"{share(found.risk)}, of {words.risk_words(start, scenario)}"],
        *_long_run_rows(found.long_run, limit, unit, words.per_time(unit, scenario)),
    ]
    return Summary(words.titled("Evaluation", scenario), rows)


@summary.register
def _rule(rule: RuleResult) -> Summary:
    title = f"{rule.name}: u = {rule.formula}" if rule.formula else rule.name
    return Summary(title, [["Of the optimum", share(rule.share)], *summary(rule.evaluation).rows])


@summary.register
def _comparison(rules: Comparison) -> Summary:
    scenario, start = rules.scenario, rules.start
    is_safe = scenario.safety is not None
    rows = []
    for rule in rules:
        found, settled = rule.evaluation, rule.evaluation.long_run
        is_known = settled.distribution is not None
        rows.append([
            rule.name,
            amount(found.start_value),
            "–" if rule.share is None else f"{rule.share:.1%}".replace("-", "−"),
            amount(settled.mean_harvest, digits=3) if is_known else settled.status,
            amount(settled.harvest_deviation, digits=3),
            share(found.risk),
            *[share(settled.share_below_limit)] * is_safe,
            rule.formula or "",
        ])  # fmt: skip
    header = ["Rule", words.aim(scenario), "Of optimum", "Mean harvest", "Its deviation", "Risk"]
    title = (
        f"Rules from {words.start_words(start, scenario)}. "
        f"The risk is of {words.risk_words(start, scenario)}."
    )
    return Summary(title, rows, [*header, *["Time below"] * is_safe, "Formula for u"])


@summary.register
def _simulation(found: Simulation) -> Summary:
    scenario, unit = found.scenario, words.aim_unit(found.scenario)
    profit = "average" if scenario.is_average else "discounted" if scenario.discount else "total"
    mean = f"{amount(found.mean_value, unit, 6)} ± {readable(found.standard_error, 2)}"
    low, median, high = (amount(each, digits=3) for each in found.fan[[0, 2, 4], -1])
    is_raw = found.every and not scenario.interval
    steps = f"to time {found.horizon:.4g}, in steps of {found.time_step:.2g}"
    rows = [
        ["Start", words.start_words(found.start, scenario)],
        ["Paths", f"{len(found.profits):,} {steps}, seed {found.seed}"],
        [f"Mean {profit} profit", f"{mean} (standard error)"],
        ["Without a survey" if is_raw else "Solved value", amount(found.value, unit, 6)],
        [f"x at time {found.times[-1]:.4g}", f"median {median}, 90% from {low} to {high}"],
    ]
    if is_raw or found.survey_error:
        rows.insert(1, ["Survey", f"every {found.every:g}, with error {found.survey_error:g}"])
    if found.risk is not None:
        rows.append(["Risk", f"{share(found.risk)}, of {words.risk_words(found.start, scenario)}"])
    return Summary(words.titled("Simulation", scenario), rows)


@summary.register
def _sweep(found: Sweep) -> Summary:
    def span(values: np.ndarray, show: Callable[[float], str] = amount) -> str:
        low, high = (show(each.reduce(values.ravel())) for each in (np.fmin, np.fmax))
        return low if low == high else f"{low} to {high}"

    scenario = found.scenario
    rows = [
        *(
            [name, f"{span(values)}, at {len(values)} point{'s' * (len(values) > 1)}"]
            for name, values in found.axes.items()
        ),
        ["Start", words.start_words(found.start, scenario)],
        [words.aim(scenario), span(found.value)],
        ["Threshold", span(found.threshold)],
    ]
    if found.risk is not None:
        rows.append(
            ["Risk", f"{span(found.risk, share)}, of {words.risk_words(found.start, scenario)}"]
        )
    if found.failures:
        first = next(iter(found.failures.values()))
        rows.append(["Failed", f"{len(found.failures)} of the points. The first: {first}"])
    return Summary(words.titled("Sweep", scenario), rows)


@summary.register
def _frontier(found: Frontier) -> Summary:
    scenario, best = found.scenario, found.values[-1]
    rows = [
        [share(part), amount(value), f"{value / best:.1%}".replace("-", "−") if best > 0 else "–"]
        for part, value in zip(found.shares, found.values, strict=True)
    ]
    below = f"Time below {amount(found.limit, scenario.units.population, 6)}"
    title = f"The price of safety, from {words.start_words(found.start, scenario)}"
    return Summary(title, rows, [below, words.aim(scenario), "Of the most"])
