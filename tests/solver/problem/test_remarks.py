import json
import pickle

from solver import load, solve
from solver.problem import wording
from solver.problem.remarks import Remark, joined, parts_of, prefixed

COARSE = {"growth": "x*(1 - x)", "noise": "0.2*x", "price": "1", "cost": "u^2", "discount": 0.1}


def test_a_warning_is_a_string_with_a_kind_a_subject_and_figures():
    (warning,) = solve(load(COARSE | {"grid": {"max": 2, "cells": 8}})).warnings
    assert warning.startswith("The value is off by")
    assert (warning.kind, warning.subject[0]) == ("own grid", "value")
    assert warning.figures["errors"]["value"] > 0.01
    for copy in (
        pickle.loads(pickle.dumps(warning)),
        Remark(*json.loads(json.dumps(parts_of(warning)))),
    ):
        assert (copy, vars(copy)) == (warning, vars(warning))


def test_joined_and_placed_warnings_keep_their_subjects():
    doubts = [wording.MAY_BE_OFF(name, error=0.02, why="Wait.") for name in ("value", "threshold")]
    placed = prefixed("At r = 1:", *joined(doubts))
    assert placed == "At r = 1: The value may be off by 2%. The threshold may be off by 2%. Wait."
    assert placed.subject == ("value", "threshold")
    assert placed.figures["threshold"]["error"] == 0.02
