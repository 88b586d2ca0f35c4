"""Terms as a program for `solver.kernels.lockstep`, and running it.

A program has named parts, each of which sets some states from the others. An array of [future] is
loaded once, and one of [tick, future] at each tick.
"""

import math
import sys
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from typing import Any, NamedTuple

import numpy as np

from solver.advice.tracing import Operand, State, Term
from solver.kernels import lockstep
from solver.kernels.lockstep import LANES, OPERATIONS
from solver.problem import formula

Row = tuple[int, int, int, int, int, int]
Line = tuple[str, int, int]  # a part, its tick, and the first slot that it stores in

_CODES = {name: OPERATIONS.index(name) for name in OPERATIONS}
_PAIRS = {("+", "*"): "a*b+c", ("-", "*"): "c-a*b", ("*", "*"): "a*b*c", ("*", "-"): "(a-b)*c"}
_NO_TABLE = np.zeros((1, 2))


def _logistic(x: Any, a: Any, b: Any, quota: Any) -> Any:
    middle = np.maximum(x + (x * (a - b * x) - quota) / 2, 0.0)
    return np.maximum(x + middle * (a - b * middle), 0.0)


_FUSED: dict[str, Any] = {
    "a*b+c": lambda a, b, c, d: a * b + c,
    "c-a*b": lambda a, b, c, d: c - a * b,
    "a*b*c": lambda a, b, c, d: a * b * c,
    "(a-b)*c": lambda a, b, c, d: (a - b) * c,
    "max(a*b+c, 0)": lambda a, b, c, d: np.maximum(a * b + c, 0.0),
    "copy": lambda a, b, c, d: a,
    "logistic": _logistic,
}


class NotFinite(Exception):
    """A part has made a state +∞ or undefined. `before` has that future's states, by name."""

    def __init__(self, part: str, before: dict[str, float]) -> None:
        self.part, self.before = part, before


class Program:
    """Registers count up from 0 for what lasts, and down from −1 for what one part needs."""

    def __init__(self) -> None:
        self.lasting: dict[object, int] = {0.0: 0}  # by a number, an array's bytes or a state's id
        self.first: list[Operand] = [0.0]
        self.states: dict[str, int] = {}
        self.by_tick: list[np.ndarray] = []
        self.parts: dict[str, list[Row]] = {}
        self.spare = 0
        self._kept: list[object] = []  # so that no id is used twice

    def extended(self) -> "Program":
        """A copy that can be given more parts, if they read no new array."""
        twin = copy(self)
        vars(twin).update({name: copy(each) for name, each in vars(self).items()})
        return twin

    def register(self, operand: Operand) -> int:
        key: object = (id(operand),)
        if not isinstance(operand, State):
            key = operand.tobytes() if isinstance(operand, np.ndarray) else float(operand)
        if key not in self.lasting:
            self.lasting[key] = len(self.first)
            self._kept.append(operand)
            if isinstance(operand, State):
                self.states[operand.name] = len(self.first)
            self.first.append(operand.first if isinstance(operand, State) else operand)
        return self.lasting[key]

    def add(
        self, name: str, changes: Mapping[State, Operand], stores: Sequence[Operand] = ()
    ) -> None:
        """A part that stores some operands and changes some states, all from the old states."""
        steps, results = self._steps([*stores, *changes.values()])
        steps = _fused(steps, results)
        targets = dict(zip(map(self.register, changes), results[len(stores) :], strict=True))
        last_read = {each: key for key, (_, reads) in steps.items() for each in reads}
        last_read |= dict.fromkeys(results, -sys.maxsize)
        # A state is filled in place once its old value has been read for the last time.
        direct = {key: to for to, key in targets.items() if last_read.get(to, 0) >= key < 0}
        rows: list[Row] = []
        place: dict[int, int] = {}
        free: list[int] = []
        used = 0
        for key, (operation, reads) in steps.items():
            free += [place[each] for each in set(reads) if each < 0 and last_read[each] == key]
            if key not in direct and not free:
                free.append(-(used := used + 1))
            place[key] = direct[key] if key in direct else free.pop()
            a, b, c, d, *_ = (*(place.get(each, each) for each in reads), 0, 0, 0, 0)
            code, a = (_CODES["load"], operation) if not reads else (_CODES[operation], a)
            rows.append((code, place[key], a, b, c, d))
        for slot, key in enumerate(results[: len(stores)]):
            rows.append((_CODES["store"], slot, place.get(key, key), 0, 0, 0))
        copies = [(to, place.get(key, key)) for to, key in targets.items()]
        copies = [(to, source) for to, source in copies if to != source]
        for done, (to, source) in enumerate(copies):
            assert source not in dict(copies[:done]), "List a state before those that it reads."
            rows.append((_CODES["copy"], to, source, 0, 0, 0))
        self.parts[name], self.spare = rows, max(self.spare, used)

    def reads(self, name: str, *states: State | None) -> bool:
        wanted = {self.states.get(state.name) for state in states if state is not None}
        return any(wanted.intersection(row[2:]) for row in self.parts[name])

    def _steps(self, results: list[Operand]) -> tuple[dict[int, tuple[Any, Any]], list[int]]:
        """Each distinct operation once, in order, under the keys −1, −2, … A load reads nothing."""
        terms: set[Term] = set()
        waiting = list(results)
        while waiting:
            if type(term := waiting.pop()) is Term and term not in terms:
                terms.add(term)
                waiting += term.operands
        known: dict[tuple[Any, Any], int] = {}
        keys: dict[Term, int] = {}

        def key(operand: Operand) -> int:
            if type(operand) is Term:
                return keys[operand]
            if not isinstance(operand, np.ndarray) or operand.ndim < 2:
                return self.register(operand)
            slots = [k for k, each in enumerate(self.by_tick) if each is operand]
            if not slots:
                self.by_tick.append(operand)
            return known.setdefault(((*slots, len(self.by_tick) - 1)[0], ()), -1 - len(known))

        for term in sorted(terms, key=lambda term: term.serial):
            step = term.operation, tuple(map(key, term.operands))
            keys[term] = known.setdefault(step, -1 - len(known))
        found = list(map(key, results))
        return {key: step for step, key in known.items()}, found


def _fused(steps: dict[int, tuple[Any, Any]], results: list[int]) -> dict[int, tuple[Any, Any]]:
    """An operation that is read just once joins its reader, if the kernel has the two as one."""
    readers = Counter([*results, *(each for _, reads in steps.values() for each in reads)])
    for key, (operation, reads) in list(steps.items()):
        for side in (0, 1) if len(reads) == 2 else ():
            inner, other = reads[side], reads[1 - side]
            if inner >= 0 or readers[inner] > 1:
                continue
            if (operation, steps[inner][0], other) == ("max", "a*b+c", 0):  # register 0 holds 0
                steps[key] = "max(a*b+c, 0)", steps.pop(inner)[1]
                break
            if (both := _PAIRS.get((operation, steps[inner][0]))) and (side or operation != "-"):
                steps[key] = both, (*steps.pop(inner)[1], other)
                break
    return steps


def _aligned(*shape: int) -> np.ndarray:
    """Room that starts on a line of the cache, so that no vector lies across two."""
    room = np.empty((size := math.prod(shape)) + 16, "f4")
    start = -room.__array_interface__["data"][0] // 4 % 16
    return room[start : start + size].reshape(shape)


class Linked(NamedTuple):
    """A program as the kernel takes it."""

    rows: np.ndarray
    order: np.ndarray
    start: np.ndarray
    registers: int


class Runner:
    """A program's inputs, laid out once for any of its extensions."""

    def __init__(self, program: Program, futures: int, lines: Iterable[Line], slots: int) -> None:
        self.futures, self.slots = futures, slots
        self.loaded = [k for k, each in enumerate(program.first) if isinstance(each, np.ndarray)]
        width, ticks = len(program.by_tick), max(map(len, program.by_tick), default=0)
        self.inputs = _aligned(futures // LANES, len(self.loaded) + ticks * width, LANES)
        with np.errstate(over="ignore"):
            for slot, register in enumerate(self.loaded):
                self.inputs[:, slot] = program.first[register].reshape(-1, LANES)
            for slot, each in enumerate(program.by_tick):
                by_block = each.reshape(ticks, -1, LANES).swapaxes(0, 1)
                self.inputs[:, len(self.loaded) + slot :: width] = by_block
        lines = [("", 0, 0), *lines]
        self.names = list(dict.fromkeys(name for name, _, _ in lines))
        self.parts = np.array([self.names.index(name) for name, _, _ in lines])
        self.order = np.array([(0, 0, len(self.loaded) + t * width, s) for _, t, s in lines], "u4")
        self.order[0, 2] = 0

    def _rows(self, program: Program) -> list[list[Row]]:
        loads = [(_CODES["load"], register, k, 0, 0, 0) for k, register in enumerate(self.loaded)]
        return [loads, *(program.parts[name] for name in self.names[1:])]

    def linked(self, program: Program) -> Linked:
        parts, size = self._rows(program), len(program.first) + program.spare
        rows = np.array([row for part in parts for row in part], np.int32)
        rows[rows < 0] += size
        ends, order = np.cumsum([0, *map(len, parts)]), self.order.copy()
        order[:, 0], order[:, 1] = ends[self.parts], ends[self.parts + 1]
        with np.errstate(over="ignore"):
            start = np.array([0 if type(e) is np.ndarray else e for e in program.first], "f4")
        return Linked(rows.view("u4"), order, start, size)

    def room(self) -> np.ndarray:
        """For what a program stores, as [block, slot, lane]."""
        return _aligned(len(self.inputs), self.slots, LANES)

    def run(self, program: Linked, outputs: np.ndarray, table: Any = None) -> np.ndarray:
        table = np.asarray(_NO_TABLE if table is None else table, "f4", order="C")
        registers = _aligned(program.registers, LANES)
        lockstep.run(*program[:3], table, registers, self.inputs, outputs)
        return outputs

    @np.errstate(all="ignore")
    def run_in_numpy(self, program: Program, table: np.ndarray | None = None) -> np.ndarray:
        """The same in double precision, for numbers that single precision cannot hold."""
        parts, outputs = self._rows(program), np.empty((self.slots, self.futures))
        registers = [each + np.zeros(self.futures) for each in program.first + [0] * program.spare]
        for part, (_, _, loads, stores) in zip(self.parts[1:], self.order[1:], strict=True):
            before = list(registers)
            for code, target, *reads in parts[part]:
                if (operation := OPERATIONS[code]) == "load":
                    registers[target] = self.inputs[:, loads + reads[0]].ravel().astype(float)
                elif operation == "store":
                    outputs[stores + target] = registers[reads[0]]
                else:
                    registers[target] = _in_numpy(operation, [registers[k] for k in reads], table)
            finite = np.less([registers[k] for k in program.states.values()], np.inf).all(axis=0)
            if not finite.all():
                states = {name: before[k][finite.argmin()] for name, k in program.states.items()}
                raise NotFinite(self.names[part], states)
        return outputs.reshape(self.slots, -1, LANES).swapaxes(0, 1)


def _in_numpy(operation: str, reads: list[np.ndarray], table: Any) -> np.ndarray:
    if operation == "look up":
        node, row = np.clip(reads[0], 0, table.shape[1] - 2).astype(int), reads[1].astype(int)
        low, high = table[row, node], table[row, node + 1]
        return np.asarray(low + (reads[0] - node) * (high - low))
    if operation in _FUSED:
        return np.asarray(_FUSED[operation](*reads))
    is_unary = operation in formula.FUNCTIONS and operation not in ("min", "max")
    count = 1 if is_unary else 3 if operation == "if" else 2
    return np.asarray(formula.OPERATIONS[operation](*reads[:count]), float)
