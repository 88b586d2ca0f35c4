"""What a policy does to the population in the long run."""

import math
from dataclasses import dataclass

import numpy as np

from solver.accuracy.quantities import Quantities, chance, number
from solver.method.policy.controlled import Controlled
from solver.method.policy.destiny import Outcome, destiny
from solver.method.space.origin import Start
from solver.method.space.stock import on_probes, stock_of
from solver.problem.result import Result

STATUSES = ("settles", "extinct", "depends on the start", "unknown")
_TOLERANCE, _TIME_TOLERANCE = 0.004, 0.04
_SAME = "The long run is the same from every start."
_WORDS = {
    Outcome.PLAN_ENDS: ("unknown", "A plan with an end has no long run."),
    Outcome.PRICE_WANDERS: ("unknown", "There is no long run: the price wanders for ever."),
    Outcome.GROWS: ("unknown", "There is no long run: the population grows for ever."),
    Outcome.NOT_FOUND: ("unknown", "The seasonal cycle settles too slowly to be found."),
    Outcome.DIES: ("extinct", "Extinction is certain."),
    Outcome.DWINDLES: ("extinct", "Extinction is certain: the population dwindles towards 0."),
    Outcome.DEPENDS: ("depends on the start", "The long run depends on the start."),
    Outcome.SETTLES: ("settles", _SAME),
    Outcome.SETTLES_SLOWLY: (
        "settles",
        f"{_SAME} It takes ages to come, since each stable state lasts so long.",
    ),
    Outcome.LASTS_FOR_AGES: (
        "settles",
        "The population dies out in the end, but only after so long that these figures are for "
        "the time until then.",
    ),
}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class LongRun(Result):
    """Long-run averages over time. Harvest is removal, so stocking counts against it.

    `status` is one of `STATUSES`, and `note` says the same in a sentence. Figures are None where
    they would mean nothing. `distribution` is the share of time at each population node, indexed
    [x], or [t, x] with seasons. A harvest taken at once has an infinite deviation.
    `extinction_time` is the mean time from the start, where extinction is certain and 0 is reached.
    """

    status: str
    note: str
    mean_population: float | None = None
    mean_harvest: float | None = None
    mean_profit: float | None = None  # per unit of time
    harvest_deviation: float | None = None
    share_stocking: float | None = None
    share_below_limit: float | None = None
    distribution: np.ndarray | None = None
    extinction_time: float | None = None


def long_run(followed: Controlled, start: Start) -> LongRun:
    found = destiny(followed, start)
    status, note = _WORDS[found.outcome]
    if status == "extinct":
        time = found.lifetime
        if time is not None:
            after = f", after a mean time of about {float(f'{time:.2g}'):,g} from {start}"
            note = note.removesuffix(".") + (f"{after}." if time else ": all is taken at once.")
        return LongRun(
            status=status, note=note, mean_population=0.0, mean_harvest=0.0, extinction_time=time
        )
    if status == "depends on the start":
        if not start.is_chosen:
            return LongRun(status=status, note=f"{note} Choose one to get figures.")
        note += f" These figures are for {start}."
    note += " The population is held at 0, and what flows in is taken." * found.is_held
    return LongRun(status=status, note=note, **(found.means._asdict() if found.means else {}))


def long_run_checks(followed: Controlled, found: LongRun) -> Quantities:
    """A figure that is small beside the stock's own is checked to a share of that."""
    stock = stock_of(followed.model)
    surplus = stock.rate * stock.size / 4
    swing = found.harvest_deviation if math.isfinite(found.harvest_deviation or 0.0) else 0.0
    # Without noise a deviation may be all the mesh's own, and fade only slowly as that is refined.
    calm = 0.003 if on_probes(followed.model, "noise", np.array([stock.size])).any() else 0.05
    # Whether a start decides the long run is no matter once its figures have been given.
    is_withheld = found.status == "depends on the start" and found.distribution is None
    is_known = is_withheld or found.distribution is not None
    figures = {
        "long run": number(0 if is_known else STATUSES.index(found.status), 0.1, 1.0),
        "mean time to extinction": number(found.extinction_time, _TIME_TOLERANCE)._replace(
            decides=("mean population", "mean harvest")  # which are not 0 if it never comes
        ),
        "mean population": number(found.mean_population, _TOLERANCE, 1e-3 * stock.size),
        "mean harvest": number(
            found.mean_harvest, _TOLERANCE, max(1e-3 * surplus, 0.05 * min(swing or 0.0, surplus))
        ),
        "harvest's deviation": number(found.harvest_deviation, _TOLERANCE, calm * surplus),
    }
    shares = {
        "time spent stocking": found.share_stocking,
        "time below the limit": found.share_below_limit,
    }
    for name, share in shares.items():
        figures[name] = chance(share, _TOLERANCE * max(share or 0.0, 0.05))
    return {"long run": figures["long run"]} if is_withheld else figures
