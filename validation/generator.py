"""Seeded ordinary models. Each is drawn from its own number, so that any one can be run alone."""

import math
from dataclasses import replace
from random import Random
from typing import Any

from validation.model import Model
from validation.wording import Case, Grid, Units

OBJECTIVES = ("average", "end", "safety", "survey")
# From PLAIN on, models have a textbook's shape or a hazard. From SHAPED on, by turns, they have a
# fixed cost or a price whose noise is correlated with the stock's.
PLAIN, SHAPED, MODELS = 300, 420, 460


class _Dice(Random):
    def between(self, low: float, high: float) -> float:
        """Even in the logarithm, and of two digits, as a user would type it."""
        return float(f"{math.exp(self.uniform(math.log(low), math.log(high))):.2g}")

    def pick(self, **odds: float) -> str:
        return self.choices(list(odds), list(odds.values()))[0].replace("_", " ")

    def chance(self, probability: float) -> bool:
        return self.random() < probability


def case(number: int, seed: int = 0) -> Case:
    """Four models in five maximise discounted profit for ever. The fifth has another objective."""
    dice = _Dice(f"{seed} {number}")
    return _in_units(dice, _wider(dice, number) if number >= SHAPED else _model(dice, number))


def _model(dice: _Dice, number: int) -> Model:
    objective = OBJECTIVES[number // 5 % len(OBJECTIVES)] if number % 5 == 4 else None
    model = Model(**_population(dice, objective), **_environment(dice, objective))
    if number >= PLAIN:
        objective = objective if objective == "average" else None
        model = Model(**_population(dice, "average") | _shape(dice, objective))
    model = replace(model, **_economy(dice, model, objective))
    model = replace(model, **_question(dice, model, objective))
    if number >= PLAIN and model.reward == "linear" and dice.chance(0.4):
        model = replace(model, reward="scarcity", weight=dice.between(0.02, 0.3))
    return model


def _wider(dice: _Dice, number: int) -> Model:
    has_lumps = number % 2 == 0
    while True:
        model = _model(dice, 5 * dice.randrange(SHAPED // 5))
        if has_lumps and not (model.season or model.market or model.hazard or model.tipping):
            if model.is_linear and model.growth != "exponential":
                cost = dice.between(0.002, 0.15)
                return replace(model, fixed_cost=cost, cap=None, stocking=0.0, rule=None)
        elif not has_lumps and model.market and model.has_noise:
            return replace(model, correlation=dice.choice([-1, 1]) * dice.between(0.3, 0.9))


def _in_units(dice: _Dice, model: Model) -> Case:
    units = Units(
        population=dice.between(1e-6, 1e12) if dice.chance(0.7) else dice.choice([1.0, 100.0]),
        rate=dice.between(0.1, 2) if dice.chance(0.9) else dice.between(0.001, 50),
        price=dice.between(0.01, 5000) if dice.chance(0.5) else 1.0,
    )
    reach = math.ceil(max(dice.choice([2, 3, 4, 6]) * max(model.capacities), 1.25 * model.x0))
    grid = Grid(reach, dice.choice([100, 200, 400, 1000]), dice.choice([50, 100, 500, 2000]))
    return Case(model, units, grid)


def _population(dice: _Dice, objective: str | None) -> dict[str, Any]:
    if objective in ("average", "safety"):  # a population that can last
        growth = dice.pick(logistic=3, gompertz=1, theta=1)
        noise = dice.pick(light=1, moderate=4)
    else:
        growth = dice.pick(logistic=8, gompertz=3, theta=3, allee=3, saturating=1, exponential=1)
        noise = dice.pick(none=2, light=3, moderate=6, heavy=3, demographic=2, both=1)
    shapes = {"theta": (0.4, 4), "allee": (0.05, 0.35), "exponential": (0.01, 0.05)}
    sizes = {
        "light": (0.03, 0.15),
        "moderate": (0.15, 0.7),
        "heavy": (0.7, 1.5),
        "both": (0.1, 0.5),
    }
    return {
        "growth": growth,
        "shape": dice.between(*shapes[growth]) if growth in shapes else 1.0,
        "noise": dice.between(*sizes[noise]) if noise in sizes else 0.0,
        "demographic": dice.between(0.08, 0.5) if noise in ("demographic", "both") else 0.0,
    }


def _shape(dice: _Dice, objective: str | None) -> dict[str, Any]:
    match dice.pick(predation=2, immigration=2, allee=objective is None, catastrophes=3, tipping=2):
        case "tipping":
            back = dice.between(0.02, 0.5) if objective or dice.chance(0.5) else 0.0
            return {
                "rates": (1.0, dice.between(0.5, 1)),
                "capacities": (1.0, dice.between(0.2, 0.7)),
                "switching": ((0.0, 0.0), (back, 0.0)),
                "tipping": dice.between(0.05, 1),
            }
        case "predation":  # from about 0.18 to 0.26 it has two stable states
            return {"growth": "predation", "shape": dice.between(0.08, 0.3)}
        case "immigration":
            return {"growth": "immigration", "shape": dice.between(0.005, 0.3)}
        case "allee":
            return {"growth": "allee", "shape": dice.between(0.1, 0.4)}
    return {"hazard": dice.between(0.02, 0.4), "survival": dice.between(0.2, 0.8)}


def _environment(dice: _Dice, objective: str | None) -> dict[str, Any]:
    kind = dice.pick(
        steady=11,
        regimes=5,
        seasons=2 * (objective in (None, "average")),
        market=2 * (objective in (None, "average", "end")),
    )
    if kind == "regimes":
        count = dice.choice([2, 2, 3])
        others, speed = range(count - 1), dice.between(0.02, 2)
        differ = dice.chance(0.7)
        return {
            "rates": (1.0, *(dice.between(0.4, 1.5) for _ in others)),
            "capacities": (1.0, *(dice.between(0.2, 3) if differ else 1.0 for _ in others)),
            "switching": tuple(
                tuple(dice.between(speed / 2, 2 * speed) * (i != j) for j in range(count))
                for i in range(count)
            ),
            "regime": dice.randint(1, count),
        }
    if kind == "seasons":
        return {
            "season": dice.pick(rate=2, capacity=2, price=1),
            "amplitude": dice.between(0.15, 0.6),
            "period": dice.between(0.3, 4),
        }
    if kind == "market":
        market, reversion = dice.pick(additive=1, logarithmic=1, geometric=1), dice.between(0.2, 2)
        spread = dice.between(0.05, 0.12 if market == "additive" else 0.3)
        return {
            "market": market,
            "reversion": reversion,
            "volatility": round(spread * math.sqrt(2 * reversion), 3),
            "phi0": round(1 + spread * dice.choice([-1, 0, 0, 1]), 3),
        }
    return {}


def _economy(dice: _Dice, model: Model, objective: str | None) -> dict[str, Any]:
    reward = dice.pick(linear=6, search=3, quadratic=6, demand=2, isoelastic=1, root=2, setup=1)
    control = "rate" if reward == "isoelastic" else dice.pick(rate=1, effort=1)
    typical = 0.25 if control == "rate" else 0.5  # the control that takes the largest yield
    weights = {
        "search": dice.between(0.03, 0.4),
        "quadratic": dice.between(0.01, 0.3) / typical**2,
        "setup": dice.between(0.01, 0.1) / typical**2,
        "demand": dice.between(0.3, 3),
        "root": dice.between(0.02, 0.12) / typical**0.5,
    }
    cap: float | None = typical * dice.between(*((0.6, 8) if dice.chance(0.85) else (8, 200)))
    if reward != "root" and objective != "survey" and dice.chance(0.25):
        cap = None
    can_stock = reward not in ("search", "isoelastic") and model.growth != "exponential"
    # Without a cost, stocking by effort is a second growth rate, which only a capacity can check.
    can_stock &= control == "rate" or model.growth != "saturating"
    stocking = typical * dice.between(0.2, 2) if can_stock and dice.chance(0.25) else 0.0
    return {
        "reward": reward,
        "weight": float(f"{weights.get(reward, 0):.2g}"),
        "setup": dice.between(0.01, 0.08) if reward == "setup" else 0.0,
        "control": control,
        "cap": cap,
        "stocking": stocking,
        "absorbing": objective not in ("average", "safety") and dice.chance(0.3),
        "discount": dice.between(0.1 if model.growth == "exponential" else 0.02, 0.5),
    }


def _question(dice: _Dice, model: Model, objective: str | None) -> dict[str, Any]:
    starts = {"depleted": (0.01, 0.05), "usual": (0.2, 1.2), "high": (2, 20)}
    x0 = dice.between(*starts[dice.pick(depleted=1, usual=4, high=1)])
    keys: dict[str, Any] = {
        "x0": x0,
        "limit": round(min(x0, 0.7) * dice.between(0.2, 0.85), 4),
        "horizon": dice.between(5, 100),
    }
    if objective == "survey" or (objective != "safety" and dice.chance(0.35)):
        is_rate = model.control == "rate"
        rule = dice.pick(constant=2, proportional=2 * is_rate, threshold=2, hockey_stick=2)
        typical = 0.25 if is_rate and rule != "proportional" else 0.5
        keys |= {
            "rule": rule,
            "level": typical * dice.between(0.3, 1.3 if rule == "constant" else 2.5),
            "trigger": dice.between(0.2, 0.8),
        }
        if model.reward == "search" and is_rate and rule == "constant":
            keys["rule"] = "proportional"  # a quota's cost would have no bound as the stock ends
    match objective:
        case "average":
            keys["discount"] = 0.0
        case "end":
            end = dice.between(2, 30)
            keys |= {"end": end, "horizon": end, "scrap": dice.choice([0.0, 0.0, 0.5, 1.2])}
            keys["shrinkage"] = dice.choice([0.0, 0.0, 0.5])
        case "safety":
            limit = dice.between(0.25, 0.5) * min(model.capacities)
            keys |= {"safe_share": dice.choice([0.02, 0.05, 0.1]), "limit": round(limit, 4)}
        case "survey":
            keys |= {"every": dice.between(0.2, 1.5), "survey_error": dice.choice([0, 0.2, 0.5])}
            keys["discount"] = dice.between(0.15, 0.5)
            if model.reward == "search":
                keys["control"] = "effort"  # for the same reason, as a held rate can end the stock
    return keys
