"""A model's true figures, each with the doubt that three levels of refinement leave in it."""

import hashlib
import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from validation import fate, objectives
from validation.environment import environment
from validation.equations import Equations, Unsettled, nodes
from validation.lumps import Lumps
from validation.model import Model

PROBES = (0.1, 0.3, 0.6, 1.0)  # populations at which V and its slope are compared
_SOURCES = ("model", "environment", "equations", "fate", "objectives", "lumps", "reference")
_PATIENT = 1e-4  # a discount whose policy earns the best average, but for its square


class Figure(NamedTuple):
    value: float
    doubt: float


def reference(model: Model) -> dict[str, Figure]:
    """Figures in the model's own units. One that any level could not find is left out, and if the
    reference did not converge there is only `is_unsettled`."""
    if model.every:
        return {"value": Figure(*objectives.surveyed(model))}
    for stepped in (False, True)[: 1 + bool(model.season)]:
        with suppress(Unsettled):
            return _refined(model, stepped)
    return {"is_unsettled": Figure(1.0, 0.0)}


def _refined(model: Model, stepped: bool) -> dict[str, Figure]:
    levels = _in_lumps(model) if model.fixed_cost else _levels(model, stepped)
    figures = {
        name: _extrapolated(*(figures[name] for figures in levels))
        for name in levels[-1]
        if all(np.isfinite(figures.get(name, np.nan)) for figures in levels)
    }
    for name in ("threshold", "escapement"):
        if (place := figures.get(name)) and place.value > 0:
            # It is read off the nodes, so the levels can agree by chance.
            x = nodes(model, 2, _density(model, stepped))
            gap = float(np.interp(place.value, x[1:], np.diff(x)))
            figures[name] = Figure(place.value, max(place.doubt, gap / 2))
    return figures


def cached_reference(model: Model, folder: Path) -> dict[str, Figure]:
    sources = "".join(
        Path(__file__).with_name(f"{name}.py").read_text("utf-8") for name in _SOURCES
    )
    file = folder / f"{hashlib.sha256(f'{sources}{model}'.encode()).hexdigest()[:24]}.json"
    if not file.exists():
        folder.mkdir(parents=True, exist_ok=True)
        draft = file.with_suffix(".draft")
        draft.write_text(json.dumps(reference(model)))
        draft.replace(file)
    return {name: Figure(*pair) for name, pair in json.loads(file.read_text()).items()}


def _extrapolated(coarse: float, middle: float, fine: float) -> Figure:
    """By the order, first or second, whose two extrapolations agree best, or by none."""
    options = [Figure(fine, max(abs(fine - middle), abs(middle - coarse) / 4))]
    for gain in (1, 3):
        rough, best = middle + (middle - coarse) / gain, fine + (fine - middle) / gain
        options.append(Figure(best, max(abs(best - rough), abs(best - fine) / 10)))
    return Figure(*map(float, min(options, key=lambda figure: figure.doubt)))


def _density(model: Model, stepped: bool) -> int:
    """Nodes in a unit of log x, at the first level."""
    if model.season or model.market:
        return 50 if model.end or stepped else 160
    return 250 if model.end or model.hazard or model.fixed_cost else 1200


def _levels(model: Model, stepped: bool) -> list[dict[str, float]]:
    per_unit, discount = _density(model, stepped), model.discount or _PATIENT
    equations = Equations(model, 0, nodes(model, 0, 10), stepped)
    u, found = np.zeros(equations.shape), []
    # The coarse solves before the three levels only give a first guess at the policy.
    for level, density in [(0, 10), (0, per_unit / 4), *((k, per_unit) for k in range(3))]:
        before, equations = (
            equations,
            Equations(model, level, nodes(model, level, density), stepped),
        )
        if model.end:
            if density == per_unit:
                u, value = objectives.until_the_end(equations)
                found.append(_values(equations, value) | _thresholds(equations, u))
            continue
        if model.rule:
            u = equations.rule()
        else:
            u, _ = equations.optimum(equations.carried(before, u), discount)
        if density == per_unit:
            found.append(_figures(equations, u))
    return found


def _in_lumps(model: Model) -> list[dict[str, float]]:
    per_unit, lumps, found = _density(model, False), None, []
    for level in range(-4, 3):  # those below 0 only give a first guess at the policy
        x = nodes(model, max(level, 0), per_unit * 2.0 ** min(level, 0))
        lumps = Lumps(Equations(model, max(level, 0), x), lumps)
        if level >= 0:
            found.append(_values(lumps.equations, lumps.value) | lumps.figures())
    return found


def _figures(equations: Equations, u: np.ndarray) -> dict[str, float]:
    model = equations.model
    if model.safe_share:
        if (safe := objectives.kept_safe(equations, u)) is None:
            return {"is_unsafe": 1.0}
        u = safe
    destiny = fate.fate(equations, u)
    figures = {
        **_thresholds(equations, u),
        **fate.long_run(equations, u),
        "risk": fate.risk(equations, u),
        "is_doomed": float(destiny != "lasts"),
    }
    if model.discount:
        figures |= _values(equations, equations.value(u, model.discount))
    if destiny == "ends":
        figures["extinction_time"] = fate.extinction_time(equations, u)
    return figures


def other_prices(model: Model) -> dict[str, float]:
    """About 1.7 standard deviations from the price's mean, and so on no solver's node."""
    spread = 1.7 * model.volatility / (2 * model.reversion) ** 0.5
    return {"a low price": float(np.exp(-spread)), "a high price": 1 + spread}


def _values(equations: Equations, value: np.ndarray) -> dict[str, float]:
    probes = {f"value at {x}": equations.at(value, x) for x in PROBES}
    slopes = np.gradient(value, equations.x, axis=0)
    probes |= {f"shadow_price at {x}": equations.at(slopes, x) for x in PROBES}
    if (model := equations.model).market:
        for side, phi in other_prices(model).items():
            weights = environment(replace(model, phi0=phi), equations.level).start
            probes[f"value at {side}"] = float(np.interp(model.x0, equations.x, value @ weights))
    return {"value": equations.at(value, model.x0), **probes}


def _thresholds(equations: Equations, u: np.ndarray) -> dict[str, float]:
    """Where harvesting starts in the starting environment, if it starts just once."""
    if equations.model.rule:
        return {}
    seen = (equations.x > 1e-4) & (equations.x < 100)
    x, points = equations.x[seen], []
    for harvests in (u[seen] > 0).T:
        starts = np.flatnonzero(harvests[1:] & ~harvests[:-1])
        if len(starts) + harvests[0] != 1:
            points.append(np.nan)
        else:
            points.append(0.0 if harvests[0] else (x[starts[0]] + x[starts[0] + 1]) / 2)
    weights = equations.environment.start
    used = np.abs(weights) > 1e-9
    return {"threshold": float(np.array(points)[used] @ weights[used])}
