"""Loading every kernel, and compiling it if need be, so that no preview or job has to."""

import numpy as np

from solver.accuracy.solving import solve
from solver.advice.loop import Loop
from solver.advice.rules import Rule
from solver.advice.stock import Trial, stock_of
from solver.analysis.evaluation import evaluate, evaluation_of, prepared
from solver.analysis.simulation import Sampling, sample
from solver.analysis.start import Outlook
from solver.kernels import (
    arrays,
    blocks,
    bounded,
    continuous,
    cross,
    density,
    figures,
    graded,
    jumps,
    knowledge,
    kolmogorov,
    linear,
    lines,
    lockstep,
    motion,
    outline,
    paths,
    paths_noise,
    quadratic,
    search,
    skip_free,
    stages,
    takes,
)
from solver.kernels.storage import is_stored
from solver.method.linear.backends import generator_of
from solver.method.space.mesh import slopes_at
from solver.problem.scenario import validate


def is_compiled() -> bool:
    """If so, each kernel loads in some milliseconds when it is first called."""
    one_of_each_file = (
        *(
            continuous.improve,
            cross.add_term,
            kolmogorov.expect,
            linear.step_back,
            paths.advance,
            paths_noise.brownian,
        ),
        *(quadratic.step_back, search.improve_tabulated, density.changes, graded.fit_rates),
        *(lockstep.run, outline.shorten, skip_free.substitute_transposed, stages.flow),
        *(knowledge.look_up, takes.best, arrays.differentiate, blocks.eliminate, lines.solve),
        *(bounded.improve, figures.crossings, jumps.land, motion.cap),
    )
    return all(map(is_stored, one_of_each_file))


def can_keep_kernels() -> bool:
    """Whether what one process compiles reaches the others. It compiles a kernel of a drag."""
    outline.straighten(np.ones((2, 1)), 1.0)
    return is_stored(outline.straighten)


def compile_ahead() -> None:
    """The kernels that a first plot comes to last, for a second process to have them ready."""
    ones, nodes = np.ones((2, 2)), np.arange(2.0)
    generator = generator_of(np.ones((1, 2, 2, 2)), ones)
    generator.solve(1.0, ones)
    generator.after(1.0, ones)
    slopes_at(np.ones(3), np.arange(3.0), nodes)
    outline.thin(np.ones((3, 1)), 1.0, 1.0)
    outline.straighten(np.ones((2, 1)), 1.0)
    outline.extremes(np.ones((1, 1)), 0)
    outline.shorten(np.ones(1), 7)


def compile_all() -> None:
    """With the fit's kernel too, which takes too long to reach at each start of a worker."""
    from solver.fitting import fit

    warm_up()
    fit("synthetic-herring")


def warm_up() -> None:
    problem = {"growth": "x - x^2", "noise": "x", "price": "1", "cost": "u^2", "discount": 100}
    sizes = {"control": {"min": -1, "max": 1, "step": 1}, "grid": {"max": 1, "cells": 2}}
    scenario = validate(problem | sizes)
    for cost, step in (("u^2", 1), ("exp(u)", 1), ("sin(u*x)", 1), ("exp(u)", None)):
        solve(scenario.replace(cost=cost, control={"step": step}))
    solve(scenario.replace(cost="sin(u*x)", control={"step": 0.002}))
    _ = solve(scenario.automatic()).distribution
    _ = solve(scenario.replace(catastrophes={"rate": 1, "survival": 0.5})).distribution
    market = {"drift": "0", "noise": "1", "min": 0, "max": 1, "correlation": 0.5}
    _ = solve(scenario.replace(market=market)).distribution
    decisions = {"every": 0.1, "survey_error": 0.5}
    surveyed = scenario.replace(decisions=decisions)
    evaluation_of(surveyed, None, Outlook(horizon=0.2).start(surveyed), quick=True)
    solve(validate({"next": "2*x/(1 + x)", "price": "1", "cost": "0", "discount": 1}))
    compile_ahead()
    one = np.ones((1, 1))  # only large problems reach this kernel
    linear.solve_again(one, one, np.ones((1, 1, 1)), np.ones((2, 1)), one.copy())
    Loop(stock_of(scenario, None, Trial(paths=2)), 1).follow([Rule("", "")], lambda share: None)
    seasonal = scenario.replace(period=1, grid={"time_steps": 2})
    solve(seasonal)
    evaluate(seasonal, "0")
    wide = scenario.automatic().replace(period=1, market={"drift": "1 - phi", "noise": "0.1"})
    evaluation_of(wide, None, Outlook().start(wide), quick=True)
    start = Outlook().start(scenario)
    sample(prepared(scenario, "0", start, quick=True), start, Sampling(paths=2), 1)
