"""Measuring the figures that a lesson states or asks for."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from layouts.lessons.lesson import MEASURES, Measure
from layouts.tabs.data import assessment
from layouts.view import View
from solver.accuracy.estimate import estimate_error
from solver.accuracy.solving import solve_model
from solver.analysis.evaluation import evaluation_of
from solver.analysis.reference_points import bioeconomics_of, steady_points
from solver.fitting.reading.cells import readings, tidy
from solver.problem.errors import ScenarioError
from solver.problem.model import Model
from solver.problem.progress import Progress
from solver.problem.scenario import Scenario

_NUMBER = re.compile(r"[€$£¥]? ?([-+]?[\d.,][\d.,' ]*(?:[eE][-+]?\d{1,3})?) ?(.*)")
_MULTIPLES = {"thousand": 1e3, "million": 1e6, "billion": 1e9}


class Measurer:
    """Solves each model once, however many figures and students ask about it."""

    def __init__(self, progress: Progress = lambda share: None) -> None:
        self._progress, self._known = progress, dict[tuple[str, str], Any]()

    def __call__(self, what: Measure, scenario: Scenario, view: View) -> float:
        if what.regime > scenario.regimes:
            raise ScenarioError({"": f"The model has no regime {what.regime}."})
        found = self._measured(what, scenario, view)
        if found is None or not math.isfinite(found := float(found)):
            raise ScenarioError({"": f"This model has no figure for “{MEASURES[what.measure]}”."})
        return found

    def _once(self, scenario: Scenario, work: Callable[[], Any], *more: object) -> Any:
        if (key := (repr(scenario.to_dict()), repr(more))) not in self._known:
            self._known[key] = work()
        return self._known[key]

    def _measured(self, what: Measure, scenario: Scenario, view: View) -> float | None:
        name = what.measure.replace(" ", "_")
        if name == "r" or (name == "msy" and view.tab == "data"):
            found = assessment(view.model_copy(update={"data": None}), self._progress)
            return found.fit.estimates[name].value if found and found.fit else None
        if name in ("msy", "b_msy", "f_msy"):
            return float(getattr(steady_points(scenario), name))
        if name in ("open_access", "mey", "golden_rule", "tax"):
            if (stock := bioeconomics_of(scenario)) is None:
                return None
            return stock.open_access(view.tax) if name == "open_access" else getattr(stock, name)
        if name == "error_in_%":
            return 100 * estimate_error(scenario).total
        if name == "risk_in_%" or name.startswith("mean_"):
            rule, start = (
                view.followed_rule(scenario),
                view.start(scenario)._replace(is_chosen=True),
            )
            result = self._once(
                scenario, lambda: evaluation_of(scenario, rule, start, self._progress), rule, start
            )
            return 100 * result.risk if name == "risk_in_%" else getattr(result.long_run, name)
        return self._of_policy(what, scenario)

    def _of_policy(self, what: Measure, scenario: Scenario) -> float | None:
        solution = self._once(scenario, lambda: solve_model(Model.of(scenario), self._progress))
        regime = what.regime - 1
        if what.measure == "lowest policy":
            return float(solution.policy[regime].min())
        if what.measure == "threshold":
            values = solution.threshold[regime]
        else:
            values = solution.at(what.x)[what.measure != "value"][regime]
        if solution.phi is not None:
            raise ScenarioError({"": "With a random price this is a curve, and not one number."})
        if solution.t is None:
            return None if what.measure == "peak time" else float(values)
        if what.measure == "peak time":
            return float(-np.angle(np.fft.rfft(values)[1]) / (2 * np.pi) % 1)
        return float(np.interp(what.t, solution.t, values, period=scenario.period))


def numbers_in(text: str) -> list[float]:
    """The readings of a typed number, which may have a unit after it: 1,200 has two."""
    if not (found := _NUMBER.fullmatch(tidy(text[:200]))) or re.search(r"\d", found[2]):
        return []
    factor = _MULTIPLES.get(found[2].lower().partition(" ")[0], 1)
    return [factor * each for each in readings(found[1].strip(" ,")).values()]


def is_stated_rightly(says: str, measured: float) -> bool:
    """To its last digit. Trailing zeros may be rounding, but not by more than 5%."""
    digits = re.sub(r"[^\d.]", "", says)
    whole, _, decimals = digits.partition(".")
    for stated in numbers_in(says)[:1]:
        scale = abs(stated) / float(f"0{whole}.{decimals.replace('.', '')}0") if stated else 1.0
        slack = 0.5 * 10.0 ** -len(decimals) * scale
        if stated and not decimals:
            zeros = len(whole) - len(whole.rstrip("0"))
            slack = max(slack, min(slack * 10**zeros, 0.05 * abs(stated)))
        return abs(measured - stated) <= slack * (1 + 1e-6)
    return False
