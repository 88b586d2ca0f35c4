"""No analysis, and no check of accuracy, asks which kind of problem it has."""

import ast
from pathlib import Path

import pytest

import solver

KEYS = {
    *("period", "end", "has_end", "has_time", "is_average", "market", "times", "prices"),
    *("next", "decisions", "interval", "survey_error", "harvest_error"),
    *("catastrophes", "hazards", "tipping", "correlation", "fixed_cost", "lumps", "left"),
}
AXES = {"t", "phi"}
CLASSES = {"ControlledChain", "Decided", "Surveyed", "Levels", "MeshHierarchy", "ByAxis", "ByLevel"}
OF_RESULTS = {"drawn", "found"}  # whose fields are named for their readers
# It sets one kind of decision against another, so the kind is its subject.
ABOUT_KINDS = {"information.py"}
FILES = [
    file
    for folder in ("analysis", "accuracy")
    for file in sorted(Path(solver.__file__).with_name(folder).rglob("*.py"))
    if file.name not in ABOUT_KINDS
]


def questions(source):
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Attribute(value, name) if (
                name in KEYS and ast.unparse(value) not in OF_RESULTS
            ):
                yield ast.unparse(node)
            case ast.Compare(
                ast.Attribute(attr=name) | ast.Name(name), [ast.Is() | ast.IsNot(), *_]
            ):
                yield from [ast.unparse(node)] * (name in AXES)
            case ast.Call(ast.Name("isinstance"), [_, kind]) if ast.unparse(kind) in CLASSES:
                yield ast.unparse(node)
            case ast.Name("ByKind") | ast.Attribute(attr="is_method_of"):
                yield ast.unparse(node)


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.name)
def test_it_does_not_ask(file):
    assert list(questions(file.read_text("utf-8"))) == []


@pytest.mark.parametrize("line", ["a = b.market", "mesh.phi is None", "isinstance(a, Decided)"])
def test_a_question_is_noticed(line):
    assert list(questions(line))
