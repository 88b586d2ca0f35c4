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
    """A warning is needless if every figure of its result is known to be well within tolerance."""
    if "is_unsafe" in answer.true:
        yield "V", RIGHT if answer.warnings else SILENT, "no policy is safe"
        return
    worst: dict[str, tuple[float, str]] = {}
    is_clean = True
    for name, found in answer.found.items():
        true, standard = answer.true.get(name), _standard(model, name, on_grid)
        error = _error(found, true, standard, answer.chance) if true and standard else math.nan
        is_clean &= error < 0.5
        if standard and (standard.kind not in worst or error > worst[standard.kind][0]):
            words = f"{name} {found} for {true.value:.7g} ± {true.doubt:.1g}" if true else name
            worst[standard.kind] = (-math.inf if math.isnan(error) else error, words)
    for kind, (error, words) in worst.items():
        if error == -math.inf:
            outcome = UNJUDGED
        elif error > 1:
            outcome = FLAGGED if answer.warnings else SILENT
        else:
            outcome = NEEDLESS if answer.warnings and is_clean else RIGHT
        yield kind, outcome, " | ".join([f"{words} ({error:.2g} tolerances)", *answer.warnings])


def _standard(model: Model, name: str, on_grid: bool) -> Standard | None:
    standard = _STANDARDS.get(name.partition(" at ")[0])
    if standard is None:
        return None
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
