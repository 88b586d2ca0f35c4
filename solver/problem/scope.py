"""Which names each of a scenario's formulas may use, and what is wrong with the others."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from solver.problem import foreign, formula, limits
from solver.problem.errors import suggest
from solver.problem.formula import FormulaError, Tree

FORMULA_FIELDS = (
    *("growth", "noise", "next", "shock", "price", "cost"),
    *("market.drift", "market.noise", "end.value"),
)
REFERENCE_NAMES = {"Bmsy": "b_msy", "Fmsy": "f_msy", "MSY": "msy"}  # in a rule
REFERENCE_NAMES |= {"B_MSY": "b_msy", "F_MSY": "f_msy"}
MEMORY_NAMES = ("count", "last")  # in a rule that is simulated: the raw count, the control before
ENDLESS_NAMES = ("inf", "Inf")  # in a rule: a harvest at once
ENDLESS = 1e250  # stands for them, so that inf*(x > 1) is 0 below 1
_WHERE_KNOWN = {
    "x": "The market cannot depend on the population x.",
    "u": "Only price and cost can depend on the control u.",
    "t": "The time t needs a period or an end: add seasons, or manage until a date.",
    "phi": "The price state phi needs a market (stochastic price). Growth and noise cannot use it.",
}
# What papers call the population and the control. As a parameter, either gives a wrong model.
_ELSEWHERE = {"x": ("population", ("N", "B", "N_t", "B_t")), "u": ("control", ("E", "h", "H"))}


class Scope(NamedTuple):
    """What a scenario declares, as far as its formulas are concerned."""

    parameters: frozenset[str]
    regimes: int
    has_time: bool
    has_market: bool

    def variables(self, field: str) -> set[str]:
        if field.startswith("market."):
            return {"phi"}
        known = {"x", "t"} if self.has_time else {"x"}
        if self.has_market and field in ("price", "cost", "end.value", "rule"):
            known.add("phi")
        return known | {"u"} if field in ("price", "cost") else known

    def declared(self, field: str) -> frozenset[str]:
        """The parameters, and for a rule those of its own names that no parameter has taken."""
        own = (*REFERENCE_NAMES, *MEMORY_NAMES, *ENDLESS_NAMES) if field == "rule" else ()
        return self.parameters.union(n for n in own if not formula.meanings(n, self.parameters))

    def parse(self, field: str, text: str) -> Tree:
        """The tree of this field's formula, whatever names it uses. A rule may start with u =."""
        if field == "rule" and (start := re.match(r"\s*[uU]\s*(\([\w\s,]*\))?\s*=(?!=)", text)):
            text = text[start.end() :]
        return formula.parse(text, self.declared(field))

    def read(self, field: str, text: str) -> Tree:
        """The tree of the formula of a field in `FORMULA_FIELDS`, or of a "rule"."""
        tree = self.parse(field, text)
        used, known = formula.names(tree), self.variables(field) | self.declared(field)
        strays = sorted(used - known)
        for error in filter(None, (self._misnamed(field, tree, name) for name in strays)):
            raise error
        if strays:
            advice = suggest(strays[0][:40], known | {"pi"})
            raise FormulaError(f"Unknown name '{strays[0][:40]}'. {advice}", unknown=strays)
        return tree

    def _misnamed(self, field: str, tree: Tree, name: str) -> FormulaError | None:
        """The error for a name that is not to be made a parameter."""
        if name == "u" and field == "rule":
            return FormulaError("A rule gives u, so it cannot use u.")
        if name == "t" and field.startswith("market."):
            return FormulaError("The market cannot depend on the time t.")
        if name in _WHERE_KNOWN:
            return FormulaError(_WHERE_KNOWN[name])

        def instead(cause: str, meant: str) -> FormulaError:
            reading = formula.written(formula.substitute(tree, {name: meant}), self.parameters)
            return FormulaError(f"Unknown name '{name}'. {cause}", [reading])

        if name == "E" and "E^" in formula.written(tree, self.parameters):
            return instead("Euler's number is e.", "e")
        for variable, (noun, others) in _ELSEWHERE.items():
            if name in others and variable in self.variables(field) - formula.names(tree):
                return instead(f"The {noun} is called {variable} here.", variable)
        numbered = re.fullmatch(r"([α-ω])_?([1-9]\d?)", name)  # as the page labels its sliders
        if numbered and int(numbered[2]) <= self.regimes > 1:
            for meant in self.parameters.intersection(
                formula.meanings(numbered[1], self.parameters)
            ):
                return instead(f"{meant} takes each regime's own value by itself.", meant)
        return None


def _entry(data: object, path: str) -> Any:
    for key in path.split("."):
        data = data.get(key) if isinstance(data, Mapping) else None
    return data


def draft_formulas(data: object) -> dict[str, str]:
    """The formulas of a scenario's object that may not be valid."""
    texts = {field: _entry(data, field) for field in FORMULA_FIELDS}
    hazards = _entry(data, "catastrophes")
    for entry, hazard in enumerate(hazards[: limits.HAZARDS] if isinstance(hazards, list) else []):
        texts |= {f"catastrophes.{entry}.{k}": _entry(hazard, k) for k in ("rate", "survival")}
    rows = _entry(data, "switching")
    for source, row in enumerate(rows[: limits.REGIMES] if isinstance(rows, list) else []):
        for target, rate in enumerate(row[: limits.REGIMES] if isinstance(row, list) else []):
            if source != target and isinstance(rate, str) and not foreign.is_no_number(rate):
                texts[f"switching.{source}.{target}"] = rate
    return {field: text for field, text in texts.items() if isinstance(text, str)}


def draft_scope(data: object) -> Scope:
    parameters = _entry(data, "parameters")
    switching = _entry(data, "transitions") or _entry(data, "switching")
    names = list(parameters)[: limits.PARAMETERS] if isinstance(parameters, Mapping) else []
    return Scope(
        frozenset(formula.canonical_name(str(name)) for name in names),
        len(switching) if isinstance(switching, list) else 1,
        has_time=any(_entry(data, key) is not None for key in ("period", "end")),
        has_market=_entry(data, "market") is not None,
    )
