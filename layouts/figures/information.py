"""The value at each step away from perfect sight, and against the survey's error."""

import textwrap

from layouts.figures import style
from layouts.figures.labels import Labels
from layouts.figures.style import Figure
from solver.analysis.information import Information


def steps_figure(values: dict[str, float], labels: Labels) -> Figure:
    """A bar for each way of deciding, the best informed on top."""
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "name": style.plain(name),
            "x": style.listed([value]),
            "y": [-place],
            "text": [style.plain(labels.aim(value, 4))],
            "textposition": "auto",
            "textangle": 0,
            "marker": {"color": style.ACCENT},
            "hoverinfo": "skip",
            "showlegend": False,
        }
        for place, (name, value) in enumerate(values.items())
    ]
    ticks = ["<br>".join(map(style.plain, textwrap.wrap(name, 16))) for name in values]
    places = [-place for place in range(len(values))]
    names = style.axis(
        "", tickvals=places, ticktext=ticks, automargin=True, showgrid=False, zeroline=False
    )
    return style.figure(
        bars,
        "What each step costs",
        xaxis=style.axis(labels.aim_axis, nticks=3, tickangle=0),
        yaxis=names,
        barmode="overlay",
    )


def survey_figure(found: Information, own: float, labels: Labels) -> Figure:
    """`own` is the survey error of the question."""
    errors = [0.0, *(each.error for each in found.surveys)]
    curves = (
        (
            "Best policy",
            [each.best for each in found.surveys],
            {"color": style.ACCENT, "width": 2.5},
        ),
        ("Believing each count", [each.believed for each in found.surveys], style.regime_line(1)),
    )
    traces = [
        style.line(errors, [found.seen, *values], name, stroke) | {"mode": "lines+markers"}
        for name, values, stroke in curves
    ]
    here = {"type": "line", "x0": own, "x1": own, "y0": 0, "y1": 1, "yref": "paper"}
    return style.figure(
        traces,
        "What a better survey is worth",
        xaxis=style.axis("Survey error", tickformat=".0%", hoverformat=".0%"),
        yaxis=style.axis(labels.aim_axis),
        shapes=[here | {"line": style.BASELINE_LINE}],
    )
