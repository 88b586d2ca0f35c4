"""A study's rules, as its table names them and as its files hold them."""

import math
from collections.abc import Mapping
from typing import Any

from solver.analysis.rule_tables import is_table, table_columns
from solver.method.policy.solution import Solution
from solver.problem.errors import ScenarioError
from solver.problem.result import scenario_of
from solver.problem.scenario import Scenario, validate


def rule_name(rule: Any) -> str | float | None:
    if rule is None or isinstance(rule, str | int | float):
        return rule
    if isinstance(rule, Scenario | Solution):
        return f"The policy of {scenario_of(rule).name or 'another model'}"
    if callable(rule):
        return str(getattr(rule, "__name__", "A function"))
    if is_table(rule):
        return "A table"
    return "; ".join(str(rule_name(each)) for each in _parts(rule))


def _parts(rule: Any) -> list[Any]:
    return list(rule.values() if isinstance(rule, Mapping) else rule)


def stored(rule: Any) -> Any:
    """As JSON. Another model's policy is kept as that model, to be solved again."""
    if rule is None or isinstance(rule, str):
        return rule
    if isinstance(rule, Scenario | Solution):
        return {"policy_of": scenario_of(rule).to_dict()}
    if callable(rule):
        raise ScenarioError({
            "rule": "An archive holds no code, so it cannot keep a function. Give the rule as a "
            "formula or a table, or keep the results alone with to_frame().to_csv(…)."
        })  # fmt: skip
    if is_table(rule):
        columns = {name: each.tolist() for name, each in table_columns(rule).items()}
        return {name: [finite(value) for value in each] for name, each in columns.items()}
    if isinstance(rule, Mapping):
        return {str(regime): stored(each) for regime, each in rule.items()}
    return [stored(each) for each in rule] if hasattr(rule, "__len__") else str(rule)


def finite(value: Any) -> Any:
    """JSON has no infinity, so it is written as text."""
    if isinstance(value, list):
        return [finite(each) for each in value]
    if isinstance(value, dict):
        return {key: finite(each) for key, each in value.items()}
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def restored(rule: Any) -> Any:
    is_model = isinstance(rule, dict) and "policy_of" in rule
    return validate(rule["policy_of"]) if is_model else rule
