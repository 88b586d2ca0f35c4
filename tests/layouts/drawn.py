"""What the page would be sent for a scenario, without a browser."""

import json
from functools import cache

from callbacks import work
from layouts.view import View
from solver import load
from solver.service.cache import SolutionCache

HERRING = load(
    {
        "name": "Herring",
        "units": {"population": "t", "time": "years", "money": "€"},
        "regime_names": ["Good years", "=Bad <b>years & $5$"],
        "parameters": {"r": [0.5, 0.25], "K": 850_000, "sigma": 0.2, "p": 400, "c": 0.0005},
        "growth": "r*x*(1 - x/K)",
        "noise": "sigma*x",
        "price": "p",
        "cost": "c*u^2",
        "discount": 0.05,
        "switching": [[0, 0.1], [0.3, 0]],
        "control": {"kind": "rate", "min": 0, "max": 400_000, "step": 1000},
        "grid": {"max": 4_000_000, "cells": 800},
    }
)


@cache
def _drawn(scenario, view):
    reply = work.perform(None, scenario, View(**dict(view)), SolutionCache(), lambda *news: None)
    return json.dumps(reply["drawing"])


def drawn(scenario, **view):
    return json.loads(_drawn(scenario, tuple(view.items())))


def titled(drawing, words):
    """The first figure whose title starts so."""
    figures = drawing["figures"].values()
    return next(each for each in figures if each["layout"]["title"]["text"].startswith(words))


def traces(figure):
    return {trace["name"]: trace for trace in figure["data"]}


def words(part):
    """The text of a drawing's results, with | between its elements."""
    if isinstance(part, list):
        return "|".join(filter(None, map(words, part)))
    if isinstance(part, dict):
        return words(part["results"] if "results" in part else part["props"].get("children"))
    return part or ""
