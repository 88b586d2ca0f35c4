"""A seeded random walk over the page, whose replies come late.

Each step is a burst of actions, made without waiting. Then nothing that was asked for may be
missing, and the controls, the link, the tab on show and the library must all agree.
"""

import random

import numpy as np
import pytest

from layouts import links, question
from layouts.figures.labels import Labels, chance
from solver import ScenarioError, evaluate, solve
from solver.catalogue.recipes import selections
from solver.catalogue.scale import rounded
from solver.problem.numbers import readable
from tests.browser.checks import assert_curves

_LATE = """(seed) => {
  window.promptFetch ??= fetch;
  window.fetch = async (...given) => {
    const reply = await promptFetch(...given);
    seed = (seed * 16807) % 2147483647;
    if (/_explore$/.test(given[0])) await new Promise((go) => setTimeout(go, seed % 400));
    return reply;
  };
}"""
_SETTLED = "() => ['ready', 'refused'].includes(document.querySelector('#page')?.dataset.status)"
_DIALS = """() => Object.fromEntries([...document.querySelectorAll("#sliders .dial")].map(
  (dial) => [dial.dataset.path, dial.querySelector("[type=text]").value]))"""
_CHOICES = """(path) => [...document.querySelectorAll(`[data-path="${path}"] option:enabled`)].map(
  ({ value }) => value)"""
# In one go, since a reply may take a control away between looking for it and using it.
_TYPE = """([path, text]) => {
  const box = document.querySelector(`[data-path="${path}"] [type=text]`);
  if (!box) return false;
  box.value = text;
  box.dispatchEvent(new Event("input", { bubbles: true }));
  return box.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter", bubbles: true }));
}"""


def at_path(scenario, path):
    """None where the scenario has no such number."""
    part = scenario.to_dict()
    for key in path.split("."):
        if isinstance(part, dict):
            part = part.get(key)
        elif isinstance(part, list):
            part = part[int(key)] if int(key) < len(part) else None
    return part


class Walk:
    def __init__(self, lab, seed, examples, menus, tabs, has_seasons=False):
        self.has_seasons = has_seasons
        self.lab, self.page, self.rng = lab, lab.page, random.Random(seed)
        self.examples, self.menus, self.tabs = examples, menus, tabs
        self.trail, self.typed, self.chosen, self.shown = [], {}, {}, {}
        self.checked = set()  # the tabs whose figures have been compared with the library's

    def take(self, steps, reloads_every):
        self.lab.follow(f"#example={self.rng.choice(self.examples)}")
        try:
            for step in range(1, steps + 1):
                self.page.evaluate(_LATE, self.rng.randrange(1, 2**31 - 1))
                self.step()
                if step % reloads_every == 0:
                    self.check_reload()
        except Exception as error:
            error.add_note("\n".join(map(str, self.trail)))
            raise
        finally:
            self.page.evaluate("() => { window.fetch = window.promptFetch ?? fetch }")

    def step(self):
        self.typed, self.chosen, self.shown = {}, {}, {}
        first = self.rng.choice(
            [self.choose] * 4
            + [self.open_example, self.pin, self.undo]
            + [self.flip_seasons] * self.has_seasons
        )
        for action in (first, self.type_number, self.type_question, self.open_tab):
            self.trail.append((action.__name__, action()))
        if self.settle() == "refused":
            self.check_refusal()
        self.check()

    def settle(self):
        self.page.wait_for_function(_SETTLED, timeout=120_000)
        status = self.page.locator("#page").get_attribute("data-status")
        self.lab.wait(status)
        return status

    def state(self):
        return links.decode(self.page.url.partition("#")[2])

    # Actions

    def choose(self):
        menu = self.rng.choice(sorted(self.menus))
        offered = self.page.evaluate(_CHOICES, f"menu.{menu}")
        if not (keys := [key for key in self.menus[menu] or offered if key in offered]):
            return None
        self.chosen[menu] = key = self.rng.choice(keys)
        self.lab.reveal(f"menu.{menu}").locator("select").select_option(key)
        return menu, key

    def open_example(self):
        key = self.rng.choice(self.examples)
        self.lab.field("example").locator("select").select_option(key)
        self.settle()  # its numbers are in other units
        return key

    def flip_seasons(self):
        if (switch := self.lab.field("menu.setting").locator("button")).count():
            self.chosen["setting"] = switch.get_attribute("value")
            switch.click()

    def pin(self):
        self.page.locator("[data-action=pin]").dispatch_event("click")

    def undo(self):
        if len(self.trail) > 4:  # or it would leave the walk
            with self.page.expect_response("**/_explore"):
                self.page.locator("[data-action=undo]").dispatch_event("click")
            self.settle()

    def type_number(self):
        scenario, _ = self.state()
        paths = [path for path in self.page.evaluate(_DIALS) if path.startswith("parameters.")]
        path = self.rng.choice([path for path in paths if "power" not in path])
        value = rounded(at_path(scenario, path) * self.rng.uniform(0.8, 1.2))
        if self.page.evaluate(_TYPE, [path, str(value)]):
            self.typed[path] = value
        return path, value

    def type_question(self):
        scenario, view = self.state()
        if "control" in self.chosen:  # which rewrites the rule
            return None
        rule = "0.2" if scenario.control.kind == "effort" else "0.2*x"
        start = rounded(question.capacity_of(scenario) * self.rng.uniform(0.4, 1), 2)
        key, value = self.rng.choice([("x0", start), ("follow", "" if view.follow else rule)])
        if self.page.evaluate(_TYPE, [f"view.{key}", str(value)]):
            self.shown[key] = value
        return key, value

    def open_tab(self):
        now = self.page.locator("nav [aria-current=true]").get_attribute("value")
        self.shown["tab"] = tab = self.rng.choice([tab for tab in self.tabs if tab != now])
        self.page.locator(f"nav [value={tab}]").click()
        return tab

    # Checks

    def check_refusal(self):
        """The page refuses only what the library does, and says so. The walk then starts afresh."""
        scenario, view = self.state()
        assert self.page.locator(".problem:not(:empty), #messages .error").count()
        with pytest.raises(ScenarioError):
            solve(scenario)
            self.evaluation(scenario, view)
        self.typed, self.chosen, self.shown = {}, {}, {}
        self.lab.follow(f"#example={self.rng.choice(self.examples)}")

    def check(self):
        scenario, view = self.state()
        for path, value in self.typed.items():
            assert at_path(scenario, path) in (value, None), path
        if "not applied" not in self.lab.text("#messages"):
            assert self.chosen.items() <= selections(scenario).items()
        assert {key: getattr(view, key) for key in self.shown} == self.shown
        for path, text in self.page.evaluate(_DIALS).items():
            if (value := at_path(scenario, path)) is not None:
                assert float(text.replace(",", "")) == pytest.approx(value, 1e-3), path
        assert self.lab.text("#question p:first-child") == question.line(scenario, view)
        assert self.page.locator("#page").get_attribute("data-stale") == "false"
        self.check_tab(scenario, view)

    def evaluation(self, scenario, view):
        start = view.start(scenario)._asdict()
        del start["is_chosen"]
        return evaluate(scenario, view.followed_rule(scenario), **start)

    def check_tab(self, scenario, view):
        if view.follow and "rule" in view.open_tab.ignores:
            assert "not your rule" in self.lab.text("#question")
        if view.tab == "explore":
            assert_curves(self.lab, scenario)
        elif view.tab in ("futures", "long-run"):
            found = self.evaluation(scenario, view)
            tile = f"{Labels(scenario).risk(found.start)}\n{chance(found.risk)}"
            assert tile in self.lab.text(".tiles")
        elif view.tab == "rules":
            found = self.evaluation(scenario, view)
            rows = self.page.locator("#results tbody tr")
            value = (rows.last if view.follow else rows.first).locator("td").nth(1).inner_text()
            assert value == readable(found.start_value, 4) or np.isclose(
                float(value.replace(",", "").replace("−", "-")), found.start_value, 2e-3
            )
        else:
            return
        self.checked.add(view.tab)

    def check_reload(self):
        def seen():
            words = [self.lab.text(part) for part in ("#question", "#status")]
            return self.page.url, self.page.evaluate(_DIALS), words

        before = seen()
        self.page.reload()
        self.settle()
        assert seen() == before
        self.check_tab(*self.state())
