"""A scenario's own units and regime names, on axes and in sentences.

Everything here is plain text. `style` makes it safe for Plotly.
"""

import math
from dataclasses import dataclass

from solver.analysis.simulation import Simulation, Survey
from solver.analysis.start import Start
from solver.problem.numbers import readable
from solver.problem.scenario import Scenario

_PERIODS = ("hour", "day", "week", "month", "quarter", "season", "year", "decade", "generation")
_MULTIPLES = ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"))
_CURRENCY_SIGNS = ("€", "$", "£", "¥")


@dataclass(frozen=True)
class Labels:
    scenario: Scenario

    @property
    def one_time(self) -> str:
        """The unit of time as it stands after "per"."""
        word = self.scenario.units.time.strip()
        return word[:-1] if word.lower() in [f"{each}s" for each in _PERIODS] else word

    @property
    def many_times(self) -> str:
        return f"{self.one_time}s" if self.one_time.lower() in _PERIODS else self.one_time

    def _per_time(self, unit: str) -> str:
        return f"{unit} per {self.one_time or 'unit time'}" if unit else ""

    @property
    def is_effort(self) -> bool:
        return self.scenario.control.kind == "effort"

    # Titles of axes

    @property
    def population_axis(self) -> str:
        return titled("Population x", self.scenario.units.population)

    @property
    def state_axis(self) -> str:
        """What a policy goes by."""
        name = "Estimated population x" if self.scenario.survey_error else "Population x"
        return titled(name, self.scenario.units.population)

    @property
    def time_axis(self) -> str:
        return titled("Time t", self.many_times)

    @property
    def value_name(self) -> str:
        return "Relative value" if self.scenario.is_average else "Value"

    @property
    def value_axis(self) -> str:
        return titled(f"{self.value_name} V", self.scenario.units.money)

    @property
    def aim_name(self) -> str:
        """What policies are ranked by."""
        return "Average profit" if self.scenario.is_average else "Value"

    @property
    def aim_axis(self) -> str:
        money = self.scenario.units.money
        return titled(self.aim_name, self._per_time(money) if self.scenario.is_average else money)

    @property
    def profit_name(self) -> str:
        """What one future earns."""
        if self.scenario.is_average:
            return f"Profit per {self.one_time or 'unit time'}"
        return "Discounted profit" if self.scenario.discount else "Total profit"

    @property
    def profit_axis(self) -> str:
        return titled(self.profit_name, self.scenario.units.money)

    @property
    def harvest_unit(self) -> str:
        return self._per_time(self.scenario.units.population)

    @property
    def control_unit(self) -> str:
        if self.is_effort:
            return f"per {self.one_time}" if self.one_time else ""
        return self.harvest_unit

    @property
    def control_axis(self) -> str:
        if self.scenario.next is not None:
            return "Share taken u" if self.is_effort else titled("Harvest u", self.control_unit)
        return titled(f"Harvest {self.scenario.control.kind} u", self.control_unit)

    # Amounts in sentences

    def population(self, number: float | None, digits: int = 3) -> str:
        return amount(number, digits, self.scenario.units.population)

    def harvest(self, number: float | None, digits: int = 3) -> str:
        return amount(number, digits, self.harvest_unit)

    def duration(self, number: float, digits: int = 3) -> str:
        unit = self.one_time if number == 1 else self.many_times
        return amount(number, digits, unit or ("time unit" if number == 1 else "time units"))

    def money(self, number: float, digits: int = 3, error: float = 0.0) -> str:
        """With an `error`, that decides the digits, and follows after a ±."""
        unit = self.scenario.units.money.strip()
        text = with_error(number, error) if error else readable(number, digits)
        if unit in _CURRENCY_SIGNS and math.isfinite(number):
            return f"{'−' if number < 0 else ''}{unit}{text.removeprefix('−')}"
        return f"{text} {unit}".strip() if math.isfinite(number) else text

    def aim(self, number: float, digits: int = 3) -> str:
        is_rate = self.scenario.is_average and self.one_time and math.isfinite(number)
        return self.money(number, digits) + (f" per {self.one_time}" if is_rate else "")

    def regime(self, index: int) -> str:
        """The regime's name as it stands within a sentence."""
        name = self.scenario.regime_name(index)
        return name.lower() if name == f"Regime {index + 1}" else f"“{name}”"

    def in_regime(self, index: int) -> str:
        return f" in {self.regime(index)}" if self.scenario.regimes > 1 else ""

    def start(self, start: Start) -> str:
        """Such as "a population of 500,000 t in regime 1"."""
        price = "" if start.phi0 is None else f" with the price state at {readable(start.phi0, 6)}"
        size = self.population(start.x0, 6)
        return f"a population of {size}{self.in_regime(start.regime - 1)}{price}"

    def place(self, start: Start) -> str:
        """The same in fewer words, where a unit says what the number is."""
        has_unit = bool(self.scenario.units.population.strip())
        return self.start(start).removeprefix("a population of " * has_unit)

    def survey(self, survey: Survey | Simulation) -> str:
        """Such as "a survey every 2 years with an error of 20%"."""
        return self.survey_every(survey.every or 0.0, survey.survey_error)

    def survey_every(self, interval: float, error: float) -> str:
        size = f"an error of {readable(100 * error)}%" if error else "no error"
        return f"a survey every {self.duration(interval).removeprefix('1 ')} with {size}"

    @property
    def every(self) -> str:
        """The time between decisions, as it stands after "every"."""
        return self.duration(self.scenario.interval or 0.0).removeprefix("1 ")

    def risk(self, start: Start) -> str:
        limit, horizon = self.population(start.limit, 6), self.duration(start.horizon, 6)
        return f"Chance of falling to {limit} within {horizon}"


def titled(name: str, unit: str) -> str:
    return f"{name} ({unit.strip()})" if unit.strip() else name


def amount(number: float | None, digits: int = 3, unit: str = "") -> str:
    """A dash stands for a figure that is not known."""
    if number is None or math.isnan(number):
        return "–"
    return f"{readable(number, digits)} {unit.strip()}".strip()


def supported_digits(number: float, error: float) -> int:
    """How many significant digits reach down to the error's first."""
    if not (0 < error < math.inf and 0 < abs(number) < math.inf):
        return 4
    return min(6, max(1, math.floor(math.log10(abs(number))) - math.floor(math.log10(error)) + 1))


def with_error(number: float, error: float) -> str:
    """Such as 19.70 ± 0.04, or 717 ± 3 million."""
    if not (math.isfinite(number) and 1e-9 * abs(number) < error < math.inf):
        return readable(number, 4)
    size, word = next((each for each in _MULTIPLES if abs(number) >= each[0]), (1.0, ""))
    error = float(f"{error / size:.1g}")
    places = -math.floor(math.log10(error))
    if places > 7:
        digits = supported_digits(number, error * size)
        return f"{readable(number, digits)} ± {readable(error * size, 1)}"
    parts = (f"{round(each, places) + 0.0:,.{max(places, 0)}f}" for each in (number / size, error))
    return " ± ".join(parts).replace("-", "−") + word


def chance(share: float | None) -> str:
    """A probability or a share of time. Only a certainty is written as 0% or 100%."""
    if share is None or math.isnan(share):
        return "–"
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.995 <= share < 1:
        return "over 99%"
    return f"{readable(round(100 * share, 1), 2)}%"


def sampled_chance(share: float | None, paths: int) -> str:
    """A share of simulated futures, which cannot show that anything is certain."""
    if share in (0, 1):
        bound = min(3 / paths, 1.0)  # with 95% confidence
        return (
            f"under {readable(100 * bound, 2)}%"
            if share == 0
            else f"over {math.floor(100 * (1 - bound))}%"
        )
    return chance(share)


def sentence(words: str) -> str:
    return f"{words[:1].upper()}{words[1:]}."
