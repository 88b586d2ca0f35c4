"""Panels set out at a journal's width, lettered, with their legends, as a file."""

import io
import json
import math
import re
import textwrap
import threading
import warnings
from collections.abc import Sequence
from typing import Any

from layouts.paper import backend  # noqa: F401 (before anything imports Matplotlib)

# isort: split
from matplotlib import style
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure as Sheet
from matplotlib.text import Text
from matplotlib.transforms import offset_copy

from layouts.figures.style import Figure
from layouts.paper.ink import Ink
from layouts.paper.look import Look
from layouts.paper.panel import SMALL_TYPE, Keys, draw_flat, draw_surface
from layouts.paper.reading import has_maths, title
from solver.problem.credit import PRODUCT, made_by
from solver.problem.errors import ScenarioError
from solver.problem.scenario import Scenario

_MM_PER_INCH = 25.4
_TWO_ABREAST = 150  # millimetres
_CHARACTER, _LEGEND_LINE = 0.057, 0.15  # inches, in the legend's type
_LABEL_CHARACTER, _DIGIT, _LINE = 0.06, 0.062, 0.135
_PAGE_INCHES = 10.5  # of panels, before their legends
_MOST_PIXELS = 40e6
_STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.labelsize": SMALL_TYPE,
    "ytick.labelsize": SMALL_TYPE,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "grid.linewidth": 0.3,
    "legend.fontsize": SMALL_TYPE,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "legend.columnspacing": 1.2,
    "legend.labelspacing": 0.35,
    "lines.scale_dashes": False,
    "text.parse_math": False,  # a $ is a unit of money
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",  # text stays text, for editing
}
# They come with Matplotlib, and have Greek and the subscripts.
_FONTS = {
    "sans": {"font.family": "DejaVu Sans"},
    "serif": {"font.family": ["STIXGeneral", "DejaVu Serif", "serif"], "mathtext.fontset": "stix"},
}
_drawing = threading.Lock()  # Matplotlib's settings are global


def sketch(figure: Figure, width: float) -> bytes:
    """One figure as an SVG. Its margins are reckoned from its labels' lengths, which takes a third
    of the time of measuring them."""
    stream, look = io.BytesIO(), Look(width=width)
    own_style = style.context(_STYLE | _FONTS[look.font], after_reset=True)
    with _drawing, own_style, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of characters that the font lacks, which an SVG keeps
        sheet = _compose([figure], look, range(1))
        if len(sheet.axes) == 1 and "scene" not in figure["layout"]:
            _set_margins(sheet, _shape(1, look)[1])
        sheet.savefig(stream, format="svg", dpi=300, facecolor="white")
    return stream.getvalue()


def _set_margins(sheet: Sheet, height: float) -> None:
    """`height` is that of the panel without its legend, in inches."""
    (axes,), (wide, tall) = sheet.axes, sheet.get_size_inches()

    def lines(words: str) -> float:
        return _LINE * (words.count("\n") + 1)

    ticks = axes.yaxis.get_major_formatter().format_ticks(list(axes.yaxis.get_majorticklocs()))
    numbers = 0.1 + _DIGIT * max(map(len, ticks), default=0) + 0.03 * ("%" in "".join(ticks))
    left = 0.08 + lines(axes.get_ylabel()) + numbers
    below = tall - height + 0.3 + lines(axes.get_xlabel())
    above = 0.1 + lines(axes.get_title("left"))
    sheet.set_layout_engine(None)
    axes.set_position(
        (left / wide, below / tall, 1 - (left + 0.2) / wide, 1 - (below + above) / tall)
    )
    # With these placed, Matplotlib need not measure every tick to find room for them.
    axes.xaxis.set_label_coords(0.5, -0.23 / (tall - below - above))
    axes.yaxis.set_label_coords(-(numbers + 0.04) / (wide - left - 0.2), 0.5)
    axes.set_title(axes.get_title("left"), y=1.0)


def drawn(
    figures: Sequence[Figure], kind: str, look: Look, scenarios: Sequence[Scenario]
) -> tuple[bytes, list[str], Sheet]:
    """The file, any notes about it, and its first page. Its properties hold the scenarios."""
    stream, places = io.BytesIO(), _pages(len(figures), look)
    own_style = style.context(_STYLE | _FONTS[look.font], after_reset=True)
    properties = _properties(kind, scenarios)
    with _drawing, own_style, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if kind == "pdf":
            sheets = [_compose(figures, look, page) for page in places]
            with PdfPages(stream, metadata=properties) as pages:
                for sheet in sheets:
                    pages.savefig(sheet, dpi=300, facecolor="white")
        else:
            (sheet,) = sheets = [_compose(figures, look, range(len(figures)))]
            dots = min(600.0, math.sqrt(_MOST_PIXELS / sheet.get_size_inches().prod()))
            dots = dots if kind == "png" else 300
            sheet.savefig(stream, format=kind, dpi=dots, facecolor="white", metadata=properties)
    glyphs = (re.match(r"Glyph (\d+)", str(warning.message)) for warning in caught)
    missing = "".join(sorted({chr(int(glyph[1])) for glyph in glyphs if glyph}))
    note = f"The figure's font lacks these characters: {missing[:20]}. An SVG keeps them."
    notes = [note] if missing and kind != "svg" else []
    if kind != "pdf" and len(places) > 1:
        notes.append("This picture is longer than a page. A PDF has as many pages as it needs.")
    return stream.getvalue(), notes, sheets[0]


def _properties(kind: str, scenarios: Sequence[Scenario]) -> dict[str, str]:
    files = dict.fromkeys(json.dumps(each.to_dict()) for each in scenarios)
    maker, about = {"pdf": ("Creator", "Subject"), "png": ("Software", "Description")}.get(
        kind, ("Creator", "Description")
    )
    return {maker: PRODUCT, "Title": made_by(scenarios), about: f"[{', '.join(files)}]"}


def _shape(count: int, look: Look) -> tuple[int, float]:
    """The number of columns, and the height of a row in inches."""
    columns = min(look.columns or (2 if look.width >= _TWO_ABREAST else 1), count)
    return columns, min(max(0.76 * look.width / _MM_PER_INCH / columns, 1.7), 3.8)


def _pages(count: int, look: Look) -> list[range]:
    columns, height = _shape(count, look)
    most = columns * max(1, int(_PAGE_INCHES / height))
    return [range(first, min(first + most, count)) for first in range(0, count, most)]


def _compose(figures: Sequence[Figure], look: Look, places: range) -> Sheet:
    """One page, with the figures at these `places`."""
    (columns, height), width, ink = _shape(len(figures), look), look.width, Ink(look.grey)
    rows, inches = math.ceil(len(places) / columns), width / _MM_PER_INCH
    each = inches / columns
    sheet = Sheet(layout="constrained")
    panels = []
    for slot, index in enumerate(places, 1):
        figure = figures[index]
        is_surface = "scene" in figure["layout"]
        axes = sheet.add_subplot(rows, columns, slot, projection="3d" if is_surface else None)
        keys = (draw_surface if is_surface else draw_flat)(axes, figure, ink)
        words = [f"({_letter(index)})"] * (len(figures) > 1)
        heading = " ".join(words + [title(figure["layout"])] * look.titles)
        if not (is_own := has_maths(figure["layout"])):
            heading = textwrap.fill(heading, max(int((each - 0.6) / 0.075), 8))
        axes.set_title(heading, parse_math=is_own)
        _wrap_labels(axes, each, height)
        panels.append((axes, keys))

    fullest = max((keys for _, keys in panels), key=len)
    if all(keys.keys() <= fullest.keys() for _, keys in panels):
        shared = {
            name: [art for _, keys in panels for art in keys.get(name, ())] for name in fullest
        }
        lines = _legend(sheet, shared, inches, loc="outside lower center")
    else:
        heights = [
            _legend(
                axes,
                keys,
                each - 0.6,
                loc="upper center",
                bbox_to_anchor=(0.5, 0),
                bbox_transform=offset_copy(axes.transAxes, sheet, y=-24, units="points"),
            )
            for axes, keys in panels
        ]
        lines = sum(max(heights[row * columns : (row + 1) * columns]) for row in range(rows))
    sheet.set_size_inches(inches, rows * height + _LEGEND_LINE * lines)
    _check_maths(sheet)
    return sheet


def _wrap_labels(axes: Any, width: float, height: float) -> None:
    """A label longer than its axis would run off the sheet."""
    for axis, inches in ((axes.xaxis, width - 0.6), (axes.yaxis, height - 0.3)):
        if not axis.label.get_parse_math():
            letters = max(int(inches / _LABEL_CHARACTER), 8)
            axis.set_label_text(textwrap.fill(axis.get_label_text(), letters))


def _check_maths(sheet: Sheet) -> None:
    for label in sheet.findobj(lambda each: isinstance(each, Text) and each.get_parse_math()):
        try:
            label.get_window_extent()
        except ValueError as error:
            cause = f"The maths in {label.get_text()[:80]} cannot be read."  # type: ignore[attr-defined]
            raise ScenarioError({"panels": f"{cause} {str(error).splitlines()[-1]}"}) from None


def _letter(index: int) -> str:
    return chr(ord("a") + index % 26) * (index // 26 + 1)


def _legend(holder: Any, keys: Keys, inches: float, **place: Any) -> int:
    """Add a legend with as many columns as fit. Returns its height in lines."""
    if not keys:
        return 0
    names = [textwrap.fill(name, max(int((inches - 0.5) / _CHARACTER), 8)) for name in keys]

    def fits(columns: int) -> bool:
        depth = math.ceil(len(names) / columns)
        stacks = [names[start : start + depth] for start in range(0, len(names), depth)]
        widths = [0.45 + _CHARACTER * max(map(len, stack)) for stack in stacks]
        return len(stacks) == columns and sum(widths) <= inches

    columns = max(filter(fits, range(1, len(names) + 1)), default=1)
    holder.legend([tuple(drawn) for drawn in keys.values()], names, ncols=columns, **place)
    return math.ceil(sum(name.count("\n") + 1 for name in names) / columns)
