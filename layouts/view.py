"""How a scenario is looked at, as opposed to what is solved: the open tab, and all tabs' settings.

Links hold a view, so its keys and their defaults are part of the released format.
"""

from typing import Annotated, Any, Literal

from pydantic import Field

from layouts.tabs import HOME, TABS
from layouts.tabs.tab import Tab
from solver.problem.fields import WholeNumber

LONGEST_LESSON = 28_000  # characters, which leaves room in a link for the scenario
# Links that do not name the overlays have them on. What the page opens afresh has them off.
CALM: dict[str, Any] = dict.fromkeys(("baseline", "distribution", "landmarks"), False)
# For examples that the default risk does not suit. 48 is a fifth of the albacore's capacity.
EXAMPLE_VIEWS: dict[str, dict[str, object]] = {
    "gordon-schaefer": {"tab": "textbook"},
    "albacore": {"limit": 48.0, "horizon": 30.0},
    "yearly-survey": {"tab": "futures", "every": 1.0, "survey_error": 0.3},
}


class View(*(tab.settings for tab in TABS.values())):  # type: ignore[misc]
    tab: Literal[tuple(TABS)] = HOME.key  # type: ignore[valid-type]

    lesson: str = Field(default="", max_length=100)
    own_lesson: str = Field(default="", max_length=LONGEST_LESSON)  # packed, if the server has none
    student: str = Field(default="", max_length=40)  # the number that a lesson's figures vary with
    stage: WholeNumber = Field(default=0, ge=0)  # each step has two: its question, then its answer

    presenting: bool = False  # large type, and only the sliders that are picked
    picked: tuple[Annotated[str, Field(max_length=200)], ...] = Field(default=(), max_length=200)

    data: Any = Field(default=None, exclude=True, repr=False)  # the user's files, for one job only

    @property
    def open_tab(self) -> Tab[Any]:
        return TABS[self.tab]
