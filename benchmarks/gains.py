"""The solver beside the release's, each in a process of its own, taking turns, with no cache."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from benchmarks.released import LEVEL, ROOT, Turn, contest, print_contests, released_tree, worker

_FIGURES = {
    2: "fig02-quadratic-cost",
    6: "fig06-stochastic-price",
    7: "fig07-seasonal-growth",
    9: "fig09-root-cost",
}
GENERAL_COST = "u^2/2 + sin(u*x)/9"
_REVERTING = {"price": "phi", "market": {"drift": "0.5*(1 - phi)", "noise": "0.2*phi"}}


def figure(number: int, **changes: object) -> dict[str, Any]:
    file = ROOT / "tests/data/scenarios" / f"{_FIGURES[number]}.json"
    return {**json.loads(file.read_text()), **changes}


class _Work(NamedTuple):
    """`piece` is the name of a function in `benchmarks.works`, and then its arguments."""

    title: str
    piece: tuple[Any, ...]
    must: float = LEVEL
    agreement: float = 2e-3


WORKS = [
    _Work("`solve`, figure 2", ("on_its_grid", figure(2)), LEVEL, 1e-7),
    _Work("`solve`, figure 6", ("on_its_grid", figure(6)), 1.5, 1e-7),
    _Work("`solve`, figure 7", ("on_its_grid", figure(7)), LEVEL, 1e-7),
    _Work("`solve`, figure 9", ("on_its_grid", figure(9)), LEVEL, 1e-7),
    _Work("40,000 cells", ("on_its_grid", figure(2, grid={"max": 4, "cells": 40000})), LEVEL, 1e-7),
    _Work("A general cost", ("on_its_grid", figure(2, cost=GENERAL_COST)), 4, 1e-7),
    _Work("The same, no grid", ("checked", figure(2, cost=GENERAL_COST), 1.0), LEVEL, 2e-4),
    _Work("Figure 2, no grid", ("checked", figure(2), 1.0), 1.3, 2e-4),
    _Work("Figure 6, no grid", ("checked", figure(6), 1.0, 0.2)),
    _Work("Figure 7, no grid", ("checked", figure(7), 1.0)),
    _Work("The same with a reverting price", ("checked", figure(7, **_REVERTING), 1.0, 1.0), 3),
    _Work("`compare_rules`, figure 2", ("rules", figure(2)), 2),
    _Work("`compare_rules`, figure 6", ("rules", figure(6))),
    _Work("`compare_rules`, figure 7", ("rules", figure(7))),
    _Work("`evaluate`, figure 2, no grid", ("evaluated", figure(2), "0.5*x")),
    _Work("`estimate_error`, figure 2", ("estimated", figure(2))),
]


def _row(work: _Work, new: Callable[..., Turn], old: Callable[..., Turn]) -> list[str]:
    def turn(side: Callable[..., Turn]) -> Turn:
        done = side(*work.piece)
        if work.piece[0] != "checked":
            return done
        if side is new and done.figures[-1]:
            raise SystemExit(f"error: {work.title}: the answer has a warning.")
        return done._replace(figures=done.figures[:-1])

    return contest(work.title, partial(turn, new), partial(turn, old), work.must, work.agreement)


def run() -> None:
    with released_tree() as tree, worker(ROOT) as new, worker(tree) as old:
        print_contests("The solver", [_row(work, new, old) for work in WORKS])
