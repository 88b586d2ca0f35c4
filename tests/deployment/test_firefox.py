"""The page's main path in Firefox."""

import numpy as np

from solver import load, solve
from tests.browser.lab import FIGURE_2
from tests.deployment.firefox import firefox
from tests.servers import serving, wait_until

KAPPA = '.field[data-path="parameters.kappa"]'


def press(page, words):
    """Click the button or the fold that shows these words."""
    every = "[...document.querySelectorAll('button, summary')]"
    found = f"{every}.find((it) => it.innerText === {words!r})"
    page.evaluate(f"{found}.setAttribute('data-wanted', {words!r})")
    return page.click(f'[data-wanted="{words}"]')


def download(page, folder, words, pattern):
    press(press(page, "Share"), words).wait()
    return wait_until(lambda: [each for each in folder.glob(pattern) if each.stat().st_size])[0]


def test_drag_type_save_share_and_analyse(tmp_path):
    with serving() as server, firefox(tmp_path) as page:
        page.open(server.url + FIGURE_2).click(f"{KAPPA} [type=range]", drag_to=0.7).wait()
        dragged = float(page.ask(f"{KAPPA} [type=text]", "it.value"))
        page.type('.field[data-path="cost"] [type=text]', "u^2")
        scenario = load(download(page, tmp_path, "Scenario (JSON)", "*.json"))
        assert (scenario.parameters["kappa"], scenario.cost) == (dragged, "u^2")
        assert dragged != load("fig02-quadratic-cost").parameters["kappa"]

        solution, link = solve(scenario), page.evaluate("location.href")
        page.call("browsingContext.navigate", context=page.context, url="about:blank")
        x, y = page.open(link).ask("#value-graph", "[it.data[0].x, it.data[0].y]")
        right = np.interp(x, solution.x, solution.value[0])
        np.testing.assert_allclose(y, right, atol=1e-3 * right.max())
        assert page.ask("#value-graph .scatterlayer path", "it.getBBox().width") > 100

        page.open(f"{server.url}#example=fig08-seasonal-cost")
        assert page.ask("#contour-graph .main-svg", "it.getBBox().width") > 100
        page.open(f"{server.url}#example=albacore")
        for tab in ("Futures", "Long run"):
            press(page, tab).wait()
            wait_until(lambda: page.ask("#results .main-svg", "it?.getBBox().width"))
        assert page.complaints == []
