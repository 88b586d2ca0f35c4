"""Solutions kept on disk, keyed by what decides the answer."""

import hashlib
import io
import json
from dataclasses import replace
from typing import Any

import numpy as np

from solver.accuracy.estimate import ErrorEstimate, estimate, own_estimate
from solver.accuracy.solving import solve_model
from solver.method.policy.solution import Solution
from solver.problem import budget, formula
from solver.problem.mistakes import likely_mistakes
from solver.problem.model import Model
from solver.problem.progress import Progress
from solver.problem.remarks import Remark, parts_of
from solver.problem.scenario import Scenario
from solver.service import release, settings
from solver.service.memory import Memory, OwnMemory
from solver.service.store import Store

_REMARKS = ("notes", "shadow_price_warnings")
_DECISIVE = (
    *("control", "discount", "extinction", "period", "end", "safety", "decisions"),
    *("grid", "tolerance", "scheme"),
)
_DRAWING_COPIES = 8  # of a solution's arrays, by the time that it is drawn
SOLVER = release.as_loaded("solver")  # in every key, so that no release serves another's answers


def key(model: Model) -> str:
    """The same for models that differ only in name, spacing, sliders or unused parameters."""
    used = frozenset().union(*map(formula.names, model.trees.values()))
    data = model.scenario.to_dict()
    decisive = {
        "solver": SOLVER,
        "trees": model.trees,
        "parameters": {
            name: np.ravel(value).tolist()
            for name, value in model.parameters.items()
            if name in used
        },
        "switching": model.switching.tolist(),
        "market": [data.get("market", {}).get(end) for end in ("min", "max", "correlation")],
        **{field: data.get(field) for field in _DECISIVE},
    }
    return hashlib.sha256(json.dumps(decisive, sort_keys=True).encode()).hexdigest()


class SolutionCache:
    def __init__(self, store: Store | None = None) -> None:
        self.store = store or Store(settings.cache_folder() / "solutions", settings.cache_bytes())
        self.memory: Memory = OwnMemory()  # a server's workers put the one that they share here
        self.solves = 0  # how many were misses

    def get(self, model: Model) -> Solution | None:
        packed = self.store.get(key(model))
        budget.require(_DRAWING_COPIES * len(packed or b""))
        return None if packed is None else _unpack(packed, model.scenario)

    def solve(self, model: Model, progress: Progress = lambda share: None) -> Solution:
        """The stored solution, or a new one, which is stored if it converged."""
        if (solution := self.get(model)) is None:
            is_baseline = model.regimes < model.scenario.regimes  # which is only drawn
            solution = solve_model(model, progress, checks_now=not is_baseline)
            solution = (
                replace(solution, warnings=(), shadow_price_warnings=(), _sharper=None)
                if is_baseline
                else solution
            )
            self.solves += 1
            if solution.converged:
                self.store.set(key(model), _pack(solution))
        return solution

    def known_error(self, scenario: Scenario, solution: Solution | None) -> ErrorEstimate | None:
        if solution is not None and (own := own_estimate(scenario, solution)) is not None:
            return own
        packed = self.store.get(f"error-{key(Model.of(scenario))}")
        if packed is None:
            return None
        fields = json.loads(packed)
        return ErrorEstimate(**fields | {"warnings": _remarks(fields["warnings"])})

    def error(
        self,
        scenario: Scenario,
        progress: Progress = lambda share: None,
        solution: Solution | None = None,
    ) -> ErrorEstimate:
        if (error := self.known_error(scenario, solution)) is None:
            model = Model.of(scenario)
            error = estimate(
                scenario, solution or self.solve(model, lambda share: progress(0.0)), progress
            )
            fields = vars(error) | {"warnings": list(map(parts_of, error.warnings))}
            self.store.set(f"error-{key(model)}", json.dumps(fields).encode())
        return error


def _pack(solution: Solution) -> bytes:
    """One line of JSON, then the arrays in NumPy's format."""
    fields = replace(solution, _plan=None).__getstate__()  # the page runs no manager
    mistakes = likely_mistakes(fields.pop("scenario"))  # which turn on more than the key does
    fields["warnings"] = [parts_of(each) for each in solution.warnings if each not in mistakes]
    fields |= {name: list(map(parts_of, fields[name])) for name in _REMARKS}
    arrays = [name for name, value in fields.items() if isinstance(value, np.ndarray)]
    rest = {name: value for name, value in fields.items() if name not in arrays}
    stream = io.BytesIO()
    stream.write(json.dumps([arrays, rest]).encode() + b"\n")
    for name in arrays:
        np.save(stream, fields[name], allow_pickle=False)
    return stream.getvalue()


def _unpack(packed: bytes, scenario: Scenario) -> Solution:
    stream = io.BytesIO(packed)
    arrays, fields = json.loads(stream.readline())
    fields |= {name: np.load(stream, allow_pickle=False) for name in arrays}
    fields |= {name: _remarks(fields[name]) for name in _REMARKS}
    fields["extent"] = tuple(fields["extent"])
    fields["warnings"] = (*likely_mistakes(scenario), *_remarks(fields["warnings"]))
    return Solution(**fields, scenario=scenario)


def _remarks(stored: list[list[Any]]) -> tuple[Remark, ...]:
    return tuple(Remark(*parts) for parts in stored)
