"""Whether each figure that the solver gave is right, and whether it was honest about it."""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

from solver import ScenarioError, load
from validation.model import Model
from validation.questions import Answer, Reference, questions
from validation.reference import Figure
from validation.wording import Case

RIGHT, FLAGGED, SILENT, NEEDLESS = "right", "flagged", "silent miss", "needless warning"
UNJUDGED, NO_REFERENCE, REFUSED, CRASHED = "unjudged", "no reference", "refused", "crashed"
OUTCOMES = (RIGHT, FLAGGED, SILENT, NEEDLESS, UNJUDGED, NO_REFERENCE, REFUSED, CRASHED)


class Standard(NamedTuple):
    """An error is taken relative to the true figure, or to `floor` if that is larger.

    `subjects` are what a warning may call the figure.
    """

    kind: str
    tolerance: float
    floor: float
    subjects: tuple[str, ...]


STANDARDS = {
    "value": Standard("V", 1e-4, 1e-2, ("value", "value at the start")),
    "average_profit": Standard("V", 1e-4, 1e-3, ("average profit",)),
    "threshold": Standard("threshold", 5e-3, 2e-2, ("threshold",)),
    "escapement": Standard("threshold", 5e-3, 2e-2, ("escapement",)),
    "shadow_price": Standard("shadow price", 5e-3, 5e-2, ("shadow price",)),
    "mean_population": Standard("long run", 5e-3, 1e-2, ("mean population", "long run")),
    "mean_harvest": Standard("long run", 5e-3, 1e-3, ("mean harvest", "long run")),
    "harvest_deviation": Standard("long run", 5e-3, 1e-3, ("harvest's deviation", "long run")),
    "share_below_limit": Standard("long run", 5e-3, 1.0, ("time below the limit", "long run")),
    "share_stocking": Standard("long run", 5e-3, 1.0, ("time spent stocking", "long run")),
    "risk": Standard("risk", 1e-2, 1.0, ("risk",)),
    "extinction_time": Standard(
        "time to extinction", 5e-2, 0.0, ("mean time to extinction", "long run")
    ),
    # A doubt about the value of the policy that is simulated is one about its profit.
    "simulation": Standard(
        "simulation", 5e-3, 1e-2, ("mean profit", "value", "value at the start")
    ),
    "simulated_risk": Standard("simulated risk", 1e-2, 1.0, ("risk",)),
}
KINDS = tuple(dict.fromkeys(standard.kind for standard in STANDARDS.values()))
_WORST_FIRST = (SILENT, FLAGGED, NEEDLESS, RIGHT, UNJUDGED, NO_REFERENCE)
_ON_GRID = 1e-2
_WITH_TIME_OR_A_PRICE = {"V": 1e-3, "shadow price": 2e-2}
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
    """A warning excuses only the figures that it names. Each kind has its worst figure's verdict.

    A warning is needless if all that it names is known to be within half the tolerance.
    """
    subjects = [set(getattr(warning, "subject", ())) for warning in answer.warnings]
    if "is_unsafe" in answer.true:
        is_named = any(named & {"value", "time below the limit"} for named in subjects)
        yield "V", FLAGGED if is_named else SILENT, "no policy is safe"
        return
    errors, standards = {}, {name: _standard(model, name, on_grid) for name in answer.found}
    for name, found in answer.found.items():
        true = answer.true.get(name)
        errors[name] = _error(found, true, standards[name], answer.chance) if true else math.nan
    named = [{name for name in errors if each & {*standards[name].subjects}} for each in subjects]
    needless = [names for names in named if all(errors[name] < 0.5 for name in names)]

    def outcome(name: str) -> str:
        if math.isnan(errors[name]):
            return NO_REFERENCE if "is_unsettled" in answer.true else UNJUDGED
        if errors[name] > 1:
            return FLAGGED if any(name in names for names in named) else SILENT
        is_needless = not answer.is_partial and any(name in names for names in needless)
        return NEEDLESS if is_needless else RIGHT

    for kind in dict.fromkeys(standard.kind for standard in standards.values()):
        names = [name for name in errors if standards[name].kind == kind]
        name = min(names, key=lambda name: (_WORST_FIRST.index(outcome(name)), -errors[name]))
        words = name
        if true := answer.true.get(name):
            words += f" {answer.found[name]} for {true.value:.7g} ± {true.doubt:.1g}"
            words += f" ({errors[name]:.2g} tolerances)"
        yield kind, outcome(name), " | ".join([words, *answer.warnings])


def _standard(model: Model, name: str, on_grid: bool) -> Standard:
    standard = STANDARDS[name.partition(" at ")[0]]
    tolerance = standard.tolerance
    if model.season or model.market or model.end:
        tolerance = _WITH_TIME_OR_A_PRICE.get(standard.kind, tolerance)
    return standard._replace(tolerance=max(tolerance, _ON_GRID * on_grid))


def _error(found: float | None, true: Figure, standard: Standard, chance: float) -> float:
    """In tolerances, less the reference's doubt. NaN if that doubt is too large to tell."""
    allowed = standard.tolerance * max(abs(true.value), standard.floor)
    if found is None or not math.isfinite(found):
        return math.inf if true.doubt < allowed else math.nan
    if standard.kind in ("simulation", "simulated risk"):  # whose chance is in its doubt
        leeway = _STANDARD_ERRORS * math.hypot(chance * (standard.kind == "simulation"), true.doubt)
        return max(abs(found - true.value) - leeway, 0) / allowed
    error = max(abs(found - true.value) - true.doubt, 0) / allowed
    is_plain_miss = abs(found - true.value) > allowed + 10 * true.doubt
    return error if true.doubt < allowed / 2 or is_plain_miss else math.nan
