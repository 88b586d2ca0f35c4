"""What the page says under a formula's box, whether or not the scenario is valid."""

from typing import Any, NamedTuple

from solver.problem import formula
from solver.problem.keys import scope_of
from solver.problem.scenario import Scenario
from solver.problem.scope import Scope, draft_formulas, draft_scope

GUIDE = (
    ("2x,  mu x,  x(1 - x/K)", "Products, with or without *"),
    ("x^2,  x**2,  x²", "Powers"),
    ("X,  μ,  φ", "The population x, the parameter mu, the price state phi"),
    ("e^(-x),  pi,  5%", "exp(-x), 3.14159…, 0.05"),
    ("|u|,  √x", "abs(u), sqrt(x)"),
    ("x > 1,  0.2 < t < 0.5", "1 where it holds and 0 elsewhere. Join with and, or"),
    ("if(t < 0.5, 1, 0)", "The second part where the first holds, and otherwise the third"),
    (r"\mu x - \frac{x^{2}}{K}", "Simple LaTeX"),
    ("exp log sqrt abs min max", "Also sin cos tan atan sinh cosh tanh log10 sign floor ceil mod"),
    ("1/2x,  sin 2πt,  rx", "Ambiguous: you are asked which you mean"),
)


class Feedback(NamedTuple):
    """How a formula was read, whole texts to offer in its place, and names to offer as sliders."""

    read_as: str = ""
    readings: tuple[str, ...] = ()
    unknown: tuple[str, ...] = ()


def feedback(data: Any, field: str) -> Feedback:
    """For the formula at a path such as "market.drift", in a scenario's object as it was typed."""
    text = draft_formulas(data).get(field)
    return Feedback() if text is None else _feedback(draft_scope(data), field, text)


def rule_feedback(scenario: Scenario, text: str) -> Feedback:
    return _feedback(scope_of(scenario), "rule", text)


def _feedback(scope: Scope, field: str, text: str) -> Feedback:
    read_as = ""
    try:
        read_as = formula.written(scope.parse(field, text), scope.declared(field))
        scope.read(field, text)
    except formula.FormulaError as error:
        return Feedback(read_as, error.readings, tuple(filter(formula.is_name, error.unknown))[:5])
    return Feedback(read_as)
