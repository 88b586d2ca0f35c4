"""What a tab declares: its label, its settings, its work and its traits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

from dash.development.base_component import Component

from layouts.exports import Call
from layouts.question import Part
from solver.problem.fields import Section
from solver.problem.scenario import Scenario
from solver.service.cache import SolutionCache
from solver.service.previews import Report

Drawing = dict[str, Any]
"""What the page shows for an answer: its figures, its words and its warnings."""

Settings = TypeVar("Settings", bound=Section)


class Job(NamedTuple):
    """What the server lends to a tab's work."""

    cache: SolutionCache
    report: Report

    def progress(self, share: float) -> None:
        self.report(share, False)

    def heartbeat(self, share: float) -> None:
        """For a step that the progress bar does not count, so that it can still be cancelled."""
        self.report(0.0, False)


@dataclass(frozen=True, kw_only=True)
class Tab(Generic[Settings]):
    """Each function is given the scenario and the view, which has every tab's settings."""

    key: str  # in links, so it never changes
    label: str
    settings: type[Settings]  # their names are keys of links too
    work: Callable[[Scenario, Settings, Job], Drawing]  # the full answer, in a background job

    # The inputs above the results, and what they must be rebuilt for, apart from what is typed.
    options: Callable[[Scenario, Settings], list[Component]] = lambda scenario, view: []
    signature: Callable[[Scenario, Settings], object] = lambda scenario, view: None
    # The line above the tab, after the model's name, if it answers in its own terms.
    asks: Callable[[Scenario, Settings], str | None] = lambda scenario, view: None
    # More for the page's frame, which needs no solve.
    frame: Callable[[Scenario, Settings], dict[str, Any]] = lambda scenario, view: {}
    # The library's call for this tab, which "Copy as Python" adds.
    code: Callable[[Scenario, Settings], Call | None] = lambda scenario, view: None
    # A rough answer within a few hundredths of a second. A tab that has one is live in a drag.
    preview: Callable[[Scenario, Settings], Drawing | None] | None = None
    # A cheaper one, for a drag while the server is busy.
    lean_preview: Callable[[Scenario, Settings], Drawing | None] | None = None
    # Draws from cached solutions, with "full" saying whether nothing is left to do. A tab without
    # this has its whole drawing stored instead.
    recall: Callable[[Scenario, Settings, SolutionCache], Drawing | None] | None = None
    # Other jobs that the page may ask for by name. Each returns its reply.
    tasks: Mapping[str, Callable[[Scenario, Settings, Job], dict[str, Any]]] = field(
        default_factory=dict
    )

    ignores: frozenset[Part] = frozenset()  # of the question. The page says so
    cosmetic: frozenset[str] = frozenset()  # settings that change the drawing but not the work
    lasting: frozenset[str] = frozenset()  # settings that are kept when another scenario is opened
    is_cached: bool = True  # not where the drawing holds a user's own data
    uses_scenario: bool = True  # if not, the sliders and menus are hidden
    uses_main_plots: bool = False  # draws into the page's fixed graphs, not into results of its own

    @property
    def is_live(self) -> bool:
        return self.preview is not None

    @property
    def depends_on(self) -> set[str]:
        """The settings that its work depends on."""
        return self.settings.model_fields.keys() - self.cosmetic - {"unused_data"}
