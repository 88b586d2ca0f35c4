"""Made-up series to try the fit on. tests/synthetic.py makes them, from known parameters."""

from pathlib import Path

EXAMPLES = {
    "synthetic-herring": "a stock that was fished down and has partly recovered",
    "synthetic-one-way": "a stock that only falls, which no fit can pin down",
}


def example_path(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.csv")
