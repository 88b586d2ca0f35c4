"""Arithmetic that overflows, blamed on the number that caused it.

No range of numbers is refused in advance, since 1e308 may be a harmless cap and units are free.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from solver.problem.errors import ScenarioError

Given = ParamSpec("Given")
Found = TypeVar("Found")

_USUAL_DIGITS = 20  # powers of ten from 1. A fault with no number past that is a fault of ours.
_NUMBER = re.compile(r"(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_WORDS = {"name", "notes", "author", "source", "units", "regime_names", "sliders", "fitted", "pins"}


@contextmanager
def blamed(*given: object) -> Iterator[None]:
    """`given` are the scenario and any settings, as models or as plain data."""
    try:
        yield
    except ScenarioError:
        raise
    except (ArithmeticError, AssertionError, IndexError, MemoryError, ValueError) as error:
        found = [each for part in given for each in _numbers(part, "")]
        digits, field, number = max(found, default=(0.0, "", 0.0))
        if digits <= _USUAL_DIGITS:
            raise
        size = "large" if abs(number) > 1 else "small"
        cause = f"{number:g} is too {size} to work with. Check it, or use other units."
        raise ScenarioError({field: cause}) from error


def blaming(function: Callable[Given, Found]) -> Callable[Given, Found]:
    """For a public function, whose arguments are the scenario and settings."""

    @wraps(function)
    def guarded(*arguments: Given.args, **named: Given.kwargs) -> Found:
        with blamed(*arguments, named):
            return function(*arguments, **named)

    return guarded


def _numbers(part: Any, path: str) -> Iterator[tuple[float, str, float]]:
    """Each with its powers of ten from 1, and its field."""
    part = getattr(part, "scenario", part)  # a result may stand for its scenario
    part = part.model_dump() if hasattr(part, "model_dump") else part
    if isinstance(part, Mapping):
        for key in part.keys() - _WORDS:
            inner = "" if key == "scenario" else f"{path}.{key}".lstrip(".")
            yield from _numbers(part[key], inner)
    elif isinstance(part, list | tuple):
        for index, each in enumerate(part):
            yield from _numbers(each, f"{path}.{index}")
    elif isinstance(part, str):
        for text in _NUMBER.findall(part):
            yield from _numbers(float(text), path)
    elif isinstance(part, float) and part and math.isfinite(part):
        yield abs(math.log10(abs(part))), path, part
