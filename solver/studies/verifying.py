"""Running an archive again, and saying what has moved."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from solver.problem.errors import ScenarioError
from solver.problem.writing import Name
from solver.studies.archive import TABLE, read_archive
from solver.studies.rows import is_share
from solver.studies.running import run_study

_ROUNDING = 1e-7  # relative: another processor may differ by this, whatever the stated error


class Verdict(NamedTuple):
    version: str  # that made the archive
    runs: int
    figures: int
    moved: list[str]


def verify(path: Name, workers: int | None = None) -> Verdict:
    """Raises `ScenarioError` if the archive cannot be read."""
    kept = read_archive(path)
    again = run_study(kept.design, kept.measures, workers, kept.runs)
    if not again.is_complete:
        raise KeyboardInterrupt
    if missing := [name for name in (*again.measures, "failure") if name not in kept.table]:
        raise ScenarioError({"": f"The archive is damaged: {TABLE} has no column {missing[0]}."})
    now, inputs = again.results(), again.inputs()

    def moves() -> Iterator[str]:
        for row, run in enumerate(kept.runs.tolist()):
            values = ", ".join(f"{key} = {str(each[row])[:40]}" for key, each in inputs.items())
            place = f"Run {run + 1}" + f" ({values})" * bool(values)
            for key, each in inputs.items():
                stated = kept.table.get(key, [""] * len(kept.runs))[row]
                if isinstance(each[row], int | float) and _has_moved(stated, each[row], 0.0):
                    yield f"{place}: the table says that {key} is {stated[:40] or 'blank'}."
            failure = now["failure"][row]
            if bool(failure) != bool(kept.table["failure"][row]):
                yield f"{place} now fails: {failure}" if failure else f"{place} no longer fails."
                continue
            for name in again.measures:
                was, errors = kept.table[name][row], kept.table.get(f"{name}_error")
                error = _number(errors[row]) if errors else math.nan
                error = (error if math.isfinite(error) else 0.0) + _ROUNDING * is_share(name)
                if _has_moved(was, now[name][row], error):
                    then = f"{_number(was):.8g} ± {error:.2g}" if errors and was else was[:40]
                    yield f"{place}: {name} was {then or 'blank'}, and is {_text(now[name][row])}."

    return Verdict(kept.version, len(again), len(again) * len(again.measures), list(moves()))


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _text(value: Any) -> str:
    return (value or "blank") if isinstance(value, str) else f"{value:.8g}".replace("nan", "blank")


def _has_moved(was: str, now: Any, error: float) -> bool:
    if isinstance(now, str):
        return was != now
    if math.isnan(now):
        return was != ""
    before = _number(was)
    return not (before == now or abs(before - now) <= error + _ROUNDING * abs(now) < math.inf)
