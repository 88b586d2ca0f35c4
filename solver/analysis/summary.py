"""The analyses in words and figures, the same on the page and on the command line."""

from solver.analysis.comparison import RuleResult
from solver.analysis.long_run import LongRun
from solver.analysis.start import Start


def _text(number: float | None, form: str) -> str:
    return "–" if number is None else f"{number:{form}}".replace("-", "−")


def risk_words(start: Start) -> str:
    return f"Chance of falling to {start.limit:g} by time {start.horizon:g}"


def long_run_figures(long_run: LongRun, start: Start) -> dict[str, str]:
    """Nothing where the long run is extinction or is not known."""
    if long_run.distribution is None:
        return {}
    return {
        "Mean population": _text(long_run.mean_population, ".4g"),
        "Mean harvest": _text(long_run.mean_harvest, ".4g"),
        "Time spent stocking": _text(long_run.share_stocking, ".2%"),
        f"Time below {start.limit:g}": _text(long_run.share_below_limit, ".2%"),
    }


def comparison_rows(results: list[RuleResult]) -> list[list[str]]:
    """The header, and a row for each rule."""
    rows = [
        ["Rule", "Value", "Of optimum", "Mean harvest", "Its deviation", "Risk", "Formula for u"]
    ]
    for result in results:
        found, long_run = result.evaluation, result.evaluation.long_run
        is_known = long_run.distribution is not None
        rows.append([
            result.name,
            _text(found.start_value, ".4g"),
            _text(result.share, ".1%"),
            _text(long_run.mean_harvest, ".3g") if is_known else long_run.status,
            _text(long_run.harvest_deviation, ".3g"),
            _text(found.risk, ".1%"),
            result.formula or "",
        ])  # fmt: skip
    return rows
