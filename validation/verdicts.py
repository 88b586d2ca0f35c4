"""Whether each figure that the solver gave is right, and whether it was honest about it."""

import math
import re
import time
from collections.abc import Iterator
from typing import NamedTuple

from solver import ScenarioError, load
from validation.model import Model
from validation.questions import Answer, Reference, questions
from validation.reference import Figure
from validation.wording import Case

RIGHT, FLAGGED, SILENT, NEEDLESS = "right", "flagged", "silent miss", "needless warning"
UNJUDGED, REFUSED, CRASHED = "unjudged", "refused", "crashed"
OUTCOMES = (RIGHT, FLAGGED, SILENT, NEEDLESS, UNJUDGED, REFUSED, CRASHED)


class Standard(NamedTuple):
    """An error is taken relative to the true figure, or to `floor` if that is larger."""

    kind: str
    tolerance: float
    floor: float


_STANDARDS = {
    "value": Standard("V", 1e-4, 1e-2),
    "average_profit": Standard("V", 1e-4, 1e-3),
    "threshold": Standard("threshold", 5e-3, 2e-2),
    "mean_population": Standard("long run", 5e-3, 1e-2),
    "mean_harvest": Standard("long run", 5e-3, 1e-3),
    "harvest_deviation": Standard("long run", 5e-3, 1e-3),
    "share_below_limit": Standard("long run", 5e-3, 1.0),
    "share_stocking": Standard("long run", 5e-3, 1.0),
    "risk": Standard("risk", 1e-2, 1.0),
    "extinction_time": Standard("time to extinction", 5e-2, 0.0),
    "simulation": Standard("simulation", 5e-3, 1e-2),
}
KINDS = tuple(dict.fromkeys(standard.kind for standard in _STANDARDS.values()))
_WORDS = {
    "V": r"\bvalue\b|profit",
    "threshold": "threshold",
    "long run": "long.run|mean population|mean harvest|deviation|time spent",
    "risk": "risk",
    "time to extinction": "extinction",
}
_ON_GRID = 1e-2
_STANDARD_ERRORS = 3.5


class Verdict(NamedTuple):
    call: str
    kind: str
    outcome: str
    detail: str
    seconds: float


def verdicts(
    case: Case, number: int, on_grid: bool, reference: Reference, calls: tuple[str, ...] = ()
) -> Iterator[Verdict]:
    """One verdict for each kind of figure of each call, or of the named calls."""
    for call, question in questions(case, number).items():
        if calls and call not in calls:
            continue
        true = reference(case.model)
        began = time.process_time()
        try:
            answer = question(case, load(case.scenario(on_grid)), reference)
        except ScenarioError as error:
            outcome = RIGHT if "is_unsafe" in true else REFUSED
            yield Verdict(call, "V", outcome, str(error), time.process_time() - began)
        except Exception as error:
            yield Verdict(call, "V", CRASHED, repr(error), time.process_time() - began)
        else:
            seconds = time.process_time() - began
            for kind, outcome, detail in judged(case.model, answer, on_grid):
                yield Verdict(call, kind, outcome, detail, seconds)


def judged(model: Model, answer: Answer, on_grid: bool) -> Iterator[tuple[str, str, str]]:
    """A warning counts for the kinds of figure that it names, or for all if it names none.

    It is needless if all that it counts for is known to be within half the tolerance.
    """
    if "is_unsafe" in answer.true:
        yield "V", RIGHT if answer.warnings else SILENT, "no policy is safe"
        return
    errors: dict[str, dict[str, float]] = {}
    for name, found in answer.found.items():
        true, standard = answer.true.get(name), _standard(model, name, on_grid)
        error = _error(found, true, standard, answer.chance) if true else math.nan
        words = f"{name} {found} for {true.value:.7g} ± {true.doubt:.1g}" if true else name
        errors.setdefault(standard.kind, {})[words] = error
    clean = {kind for kind, each in errors.items() if all(e < 0.5 for e in each.values())}
    named = [_named(warning) or set(errors) for warning in answer.warnings]
    if "simulation" in errors:  # a doubt about the policy or its value is one about its paths
        named = [{"simulation"} for _ in named]
    for kind, each in errors.items():
        known = {words: error for words, error in each.items() if not math.isnan(error)}
        if not known:
            yield kind, UNJUDGED, " | ".join([*each, *answer.warnings])
            continue
        words, error = max(known.items(), key=lambda pair: pair[1])
        relevant = [kinds for kinds in named if kind in kinds]
        if error > 1:
            outcome = FLAGGED if relevant else SILENT
        else:
            is_needless = not answer.is_partial and any(kinds <= clean for kinds in relevant)
            outcome = NEEDLESS if is_needless else RIGHT
        yield kind, outcome, " | ".join([f"{words} ({error:.2g} tolerances)", *answer.warnings])


def _named(warning: str) -> set[str]:
    return {kind for kind, words in _WORDS.items() if re.search(words, warning, re.IGNORECASE)}


def _standard(model: Model, name: str, on_grid: bool) -> Standard:
    standard = _STANDARDS[name.partition(" at ")[0]]
    if on_grid:
        return standard._replace(tolerance=max(standard.tolerance, _ON_GRID))
    if standard.kind == "V" and (model.season or model.market or model.end):
        return standard._replace(tolerance=1e-3)
    return standard


def _error(found: float | None, true: Figure, standard: Standard, chance: float) -> float:
    """In tolerances, less the reference's doubt. NaN if that doubt is too large to tell."""
    allowed = standard.tolerance * max(abs(true.value), standard.floor)
    if found is None or not math.isfinite(found):
        return math.inf if true.doubt < allowed else math.nan
    if standard.kind == "simulation":
        leeway = _STANDARD_ERRORS * math.hypot(chance, true.doubt)
        return max(abs(found - true.value) - leeway, 0) / allowed
    error = max(abs(found - true.value) - true.doubt, 0) / allowed
    is_plain_miss = abs(found - true.value) > allowed + 10 * true.doubt
    return error if true.doubt < allowed / 2 or is_plain_miss else math.nan
