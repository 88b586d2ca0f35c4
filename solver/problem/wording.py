"""The words of the solver's warnings and notes. Programs may rely on a kind, but not on these."""

from solver.problem.numbers import readable
from solver.problem.remarks import Wording

# Likely mistakes in a scenario.
BY_COLUMNS = Wording(
    "likely mistake",
    "The switching matrix seems to be written by columns: its columns sum to 0 and its rows do "
    "not.",
    "A rate is read from the row's regime to the column's, so transpose it.",
)
PROBABILITIES = Wording(
    "likely mistake",
    "The switching matrix seems to hold probabilities: its {lines} sum to 1. It is read as rates "
    "per unit time, from the row's regime to the column's.",
    "If they are rates, put 0 on the diagonal.",
)
SHADOWED = Wording(
    "likely mistake",
    "The parameter '{0}' has no effect: no formula uses it, and it does not set the scenario's own "
    "key '{0}', which {state}.",
)
SWEPT_PARAMETER = Wording(
    "likely mistake",
    "This varies the parameter '{0}' of the formulas, and not the scenario's own key of that name.",
    "To vary the key, sweep '{key}'.",
)
LOST_NU = Wording(
    "likely mistake", "The {0} has a line break and then u.", "If that was \\nu, write nu."
)
NEGATIVE_AT_ZERO = Wording(
    "likely mistake", "Growth is negative at x = 0. The population is held at 0 instead."
)
PAID_TO_STOCK = Wording(
    "likely mistake",
    "Restocking pays without bound as the population nears 0, since a cost like u/x is a gain "
    "where u is below 0. The value and the threshold then mean nothing.",
    "Write abs(u) for u in the cost, or allow no restocking.",
)
NOT_PERIODIC = Wording(
    "likely mistake",
    "The {0} formula does not repeat with period {period:g}. Its values from t = 0 to {period:g} "
    "are used in every period.",
)
ONE_SEASON = Wording(
    "likely mistake",
    "The {0} formula switches in the first period and does not repeat, since t runs on to the end.",
    "To repeat it, write mod(t, {period:g}) for t.",
)

# What becomes of the population.
DOOMED = Wording(
    "extinction",
    "Every policy ends in extinction, even leaving the population alone, so in the end nothing is "
    "harvested. An average profit above that holds only while the population lasts.",
    "Give a discount, or allow restocking from extinction.",
)
RUINOUS = Wording(
    "infinite",
    "The value is −∞: under this rule the population may fall to nearly 0, where the cost has no "
    "limit.",
    "Stop harvesting at a low population, or keep the cost finite there, as 1/(x + 0.01) is and "
    "1/x is not.",
)
SAFE_UNTIL = Wording(
    "extinction",
    "This policy does end in extinction, though only after a mean time of about {time:1}. The time "
    "below the limit, the mean population, the mean harvest and the harvest's deviation are those "
    "until then.",
)
DIES_OUT = Wording(
    "extinction",
    "The population dies out even unharvested{when}: its stochastic growth rate is {rate}.",
)

# A solve that fell short.
STOPPED = Wording(
    "not converged",
    "The solver stopped after {iterations} iterations without converging, so this is not the "
    "optimum.",
    "Try a coarser grid, or the upwind scheme.",
)
STOPPED_EARLY = Wording(
    "not converged",
    "The value was still changing when the method's absolute stopping rule was met, so it is too "
    "small.",
    "Choose units in which the value is nearer to 1.",
)
NOT_CONVERGED = Wording(
    "not converged",
    "The {0} was still changing after {iterations} iterations, so this may not be the optimum.",
    "Two policies may be almost equally good: try a little more noise.",
)
ROUNDING = Wording(
    "rounding",
    "The discount is so small beside the other rates that rounding may affect the policy.",
    "Raise the discount, narrow the controls or use a coarser grid.",
)

# An automatic grid that could not settle a figure. `why` is one of the sentences below.
MAY_BE_OFF = Wording("unsettled", "The {0} may be off by {error:share}.", "{why}")
CHANCE_MAY_BE_OFF = Wording("unsettled", "The {0} may be off by {error:.2g}.", "{why}")
NOT_SETTLED = Wording("unsettled", "The {0} could not be settled.", "{why}")
DECISIVE = Wording(
    "unsettled", "The {0} could not be settled, so the {1} and the {2} may be wrong too.", "{why}"
)
CAUSES = {
    "cells": "the population step",
    "time_steps": "the time step",
    "price_cells": "the price step",
    "control": "the control step",
    "domain": "cutting the domain at its largest population",
}
RARE_GIANTS = "It turns on rare, very large populations. Give the growth a capacity."
RISES_WITH_SPEED = "It still rises with the speed of the harvest. Give the control a lower cap."
LAST_FEW = (
    "Taking the last few costs ever more, so the value may be −∞, and this figure turns on how few "
    "count as gone. Use a rule that stops harvesting at a low population."
)
STILL_CHANGES = "It still changes with {cause}, and a finer one would take too long. {advice}"
TWO_AXES = "Time and a price together are costly: try without one, or a looser tolerance."
LITTLE_NOISE = "With so little noise it may lie on a knife edge: try more noise."
LOOSER = "Allow a looser tolerance, if that will do."
FEW_FUTURES = "Under a survey it is measured on random futures, and more would take too long."
KNIFE_EDGE = "It may lie on a knife edge: move the limit or the rule a little, or simulate it."

# A grid of the user's own. `faults` are some of the clauses below.
OFF = Wording("own grid", "{faults}. That is mostly from {cause}.", "{remedy}")
SHOULD_BE = Wording("own grid", "the {0} is {given:4}, but should be {right:4}")
CHANCE_SHOULD_BE = Wording("own grid", "the {0} is {given:chance}, but should be {right:chance}")
OFF_BY = Wording("own grid", "the {0} is off by {error:error}")
WRONG = Wording("own grid", "the {0} is wrong")
OTHER_KIND = Wording("own grid", "the {0} is of another kind without these settings")
SETTINGS = CAUSES | {"ends": "holding the price between its ends", "steps": "the steps of the grid"}
LEAVE_OUT = {
    "control": "Leave the control step out, and any control is allowed.",
    "ends": "Leave the ends out, unless the price truly cannot pass them.",
    "grid": "Leave the grid out, and the solver chooses one that suits.",
}
SLOPE_OFF = Wording(
    "own grid", "On this grid the {0} is off by up to {error:error}.", LEAVE_OUT["grid"]
)
UNCHECKED = Wording(
    "unchecked", "This answer may owe much to the grid, and cannot be checked without it. {why}"
)
HELD_BACK = Wording(
    "own grid",
    "Unharvested, the population still grows at the top of the grid, x = {top:g}, where it is held "
    "back artificially.",
    "Raise the largest population (grid.max).",
)
ESTIMATED = Wording("own grid", "The {0} may be off by {error:error}.")
ESTIMATED_FROM = Wording("own grid", "The {0} may be off by {error:error}, mostly from {cause}.")
ERROR_UNKNOWN = Wording("unchecked", "The error is unknown. {why}")
PART_UNKNOWN = Wording("unchecked", "The error from {cause} is unknown. On a {grid} grid: {why}")

# Simulation.
STEP_BIAS = Wording(
    "simulation",
    "The {0} may be {error:.0%} off: the shortest time step that can be afforded, {step:.2g}, is "
    "too long.",
    "Very fast rates cause this, such as a high limit on restocking. Try lower ones.",
)
OTHER_RISK = Wording(
    "simulation",
    "The risk in these futures is {risk:chance}, but the solved risk is {solved:chance}, which is "
    "more than chance explains.",
    "{remedy}",
)
HORIZON_BIAS = Wording(
    "simulation",
    "The {0} may be {error:.0%} off or more: the futures had not settled by time {horizon:.3g}. "
    "The population may still be growing, or slowly dying out.",
)
CROWDED = Wording(
    "simulation",
    "Many futures are held back by the largest population, {top:3}, so their spread is too narrow.",
    "Raise it, or let the grid be chosen for you.",
)
DISAGREEMENT = Wording(
    "simulation",
    "The futures earn {mean:4} ± {error:2}, but the solved value is {value:4}, which is more than "
    "chance explains.",
    "{remedy}",
)
TRUST_NEITHER = "Trust neither to better than that."
BLAME_THE_GRID = "The grid is the likely cause: use more cells, or let it be chosen for you."

# Reference points.
NO_PEAK = Wording(
    "no such figure", "There is no MSY, as growth is never above 0 or rises without a peak."
)
PEAK_AT_ZERO = Wording(
    "no such figure", "Growth is fastest at x = 0, so no finite effort gives the MSY."
)
VAST_NOISE = Wording(
    "no such figure", "There is no MSY under noise, as the noise is undefined or vast."
)
NO_YIELD = Wording(
    "extinction",
    "Under noise the population dies out even unharvested, so no yield is sustainable.",
)
WHILE_IT_LASTS = Wording(
    "extinction",
    "Under noise the population dies out in the end, so those figures are means over about "
    "{span:1} units of time.",
)

# Notes on the optimum.
STEP_UNUSED = Wording(
    "note", "The control step is not used: with no cap the control is continuous."
)
CAP_BINDS = Wording(
    "note",
    "The cap on the harvest, u = {cap:3}, binds about {share:share} of the time, so the policy "
    "depends on it.",
)
BANDS = Wording(
    "note",
    "The policy{where} harvests {ranges}, and not elsewhere. The threshold is only where the "
    "lowest such band starts.",
)
SWEPT_BANDS = Wording(
    "note",
    "Some of these policies harvest in separate bands of population. The threshold is only where "
    "the lowest starts, and `bands` has them all.",
)
NO_TIME = Wording(
    "note",
    "With no cap the harvest is taken at once, in no time, so a cost for the time spent harvesting "
    "comes to nothing.",
    "For a cost of each harvest, give control.fixed_cost.",
)
ALREADY_SAFE = Wording(
    "note", "The most profitable policy already meets the safety limit, so it costs nothing."
)


def band(low: float, high: float) -> str:
    if high == float("inf"):
        return f"above {readable(low)}"
    return f"from {readable(low)} to {readable(high)}" if low else f"below {readable(high)}"
