"""A plain twin of the solver, and random small problems to compare them on.

The twin shares no code with the solver. It writes the model's rates out for every state and
control, takes the best by brute force, and solves the whole space-time system by sparse LU.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

_FUNCTIONS = {name: getattr(np, name) for name in ["sin", "cos", "exp", "log", "sqrt", "tanh"]}
_FUNCTIONS |= {"abs": np.abs, "min": np.minimum, "max": np.maximum, "pi": np.pi}


class Twin:
    """Arrays are indexed [regime, t or phi, x, control]."""

    def __init__(self, data):
        self.data, grid, control = data, data["grid"], data["control"]
        market, period = data.get("market"), data.get("period")
        count = max(1, round((control["max"] - control["min"]) / control["step"]))
        u = np.linspace(control["min"], control["max"], count + 1)
        u = np.union1d(u[np.abs(u) > 1e-12], [0.0])
        self.u = u = u[np.argsort(np.abs(u), kind="stable")]
        x = np.linspace(0, grid["max"], grid["cells"] + 1)[:, None]
        second = np.zeros(1)
        if market:
            second = np.linspace(market["min"], market["max"], grid["price_cells"] + 1)
        if period:
            second = np.arange(grid["time_steps"]) * period / grid["time_steps"]
        self.shape = (len(data["switching"]), len(second), len(x), len(u))
        self.names = {"x": x, "u": u, "t": second[:, None, None], "phi": second[:, None, None]}
        self.names |= {k: np.reshape(v, (-1, 1, 1, 1)) for k, v in data["parameters"].items()}

        removal = u * x if control["kind"] == "effort" else u + 0 * x
        self.reward = self.values(data["price"]) * removal - self.values(data["cost"])
        noise = self.values(data["noise"]) * (x > 0)
        self.up, self.down = self.rates(self.values(data["growth"]) - removal, noise, x[1, 0])
        self.up[:, :, -1] = self.down[:, :, 0] = 0
        self.reward[:, :, 0, u > 0] = -np.inf
        if data["extinction"] == "absorbing":
            self.up[:, :, 0] = self.reward[:, :, 0] = 0
        self.fixed = self.uncontrolled(second)

    def values(self, text):
        # The texts are this file's own, and Python is an independent reader of them.
        return eval(text.replace("^", "**"), _FUNCTIONS | self.names) + np.zeros(self.shape)

    def rates(self, drift, noise, h):
        parts = noise**2 / 2, h * np.abs(drift) / 2
        diffusion = sum(parts) if self.data["scheme"] == "upwind" else np.maximum(*parts)
        return diffusion / h**2 + drift / (2 * h), diffusion / h**2 - drift / (2 * h)

    def jumps(self, rate, axis, by):
        """The generator of jumps at `rate` by some steps along an axis, wrapping round."""
        index = np.arange(np.prod(self.shape[:3])).reshape(self.shape[:3])
        rate, target = (rate + 0.0 * index).ravel(), np.roll(index, -by, axis).ravel()
        size = (index.size, index.size)
        return sparse.csr_array((rate, (index.ravel(), target)), size) - sparse.diags_array(rate)

    def uncontrolled(self, second):
        q, regimes = np.array(self.data["switching"], float), np.arange(self.shape[0])
        total = self.jumps(0.0, 0, 0)
        for by in regimes[1:]:
            total += self.jumps(q[regimes, (regimes + by) % len(q)][:, None, None], 0, by)
        if market := self.data.get("market"):
            drift, noise = (self.values(market[key])[..., 0] for key in ("drift", "noise"))
            up, down = self.rates(drift, noise, second[1] - second[0])
            up[:, -1] = down[:, 0] = 0
            total += self.jumps(up, 1, 1) + self.jumps(down, 1, -1)
        if period := self.data.get("period"):
            euler = self.data["scheme"] == "upwind" or len(second) < 12
            near, far = (1, 0) if euler else (2, -0.5)
            total += (self.jumps(near, 1, 1) + self.jumps(far, 1, 2)) * (len(second) / period)
        return total

    def scores(self, value):
        above, below = (np.roll(value, by, 2) - value for by in (-1, 1))
        return self.reward + self.up * above[..., None] + self.down * below[..., None]

    def evaluate(self, choice):
        up, down, reward = (
            np.take_along_axis(each, choice[..., None], -1)[..., 0]
            for each in (self.up, self.down, self.reward)
        )
        generator = self.fixed + self.jumps(up, 2, 1) + self.jumps(down, 2, -1)
        matrix = self.data["discount"] * sparse.eye_array(choice.size) - generator
        return spsolve(matrix.tocsc(), reward.ravel()).reshape(choice.shape)

    def solve(self):
        value = np.zeros(self.shape[:3])
        for _ in range(500):
            last, value = value, self.evaluate(self.scores(value).argmax(-1))
            if np.abs(value - last).max() <= 1e-11 * np.abs(value).max():
                return value
        raise AssertionError("the twin did not converge")

    def choice(self, policy):
        policy = policy.reshape(self.shape[:3])
        choice = np.abs(policy[..., None] - self.u).argmin(-1)
        np.testing.assert_allclose(self.u[choice], policy, atol=1e-12)
        return choice


GROWTH = ["x*(mu - k*x)", "mu*x*exp(-x) - k*x", "mu*x*(x - 0.5)*(1 - x/2)", "0.3 + mu*x - k*x^2"]
NOISE = ["s*x", "s*sqrt(x)", "0", "s", "s*x/8"]
PRICE = [
    "p", "p", "p - u/4", "p/(1 + abs(u)/3)", "p*(1 + x)/2", "min(2, max(0, p - u*x/3))",
    "p*exp(-u/5)", "p + sin(x)*cos(u)/3",
]  # fmt: skip
COST = [
    "0", "c*u^2/2", "c*abs(u)/2", "c*sqrt(abs(u))", "c*log(1 + abs(u))", "c*abs(u)^g", "c*u^3/9",
    "c*u^2/(1 + x)", "c*sin(7*u)^2", "c*(u - x/2)^2", "c*cos(3*x)*u^2", "c*tanh(20*u)^2 + u^4/9",
    "c*abs(u*x)^g", "c*sin(u*x)", "x*abs(u)^g/4 + sin(2*x)*cos(2*u)", "max(0, abs(u) - 1)^2 + x/5",
]  # fmt: skip


def random_problem(seed, setting):
    rng = np.random.default_rng([seed, len(setting)])
    regimes = int(rng.choice([1, 2, 2, 3, 5, 12] if setting == "steady" else [1, 2, 3]))

    def pick(options):
        return str(rng.choice(options))

    def parameter(low, high):
        return rng.uniform(low, high, regimes if rng.random() < 0.5 else ()).tolist()

    ranges = {"mu": (0.5, 3), "k": (0.5, 2), "s": (0.1, 1.5), "p": (0.5, 2), "c": (0.1, 1.5)}
    rates = 10 ** rng.uniform(-2, 1, (regimes, regimes)) * (rng.random((regimes, regimes)) < 0.7)
    low = rng.choice([-2, -0.77, 0, 0.3])
    data = {
        "parameters": {name: parameter(*ends) for name, ends in (ranges | {"g": (0.3, 3)}).items()},
        "switching": rates.tolist(),
        "growth": pick(GROWTH),
        "noise": pick(NOISE),
        "price": pick(PRICE),
        "cost": pick(COST),
        "control": {
            "kind": pick(["rate", "effort"]),
            "min": float(low),
            "max": float(low + rng.uniform(0.5, 5)),
            "step": float(rng.choice([0.013, 0.05, 0.25, 2])),
        },
        "discount": 10 ** rng.uniform(-2.5, 0),
        "extinction": pick(["restock", "absorbing"]),
        "grid": {"max": rng.uniform(1, 5), "cells": int(rng.choice([2, 7, 20, 45, 101]))},
        "scheme": pick(["central", "upwind"]),
    }
    if setting == "market":
        data["market"] = {"drift": "k*(0.2 - phi)", "noise": pick(["0", "s/3", "s*phi"])}
        data["market"] |= {"min": -0.1, "max": 0.6}
        data["grid"]["price_cells"] = int(rng.integers(1, 7))
        data["price"] += pick([" + phi", " + phi*cos(u)", " + sin(phi*u)"])
    if setting == "seasonal":
        data["period"] = period = float(rng.choice([0.02, 1, 1, 12]))
        data["grid"]["time_steps"] = int(rng.choice([1, 2, 12, 13]))
        wave = f"sin(2*pi*t/{period} + mu)"
        data["growth"] += pick(["", f" + x*{wave}", f" + 3*x*{wave}"])
        data["noise"] += pick(["", f"*(1 + {wave}/2)"])
        data["cost"] += pick(["", f" + u^2*{wave}", f" + abs(u - {wave})"])
        data["price"] += pick(["", f" + {wave}/2"])
    return data
