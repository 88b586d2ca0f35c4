"""What each figure holds, and what the article says of it, in our words."""

from collections.abc import Callable
from typing import NamedTuple

from solver.gallery import claims
from solver.gallery.claims import AVERAGED, Evidence, Finding


class Claim(NamedTuple):
    text: str
    test: Callable[[Evidence], Finding]
    expected: bool = True  # what the docs say that the test finds
    is_open: bool = False  # the article conjectures it, or asks


class Figure(NamedTuple):
    number: int
    title: str
    caption: str
    series: dict[str, str]  # label → preset
    claims: tuple[Claim, ...]


_CONCAVE = Claim("The value is increasing and concave.", claims.increasing_and_concave)
_CONJECTURE = "Any cost that is not convex gives a bang-bang policy, with one threshold."

FIGURES = (
    Figure(
        1, "Switching, with no cost",
        "When acting is free the manager stocks at full speed below a threshold and harvests at "
        "full speed above it.",
        {"": "fig01-switching", AVERAGED: "fig01-baseline"},
        (
            Claim("The policy is bang-bang.", claims.bang_bang),
            Claim("Harvest starts sooner the worse the regime.", claims.thresholds_in_order),
            Claim("The baseline's value lies between the regimes'.", claims.baseline_between),
            _CONCAVE,
        ),
    ),
    Figure(
        2, "A quadratic cost",
        "The cost u²/2 makes rate_cap expensive, so the policy eases from stocking to harvesting.",
        {"": "fig02-quadratic-cost", AVERAGED: "fig02-baseline"},
        (
            Claim("The policy is no longer bang-bang.", claims.smooth),
            Claim("The baseline happens to overlap regime 1.", claims.baseline_overlaps),
            _CONCAVE,
        ),
    ),
    Figure(
        3, "Slow and fast switching",
        "The model of figure 2 at five switching rates q. Each rate has two curves, the upper for "
        "regime 1. The right panel is a close-up.",
        {
            "q = 0": "fig03-rate-0", "q = 0.01": "fig03-rate-0.01",
            "q = 0.1": "fig02-quadratic-cost", "q = 1": "fig03-rate-1", "q = 10": "fig03-rate-10",
            AVERAGED: "fig02-baseline",
        },
        (
            Claim("Faster switching draws the two values together.", claims.regimes_draw_together),
            Claim("The policy tends to that of the averaged model.", claims.fast_switching_limit,
                  is_open=True),
        ),
    ),
    Figure(
        4, "A price that falls with the harvest",
        "With no cost and one regime, a downward-sloping demand smooths the policy as a convex "
        "cost does.",
        {"Price 1 − u/4": "fig04-linear-demand", "Price 1/(1 + u/3)": "fig04-unit-elasticity"},
        (Claim("A concave revenue makes the policy continuous.", claims.smooth),),
    ),
    Figure(
        5, "Paying for effort",
        "The control is an effort, so a small stock is dear to restock. On the article's grid the "
        "value is far too low and the dip far too deep: compare the two schemes.",
        {"": "fig05-variable-effort"},
        (Claim("The policy is V-shaped, not monotone.", claims.v_shaped),),
    ),
    Figure(
        6, "A random price",
        "The price is 1 + φ, where the premium φ drifts noisily up to 0.4. Regime 1 is shown.",
        {"": "fig06-stochastic-price"},
        (
            Claim("A higher price brings more harvest and more stocking.", claims.price_spurs_both),
            _CONCAVE,
        ),
    ),
    Figure(
        7, "Seasonal growth",
        "The growth rate swings by ±1 over the year. The effect on the policy is small and lies "
        "below x = 1, so the third panel shows the departure from the seasonal mean.",
        {"": "fig07-seasonal-growth"},
        (
            Claim("Stocking and harvest are out of phase with growth and with each other, and not "
                  "because of the grid.", claims.phase_shift_is_real, is_open=True),
        ),
    ),
    Figure(
        8, "A seasonal cost",
        "The quadratic cost doubles at t = 0.25 and vanishes at t = 0.75. Regime 1 is shown.",
        {"": "fig08-seasonal-cost"},
        (Claim("Harvest is low when the cost is high.", claims.harvest_avoids_cost),),
    ),
    Figure(
        9, "A square-root cost",
        "The cost √|u| is steepest at 0, which opens a band of populations where doing nothing is "
        "best. So the conjecture needs 0 as a third level.",
        {"": "fig09-root-cost"},
        (
            Claim(_CONJECTURE, claims.bang_bang, expected=False, is_open=True),
            Claim("A cost with a kink at 0 gives a policy of three steps.", claims.three_levels),
        ),
    ),
    Figure(
        10, "A concave cost",
        "The cost ln(1 + u/3) is concave throughout, and only the two extreme controls are used.",
        {"": "fig10-concave-cost"},
        (Claim("A concave cost gives a bang-bang policy.", claims.bang_bang, is_open=True),),
    ),
    Figure(
        11, "Gompertz growth",
        "Growth per head has no bound as the population shrinks, so a small stock soon recovers.",
        {"": "fig11-gompertz"},
        (Claim("A small stock is much less of a setback.", claims.small_stocks_matter_less),),
    ),
    Figure(
        12, "Nisbet-Gurney growth",
        "Births fall off exponentially with crowding, against a constant death rate.",
        {"": "fig12-nisbet-gurney"},
        (_CONCAVE,),
    ),
)  # fmt: skip
