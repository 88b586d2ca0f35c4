import pytest

from layouts.controls.equations import equations
from solver.catalogue.menus import choose
from solver.catalogue.presets import FIRST, presets


def text(element):
    return "".join(text(part) if isinstance(part, list) else part for part in element[1:])


def lines(scenario):
    return ["".join(text(line).split()) for line in equations(scenario)]


def test_a_term_whose_amplitude_is_0_is_left_out():
    growth, value = lines(presets()["fig07-seasonal-growth"])
    assert growth == "dX=(X(μ−κX)+Xa₁sin(2πt)−u)dt+σXdW"
    assert value == lines(presets()[FIRST])[1] == "V=maxE∫0∞e−δt(pu−cu2/2)dt"


@pytest.mark.parametrize(
    ("typed", "printed"),
    [("e^(-x)", "exp(−X)"), ("2*(x >= 1)", "2(X≥1)"), ("850000/(1 + x)", "850,000/(1+X)")],
)
def test_a_formula_is_printed_as_it_was_read(typed, printed):
    assert lines(presets()[FIRST].replace(noise=typed))[0].endswith(f"dt+{printed}dW")


def test_the_objective_is_printed():
    def goal(key):
        return lines(choose(presets()[FIRST], "objective", key))[1:]

    assert goal("average") == ["maxlim(1/T)E∫0T(pu−cu2/2)dt"]
    assert goal("until") == ["V=maxE∫0Te−δt(pu−cu2/2)dt"]
    assert goal("safe")[1] == "shareoftimewith(X<L)≤α"
