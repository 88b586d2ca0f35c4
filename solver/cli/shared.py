"""What the commands share."""

import argparse
import json
import math
from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from solver.analysis.start import Outlook
from solver.problem.scenario import Scenario


def declare_scenario(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="a scenario file, or an example's name")
    parser.add_argument("--json", action="store_true", help="print the whole result as JSON")


def declare_start(parser: argparse.ArgumentParser, risk: bool = True) -> None:
    parser.add_argument("--x0", help="the starting population (default: a quarter of grid.max)")
    parser.add_argument("--regime", help="the starting regime, counted from 1 (default: 1)")
    parser.add_argument("--phi0", help="the starting price state (default: the middle)")
    if risk:
        parser.add_argument("--limit", help="the population not to fall to (default: grid.max/20)")
        parser.add_argument("--horizon", help="how far the risk looks (default: 0.2/discount)")


def given(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The start's options and these others, as keywords. The library validates them."""
    return {
        name: value
        for name, value in vars(options).items()
        if name in (*Outlook.model_fields, *names)
    }


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        names = [field.name for field in fields(value) if not field.name.startswith("_")]
        names += [name for name in ("warnings", "notes") if hasattr(value, name)]
        value = {name: getattr(value, name) for name in names}
    if isinstance(value, Scenario):
        return value.to_dict()
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else _plain(value.tolist())
    if isinstance(value, dict):
        return {
            key: _plain(each)
            for key, each in value.items()
            if each is not None or key not in ("t", "phi")
        }
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(result: object, **extra: object) -> None:
    """JSON has no infinity, so a number that is not finite becomes null."""
    print(json.dumps(_plain(result) | _plain(extra), allow_nan=False))


def print_lines(lines: Iterable[str], warnings: Iterable[str] = ()) -> None:
    print("\n".join([*lines, *(f"Warning: {warning}" for warning in warnings)]))
