"""Values as NumPy and pandas hold them, and as R and MATLAB write them, in a scenario's own shapes.

R's jsonlite wraps each single value in a list, MATLAB unwraps each list of one, and both write {}
or [] for a key that is absent. What fits no known shape is passed on, for validation to refuse.
"""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

_DEEPEST = 4  # lists of one around a value


def plain(value: Any) -> Any:
    """An array, Series, DataFrame, range or tuple as lists, and a NumPy scalar as Python's own."""
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    is_short_range = isinstance(value, range) and not value[10_000:]
    return list(value) if isinstance(value, tuple) or is_short_range else value


def single(value: Any) -> Any:
    """The one value in an array or a list of one."""
    if isinstance(value, (str, float, int, dict)):
        return value
    for _ in range(_DEEPEST):
        if not isinstance(value := plain(value), list) or len(value) != 1:
            break
        value = value[0]
    return value


def keyed(value: Any) -> Any:
    """A Series, or a DataFrame's columns, as a dict. Anything else is returned as it is."""
    if not hasattr(value, "to_numpy") or not hasattr(value, "items"):
        return value
    if value.ndim == 2 and not _are_words(value.columns):
        value = value.T
    if not _are_words(value.keys()):
        return value
    entries = dict(value.items())
    return entries if len(entries) == len(value.keys()) else value


def _are_words(labels: Any) -> bool:
    return all(isinstance(label, str) for label in labels)


def is_absent(value: Any) -> bool:
    return value is None or (isinstance(value, list | dict) and not value)


def is_infinite(value: Any, sign: int) -> bool:
    """Whether this is infinity of that sign, which Python writes as Infinity and R as "Inf"."""
    if isinstance(value, str):
        words = ("inf", "infinity", "∞")
        text = value.strip().lower().replace("−", "-").removeprefix("+")
        return text in (words if sign > 0 else [f"-{word}" for word in words])
    return isinstance(value, float) and value == sign * math.inf


def _is_blank(value: Any) -> bool:
    """What stands in a table's empty cell."""
    if isinstance(value := single(value), float):
        return math.isnan(value)
    return is_absent(value) or (not isinstance(value, list | dict) and _is_blank_word(value))


def _is_blank_word(value: Any) -> bool:
    return str(value).strip().lower() in ("", "-", "na", "nan", "<na>")


def is_no_number(text: str) -> bool:
    """Whether text that is not a number was meant as one, or as a blank, and not as a formula."""
    return _is_blank_word(text) or bool(re.fullmatch(r"[-+−\s]*([\d.,\s%]*|inf\w*|∞)", text, re.I))


def matrix(value: Any) -> Any:
    """A switching matrix as rows. Its diagonal is not used, so it may be blank."""
    if hasattr(value, "columns") and hasattr(value, "loc"):
        labels = list(value.index)
        if len(set(labels)) == len(labels) and set(labels) == set(value.columns):
            value = value[labels]
    if _is_blank(only := single(value)) or (isinstance(only, int | float) and only == 0):
        return [[0.0]]
    if not isinstance(rows := plain(value), list):
        return rows
    return [_row(plain(row), source) for source, row in enumerate(rows)]


def _row(row: Any, source: int) -> Any:
    if not isinstance(row, list):
        return row
    return [0.0 if at == source and _is_blank(rate) else rate for at, rate in enumerate(row)]


def words(value: Any) -> Any:
    """A list of names."""
    value = plain(value)
    if isinstance(value, str):
        return [value]
    return [single(each) for each in value] if isinstance(value, list) else value


def parameters(value: Any, regimes: int) -> Any:
    """Values by name. They may come as a table, or as an object for each regime."""
    value = plain(keyed(value))
    if isinstance(value, list) and value and all(isinstance(row, Mapping) for row in value):
        names = dict.fromkeys(name for row in value[:100] for name in row if name != "_row")
        value = {name: [row.get(name) for row in value[:100]] for name in list(names)[:1000]}
    if not isinstance(value, Mapping):
        return value
    return {name: _by_regime(entry, regimes) for name, entry in value.items()}


def _by_regime(value: Any, regimes: int) -> Any:
    """A list of one is one number for all regimes, unless there is just one regime."""
    value = plain(value)
    if isinstance(value, list) and isinstance(inner := single(value), list):
        return inner
    return value if regimes == 1 else single(value)
