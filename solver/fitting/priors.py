"""What is believed before the data are seen: the model's form, and priors. Each is lognormal."""

import math
from collections.abc import Collection, Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from solver.catalogue.own_stock import GROWTH
from solver.fitting.reading.account import DataError, names, quoted
from solver.problem.errors import ScenarioError, suggest
from solver.problem.fields import Section, WholeNumber, number, one_of

GROWTH_NAMES = {"schaefer": "Schaefer", "fox": "Fox", "pella": "Pella–Tomlinson"}


class Form(Section):
    """Which model is fitted."""

    growth: Annotated[str, one_of(*GROWTH)] = "schaefer"
    regimes: WholeNumber = Field(default=1, ge=1, le=2)


class Prior(NamedTuple):
    """`spread` is the standard deviation of the log, which is about the CV while it is small."""

    median: float
    spread: float

    @property
    def range(self) -> tuple[float, float]:
        """The middle 95%."""
        factor = math.exp(1.96 * self.spread)
        return self.median / factor, self.median * factor


# K and q have no prior unless the user gives one. "q.NAME" is the q of the index with that name.
LABELS = {
    "r": "Growth rate r",
    "msy_to_catch": "MSY over the mean catch",
    "sigma": "Noise σ",
    "start": "First year's stock over K",
    "error_to_sigma": "Index error over σ",
    "catch_error": "Error in the catch",
    "n": "Pella–Tomlinson shape n",
    "K": "Capacity K",
    "q": "Catchability q",
}
DEFAULTS = {
    "r": Prior(0.4, 0.8),
    "msy_to_catch": Prior(1.0, 0.8),
    "sigma": Prior(0.1, 1.5),
    "start": Prior(0.8, 1.0),
    "error_to_sigma": Prior(1.0, 1.0),
    "catch_error": Prior(0.05, 0.5),
    "n": Prior(1.5, 0.6),
}
NARROWEST, WIDEST = 0.001, 10.0
_KNOWN = 0.01  # the spread of a q that is given as one number


def label_of(name: str) -> str:
    return LABELS.get(name) or f"{LABELS['q']} of {name.removeprefix('q.')}"


def priors_from(given: Mapping[str, Any] | None, growth: str = "schaefer") -> dict[str, Prior]:
    """The defaults for that growth, changed by pairs of (median, spread)."""
    priors = {name: prior for name, prior in DEFAULTS.items() if name != "n" or growth == "pella"}
    if not isinstance(given, Mapping | None):
        raise ScenarioError({"priors": 'Give a dict, such as {"r": (0.3, 0.5)}.'})
    given = dict(given or {})
    if isinstance(by_index := given.get("q"), Mapping) and "median" not in by_index:
        given |= {f"q.{name}": pair for name, pair in given.pop("q").items()}
    for name, pair in given.items():
        field, is_q = f"priors.{str(name)[:40]}", str(name).partition(".")[0] == "q"
        if name not in LABELS and not is_q:
            raise ScenarioError({field: f"No such prior. {suggest(str(name)[:40], LABELS)}"})
        if name == "n" and growth != "pella":
            raise ScenarioError(
                {field: f'The shape is fitted with "pella" growth, not "{growth}".'}
            )
        try:
            priors[name] = _prior(pair, is_q)
        except ValueError as error:
            raise ScenarioError({field: str(error)}) from None
    return priors


def _prior(pair: Any, may_be_known: bool) -> Prior:
    if isinstance(pair, Mapping):
        pair = pair.get("median"), pair.get("spread")
    pair = [pair] if isinstance(pair, str) or not hasattr(pair, "__len__") else list(pair)
    if may_be_known and len(pair) == 1:
        pair.append(_KNOWN)
    if len(pair) != 2:
        raise ValueError("Give a median and a spread, such as (0.3, 0.5).")
    prior = Prior(*map(number, pair))
    if not 1e-100 < prior.median < 1e100:
        raise ValueError(f"The median must be above 0, not {prior.median:g}.")
    if not NARROWEST <= prior.spread <= WIDEST:
        raise ValueError(
            f"The spread must be from {NARROWEST} to {WIDEST:g}, not {prior.spread:g}."
        )
    return prior


def indices_with_priors(priors: Collection[str], indices: Collection[str]) -> dict[str, str]:
    """For each prior on a catchability, the name of its index."""
    found: dict[str, str] = {}
    for name in (name for name in priors if name.partition(".")[0] == "q"):
        field, wanted = f"priors.{name[:40]}", name[2:].strip()
        alike = [index for index in indices if wanted.casefold() in ("", index.casefold())]
        alike = [wanted] if wanted in indices else alike
        if not alike:
            cause = f"There is no index {quoted(wanted)}. {suggest(wanted[:60], indices)[:400]}"
            raise DataError({field: cause})
        if len(alike) > 1:
            cause = (
                f"Say which index it is of, as in q.{min(alike)}. They are {names(sorted(alike))}."
            )
            raise DataError({field: cause})
        if alike[0] in found.values():
            raise DataError({field: f"{quoted(alike[0])} has two priors on its q."})
        found[name] = alike[0]
    return found
