"""Opening a scenario from a file, from a dict, or by the name of an example."""

import os
from collections.abc import Mapping
from typing import Any

from solver.catalogue.presets import presets
from solver.problem import files
from solver.problem.errors import ScenarioError, nearest
from solver.problem.result import Result, scenario_of
from solver.problem.scenario import Scenario


def load(source: str | os.PathLike[str] | Mapping[str, Any]) -> Scenario:
    """Read a scenario.

    Args:
        source: A file's path, an example's name, JSON text, or a dict with a file's keys. A file
            wins over an example of the same name.

    Returns:
        A `Scenario`. It cannot be changed, but `replace` gives a changed copy.

    Raises:
        ScenarioError: It cannot be read. `problems` has each field at fault, and the cause.

    Example:
        >>> import harvestlab
        >>> harvestlab.load("fig02-quadratic-cost").regimes
        2
    """
    if isinstance(source, Result):
        return scenario_of(source)
    if not isinstance(source, str) or os.path.isfile(source):
        return files.load(source)
    if (name := source.strip().lower()) in presets():
        return presets()[name]
    if source.lstrip().startswith(("{", "```")):
        return files.load_bytes(source.encode(errors="replace"))
    if os.path.exists(source) or os.path.dirname(source):
        return files.load(source)
    meant = nearest(name.removesuffix(".json")[:60], presets())
    advice = f"Did you mean '{meant}'?" if meant else "`harvestlab examples` lists the examples."
    cause = f"Cannot read {source[:200]}: no file or example has that name."
    raise ScenarioError({"": f"{cause} {advice}"})
