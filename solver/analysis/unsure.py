"""How the best policy, and what one policy earns and risks, vary with what a fit leaves open."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.accuracy.solving import solve_model
from solver.analysis.evaluation import evaluation_of
from solver.analysis.first_catch import first_catch
from solver.analysis.plausible import Case, Plausible
from solver.analysis.rules import Policy
from solver.analysis.start import Start
from solver.method.policy.solution import Solution
from solver.method.policy.starts import at_start
from solver.problem.errors import ScenarioError
from solver.problem.model import Model
from solver.problem.numbers import readable
from solver.problem.progress import Progress
from solver.problem.result import Result, Summary, columns, summary
from solver.problem.scenario import Scenario

MIDDLE = (0.05, 0.5, 0.95)
_POINTS = 201
_TOLERANCE = 3e-3  # far below the spread between the cases
_LABELS = {
    "threshold": "Best level to start harvesting",
    "first_catch": "Best catch next year",
    "best_value": "Value of its own best policy",
    "value": "Value of the chosen policy",
    "risk": "Risk of the chosen policy",
}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PlausiblePolicies(Result):
    """Arrays are by case: an equally likely set of parameters, with its own present stock `x0`.

    `policy` (over `x`), `threshold`, `barrier`, `first_catch` and `best_value` are of each case's
    own best policy, in the start's regime. `value` and `risk` are of the one chosen policy,
    followed in that case. The risk's limit is the same share of each case's K. NaN is not known.
    """

    r: np.ndarray
    K: np.ndarray
    sigma: np.ndarray
    x0: np.ndarray
    x: np.ndarray
    policy: np.ndarray
    threshold: np.ndarray
    barrier: np.ndarray
    first_catch: np.ndarray
    best_value: np.ndarray
    value: np.ndarray
    risk: np.ndarray
    warnings: tuple[str, ...]
    start: Start
    scenario: Scenario


def middle(values: np.ndarray) -> np.ndarray:
    """The 5, 50 and 95% points over the cases. Each is some case's own, so inf does no harm."""
    if np.isnan(values).all():
        return np.full((len(MIDDLE), *values.shape[1:]), np.nan)
    return np.asarray(np.nanquantile(values, MIDDLE, axis=0, method="inverted_cdf"))


def plausible_policies(
    scenario: Scenario, fitted: Plausible, chosen: Policy, start: Start, progress: Progress
) -> PlausiblePolicies:
    if not fitted.describes(scenario):
        cause = (
            "The growth, noise or regimes are no longer the fit's, so its spread does not apply."
        )
        raise ScenarioError({"": cause})
    x = np.linspace(0, 1.25 * fitted.best.K, _POINTS)
    rows, failures = [], []
    # With time or a price state each case costs a hundred times more.
    is_wide = len(scenario.axes) > 1
    cases = fitted.cases[1::3] if is_wide and len(fitted.cases) > 10 else fitted.cases
    for done, case in enumerate(cases):

        def tick(share: float, done: int = done) -> None:
            progress(done / len(cases))

        model, begin = _in_case(scenario, start, fitted.best, case)
        model = model.replace(tolerance=_TOLERANCE * (5 if is_wide else 1))
        row = {"r": np.mean(case.r), "K": case.K, "sigma": case.sigma, "x0": begin.x0}
        row |= dict.fromkeys((*_LABELS, "barrier"), np.nan) | {"policy": x * np.nan}
        try:
            plain = model.replace(safety=None)
            followed = evaluation_of(plain, chosen, begin, tick, checks_now=False)
            row |= {"value": followed.start_value, "risk": followed.risk}
            row |= _own_best(solve_model(Model.of(model), tick), begin, x)
        except ScenarioError as error:
            if "rule" in error.problems:
                raise
            where = f"With K = {readable(case.K)}"
            if model.safety:
                where += f", where your safety limit scales to {readable(model.safety.limit)}"
            failures.append(f"{where}: {' '.join(error.problems.values())}")
        rows.append(row)
    if len(failures) == len(rows):
        raise ScenarioError({"": f"No plausible case could be solved. {failures[0]}"})
    warnings = [f"The fit is unreliable. {doubt}" for doubt in fitted.doubts[:1]]
    if failures:
        warnings.append(f"{len(failures)} of the {len(rows)} cases have no answer. {failures[0]}")
    arrays = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return PlausiblePolicies(
        **arrays, x=x, warnings=tuple(warnings), start=start, scenario=scenario
    )


def _in_case(scenario: Scenario, start: Start, best: Case, case: Case) -> tuple[Scenario, Start]:
    scale = case.K / best.K
    scenario = case.applied_to(scenario.automatic())
    if scenario.safety:
        scenario = scenario.replace(safety={"limit": scale * scenario.safety.limit})
    return scenario, start._replace(x0=start.x0 * case.x0 / best.x0, limit=scale * start.limit)


def barrier_of(nodes: np.ndarray, policy: np.ndarray) -> float:
    """The level above which all is taken at once, or inf if there is none."""
    return float(nodes[np.isfinite(policy)].max(initial=0.0)) if np.isposinf(policy[-1]) else np.inf


def _own_best(own: Solution, start: Start, x: np.ndarray) -> dict[str, Any]:
    value = own.average_profit
    if value is None:
        value = float(at_start(own.at(min(start.x0, own.x[-1]))[0], own, start))
    return {
        "policy": at_start(own.at(np.minimum(x, own.x[-1]))[1], own, start),
        "barrier": barrier_of(own.x, at_start(own.policy, own, start)),
        "threshold": float(at_start(own.threshold, own, start)),
        "first_catch": first_catch(own, start)[0],
        "best_value": value,
    }


@summary.register
def policies_summary(found: PlausiblePolicies) -> Summary:
    points = {name: middle(getattr(found, name)) for name in _LABELS}
    points["risk"] = points["risk"].round(3)
    rows = [[label, *map(readable, points[name].tolist())] for name, label in _LABELS.items()]
    return Summary(f"Across {len(found.K)} plausible cases", rows, ["", "5%", "Median", "95%"])


@columns.register
def _(found: PlausiblePolicies) -> dict[str, np.ndarray]:
    return {name: getattr(found, name) for name in ("r", "K", "sigma", "x0", *_LABELS)}
