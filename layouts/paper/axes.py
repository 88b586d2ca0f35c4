"""An axis for print: its range, its label and its ticks."""

import re
from typing import Any

from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from layouts.paper.reading import has_maths, text, title
from solver.problem.numbers import readable

_MULTIPLES = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"), (1e3, "thousand"))


def set_range(axis: Axis, settings: dict[str, Any]) -> None:
    """Called once the traces are drawn, since they decide a range that is not given."""
    limit = getattr(axis.axes, f"set_{axis.axis_name}lim")  # type: ignore[attr-defined]
    is_log = settings.get("type") == "log"
    if is_log:
        getattr(axis.axes, f"set_{axis.axis_name}scale")("log")  # type: ignore[attr-defined]
    if ends := settings.get("range"):
        limit([10.0**end for end in ends] if is_log else ends)
    elif settings.get("rangemode") == "tozero" and axis.get_data_interval()[0] >= 0:
        limit(0, None)


def label(axis: Axis, settings: dict[str, Any], ticks: int = 5) -> None:
    """Large numbers hand their thousands or millions to the label, to keep the ticks short."""
    words, reach = title(settings), max(abs(end) for end in axis.get_view_interval())
    form, is_log = settings.get("tickformat", ""), settings.get("type") == "log"
    size, multiple = next(
        (each for each in _MULTIPLES if reach >= max(each[0], 2e4) and not is_log), (1.0, "")
    )
    if multiple:
        name, unit = re.fullmatch(r"(.*?)(?: \((.*)\))?", words, re.DOTALL).groups()  # type: ignore[union-attr]
        words = f"{name} ({multiple} {unit})" if unit else f"{name} ({multiple}s)"
    axis.set_label_text(words, parse_math=has_maths(settings))
    if "ticktext" in settings:
        axis.set_ticks(settings["tickvals"], [text(each) for each in settings["ticktext"]])
        return
    if is_log:
        if not _spans_ticks(axis) and _spans_ticks(axis, 4):  # every tick's label would not fit
            axis.set_minor_locator(LogLocator(subs=(2, 3, 5)))
        axis.set_minor_formatter(NullFormatter() if _spans_ticks(axis) else _formatter(form, size))
    elif form == "d":
        axis.set_major_locator(MaxNLocator(ticks, integer=True))
    else:
        axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(_formatter(form, size))


def _spans_ticks(axis: Axis, factor: float = 10) -> bool:
    low, high = sorted(axis.get_view_interval())
    return bool(high >= factor * low)


def _formatter(form: str, size: float) -> FuncFormatter:
    def tick(value: float, position: int) -> str:
        if form.endswith("%"):
            return f"{readable(100 * value, 8)}%"
        if form.endswith("e"):
            return readable(value, 2)
        return f"{value:.0f}" if form == "d" else readable(value / size, 8)

    return FuncFormatter(tick)
