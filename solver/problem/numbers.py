"""Numbers as people write them."""

import math

_LARGE = ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"))
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def readable(number: float, digits: int = 3) -> str:
    """Rounded to significant digits, such as 0.0123, 850,000, 1.21 billion or 3.2 × 10⁻⁷."""
    if math.isnan(number):
        return "–"
    if number < 0:
        return f"−{readable(-number, digits)}"
    if math.isinf(number):
        return "∞"
    rounded = float(f"{number:.{digits}g}")
    if rounded and not 1e-4 <= rounded < 1e15:
        mantissa, exponent = f"{number:.{digits - 1}e}".split("e")
        return f"{float(mantissa):.12g} × 10{str(int(exponent)).translate(_RAISED)}"
    size, word = next((each for each in _LARGE if rounded >= each[0]), (1, ""))
    return f"{rounded / size + 0.0:,.12g}{word}"


def percent(share: float | None) -> str:
    """An error, to two digits."""
    if share is None:
        return "unknown"
    return "under 0.001%" if share < 1e-5 else f"{readable(100 * share, 2)}%"
