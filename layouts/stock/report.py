"""The report, for the library. What draws it is imported only when it is asked for."""

import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from solver import Scenario
from solver.problem.extremes import blaming
from solver.problem.fields import read
from solver.problem.progress import progress_bar
from solver.problem.result import scenario_of
from solver.problem.writing import write_file

if TYPE_CHECKING:
    from solver.fitting.fitted import Fit

_CACHE_BYTES = 2**28


@blaming
def report(
    subject: "Scenario | Fit",
    path: str | os.PathLike[str],
    *,
    scenario: Scenario | None = None,
    **outlook: float | None,
) -> None:
    """Write the page's report, as one HTML file.

    Args:
        subject: A scenario or a fit.
        path: The file to write.
        scenario: With a fit, its model with your own price, cost or objective.
        **outlook: As for `evaluate`, with `max_risk`, `max_change`, `interim_catch`, `every` and
            `survey_error` as for `advise`. A fit supplies those that are left out.

    Returns:
        Nothing.

    Example:
        >>> import harvestlab
        >>> stock = harvestlab.load("albacore").automatic()
        >>> harvestlab.report(stock, "albacore.html", x0=150)
    """
    from layouts.stock import assessment, document
    from layouts.tabs.tab import Job
    from layouts.view import View
    from solver.fitting.fitted import Fit
    from solver.service.cache import SolutionCache
    from solver.service.store import Store

    found = assessment.of_fit(subject) if isinstance(subject, Fit) else None
    keys = assessment.advice_view(subject) if isinstance(subject, Fit) else {}
    view = read(View, keys | {key: value for key, value in outlook.items() if value is not None})
    scenario = scenario_of(scenario or subject)
    view.start(scenario)  # a bad start is refused here, and not in each part
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        progress_bar("Writing the report") as progress,
    ):
        cache = SolutionCache(Store(Path(folder), _CACHE_BYTES))
        job = Job(cache, lambda share, is_solved: progress(share))
        fit = assessment.assessment_drawing(found) if found else None
        write_file(path, document.report(scenario, view, fit, job))
