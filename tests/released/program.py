"""A user's program, written for release 0.1.0 (commit 2b6815e) from its docs/library.md.

It uses every documented function, keyword, attribute and flag, and prints what it sees as JSON.
`saved/seen.json` is what the release printed. Run it in `saved/`.
"""

import contextlib
import csv
import io
import json
import runpy
import sys
from pathlib import Path

import numpy as np

import solver
from solver import compare_rules, estimate_error, evaluate, load, simulate, solve, sweep

LONG_RUN = (
    "status mean_population mean_harvest harvest_deviation share_stocking share_below_limit "
    "distribution"
)
START = {"x0": 0.7, "regime": 2}
RISK = {"limit": 0.4, "horizon": 3}
PARTS = {}


def part(function):
    PARTS[function.__name__] = function
    return function


LATER_RULES = {"Best regime-blind rule"}  # a comparison may gain rows, before the user's own


def seen(result, names):
    return {name: getattr(result, name) for name in names.split()}


def shapes(result, names):
    return {name: np.shape(value) for name, value in seen(result, names).items()}


def is_words(warnings):
    return isinstance(warnings, tuple) and all(isinstance(each, str) for each in warnings)


@part
def scenarios():
    scenario = load("steady.json")
    keys = "version name parameters switching growth noise price cost discount extinction period"
    changed = scenario.replace(parameters={"mu": [2, 1]}, grid={"cells": 30}, discount=0.3)
    return {
        "attributes": seen(scenario, f"{keys} market scheme"),
        "control": seen(scenario.control, "kind min max step"),
        "grid": seen(scenario.grid, "max cells time_steps price_cells"),
        "slider": seen(scenario.sliders["kappa"], "label min max step"),
        "market": seen(load("market.json").market, "drift noise min max"),
        "changed": changed.to_dict(),
        "files": {name: load(f"{name}.json").to_dict() for name in ("seasons", "market", "names")},
        "same": load(Path("steady.json")) == load(scenario.to_dict()) == scenario,
        "types": [isinstance(scenario, solver.Scenario), type(solve(scenario)) is solver.Solution],
    }


@part
def errors():
    fields = []
    for mistake in (
        lambda: load("missing.json"),
        lambda: load("steady.json").replace(growth="x*mue"),
        lambda: load("steady.json").replace(control={"step": -1}),
        lambda: evaluate(load("steady.json"), "x*"),
        lambda: simulate(load("steady.json"), regime=3),
    ):
        try:
            mistake()
        except solver.ScenarioError as error:
            fields.append([list(error.problems), isinstance(error, ValueError)])
    return fields


@part
def solutions():
    found = {name: solve(load(f"{name}.json")) for name in ("steady", "seasons", "market", "names")}
    found["policy"] = solve(load("steady.json"), method="policy")
    return {
        name: seen(each, "x t phi value policy converged")
        | {"rest": [each.iterations > 0, each.residual < 1e-6, is_words(each.warnings)]}
        for name, each in found.items()
    }


@part
def article_method():
    return seen(solve(load("steady.json"), method="article"), "value policy converged")


@part
def error_estimates():
    error = estimate_error(load("steady.json").replace(grid={"max": 2}))
    return seen(error, "grid domain total parts bent_from") | {"words": is_words(error.warnings)}


@part
def simulations():
    scenario = load("steady.json")
    keywords = {"paths": 200, "seed": 3, **START}
    result = simulate(scenario, rule="0.8*x", threads=1, **keywords)
    lengths = {len(result.times), *(np.shape(getattr(result, name))[-1] for name in PATHS)}
    return {
        "value": [result.value, simulate(load("market.json"), paths=20, phi0=0.1).value],
        "mean is near": abs(result.mean_value - result.value) < 0.05 * result.value,
        "mean": np.isclose(result.mean_value, result.profits.mean()),
        "positive": [result.standard_error > 0, result.horizon > 0, result.time_step > 0],
        "profits": result.profits.shape,
        "one length": len(lengths) == 1,
        "rows": {name: len(getattr(result, name)) for name in PATHS},
        "start": [result.times[0], result.population[:, 0], result.regime[:, 0]],
        "repeats": (
            simulate(scenario, "0.8*x", threads=2, **keywords).profits == result.profits
        ).all(),
        "defaults": simulate(scenario).profits.shape,
        "words": is_words(result.warnings),
    }


PATHS = ("fan", "population", "control", "regime")


def evaluation(result):
    words = [is_words(result.warnings), isinstance(result.long_run.note, str)]
    figures = seen(result, "x t phi value policy start_value")
    return figures | seen(result.long_run, LONG_RUN) | {"words": words}


def evaluated():
    steady = load("steady.json")
    return {
        "defaults": evaluate(steady),
        "rule": evaluate(steady, rule="u = mu*x/4", **START, **RISK),
        "seasons": evaluate(load("seasons.json"), "0.5*x*(1 + sin(2*pi*t))", **RISK),
        "market": evaluate(load("market.json"), "x*(0.5 + phi)", phi0=0.1, **RISK),
        "names": evaluate(load("names.json"), "e*x/X"),
        "extinct": evaluate(steady.replace(extinction="absorbing"), "3"),
    }


@part
def evaluations():
    return {name: evaluation(result) for name, result in evaluated().items()}


@part
def risks():
    swept = sweep(load("steady.json"), {"kappa": [1, 2]}, risk=True, workers=1, **START, **RISK)
    return {name: result.risk for name, result in evaluated().items()} | {"sweep": swept.risk}


@part
def comparisons():
    rules = compare_rules(load("steady.json"), rules=["min(1, x)"], **START, **RISK)
    rules = [rule for rule in rules if rule.name not in LATER_RULES]
    return {
        "names": [rule.name for rule in rules],
        "shares": [rule.share for rule in rules],
        "own": [rules[-1].formula, rules[-1].evaluation.start_value, len(rules[1:])],
        "formulas hold": [
            np.isclose(
                evaluate(load("steady.json"), rule.formula, **START).start_value,
                rule.evaluation.start_value,
            )
            for rule in rules[1:6]
        ],
        "defaults": sum(
            rule.name not in LATER_RULES for rule in compare_rules(load("steady.json"))
        ),
    }


@part
def sweeps():
    scenario, figures = load("steady.json"), "axes value threshold risk"
    values = {"mu": 4, "mu.2": 1, "switching": 1, "switching.1.2": 2, "discount": 0.3}
    values |= {"control.min": -1, "control.max": 0.5}
    failing = sweep(scenario, {"discount": [-1, 0.2]}, workers=1)
    return {
        "names": {name: sweep(scenario, {name: [each]}).value for name, each in values.items()},
        "one": seen(
            sweep(scenario, axes={"kappa": [1, 2]}, **START),
            f"{figures} x value_curves policy_curves",
        ),
        "two": seen(sweep(scenario, {"mu.1": [2, 3], "sigma": [0.5, 1]}, workers=2), figures),
        "failing": [failing.value, list(failing.failures)],
    }


def command(line):
    """The exit status and output of `python -m solver`, without a new process each time."""
    sys.argv, output = ["solver", *line.split()], io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(io.StringIO()):
        try:
            runpy.run_module("solver", run_name="__main__")
        except SystemExit as stop:
            return stop.code, output.getvalue()


def printed(line, *figures):
    """These figures of a command's JSON, and all of its keys."""
    status, text = command(f"{line} --json")
    data = json.loads(text)
    answer = {"status": [status, command(line)[0]], "keys": dict.fromkeys(data, True)}
    return answer | {name: data[name] for name in figures}


@part
def commands():
    start, risk = "--x0 0.7 --regime 2", "--limit 0.4 --horizon 3"
    vary = "--vary kappa=1:2:2 --vary discount=0.1:0.4:3:log"
    table = list(csv.reader(io.StringIO(command(f"sweep steady.json {vary} --risk")[1])))
    rules = printed(f"compare steady.json --rule x --rule -0.1 {start} {risk}", "rules")
    rules["rules"] = [
        [rule["name"], dict.fromkeys([*rule, *rule["evaluation"]], True)]
        for rule in rules["rules"]
        if rule["name"] not in LATER_RULES
    ]
    names = ("solve", "simulate", "evaluate", "compare", "sweep", "reproduce")
    return {
        "solve": printed("solve steady.json", "x", "value", "regime_shares", "growth_rate"),
        "error": dict.fromkeys(printed("solve market.json --no-cache", "error")["error"], True),
        "article": printed("solve steady.json --method article", "policy"),
        "simulate": printed(
            f"simulate market.json --rule x --paths 20 --seed 1 --threads 1 {start} --phi0 0.1",
            "value",
        ),
        "evaluate": printed(f"evaluate steady.json --rule 0.8*x {start} {risk}", "start_value"),
        "compare": rules,
        "sweep": printed(f"sweep steady.json {vary} --workers 1 {start} {risk}", "axes", "value"),
        "columns": dict(enumerate(table[0][:5])),
        "rows": [[float(cell) for cell in row[:3]] for row in table[1:]],
        "help": [command(f"{name} --help")[0] for name in names],
        "bad input": [command("solve missing.json"), command("evaluate steady.json --rule x*")],
    }


if __name__ == "__main__":
    answers = {}
    for name, function in PARTS.items():
        try:
            answers[name] = function()
        except Exception as error:
            answers[name] = f"Raised {error!r}"
    print(json.dumps(answers, default=lambda value: value.tolist()))
