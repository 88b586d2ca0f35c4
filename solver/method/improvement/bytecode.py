"""A reward as a program for `solver.kernels.continuous`."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver.kernels.continuous import OPERATIONS
from solver.problem.formula import Call, Tree, call, names


class Program(NamedTuple):
    inputs: tuple[Tree, ...]  # the parts that do not vary with u, worked out once for each state
    rows: np.ndarray


@lru_cache(maxsize=64)
def program_of(reward: Tree) -> Program:
    inputs: dict[Tree, None] = {0.0: None}
    steps: dict[Call, None] = {}

    def visit(tree: Tree) -> Tree:
        if "u" not in names(tree):
            inputs[tree] = None
        elif isinstance(tree, Call):
            tree = _plain(tree)
            tree = call(tree.operation, *map(visit, tree.arguments))
            steps[tree] = None
        return tree

    visit(reward)
    register = {tree: index for index, tree in enumerate(["u", *inputs, *steps])}
    rows = [
        [OPERATIONS.index(step.operation), *(register[each] for each in step.arguments), 0, 0][:4]
        for step in steps
    ]
    return Program(tuple(inputs), np.array(rows, np.uint32))


def _plain(tree: Call) -> Call:
    """The same with an operation that the kernel has."""
    match tree:
        case Call("^", (base, 2.0)):
            return call("*", base, base)
        case Call("ln", arguments):
            return call("log", *arguments)
        case Call("log10", arguments):
            return call("/", call("log", *arguments), call("log", 10.0))
        case Call(">" | ">=" as sign, (left, right)):
            return call(sign.replace(">", "<"), right, left)
        case Call("!=", arguments):
            return call("-", 1.0, call("==", *arguments))
    return tree
