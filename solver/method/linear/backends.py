"""Choosing the quickest back end that can hold some terms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solver.method.linear.crossed import Crossed
from solver.method.linear.generator import Generator
from solver.method.linear.skip_free import SkipFree
from solver.method.linear.sparse import Sparse
from solver.method.linear.terms import Cross, Drops, Shifts, Steps, Switching, Term
from solver.method.linear.tridiagonal import Tridiagonal
from solver.method.linear.wide import WIDE, Wide

TUNED: dict[tuple[type, ...], type[Generator]] = {
    (): Tridiagonal,
    (Drops,): SkipFree,
    (Shifts,): SkipFree,
    (Drops, Shifts): SkipFree,
    (Cross,): Crossed,
}
"""By the kinds of term that a chain has besides its steps and its switching."""


def backend_for(others: Sequence[Term]) -> type[Generator]:
    return TUNED.get(tuple(map(type, others)), Sparse)


def generator_of(
    moves: np.ndarray,
    coupling: np.ndarray,
    others: Sequence[Term] = (),
    workspace: dict[str, Any] | None = None,
) -> Generator:
    """Of `Steps` with these moves, `Switching` at these rates, and any other terms."""
    terms: list[Term] = [Steps(moves), Switching(coupling), *others]
    backend = backend_for(others) if others or len(coupling) < WIDE else Wide
    return backend(terms, moves.shape[-2:], {} if workspace is None else workspace)
