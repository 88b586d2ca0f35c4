"""How a figure for a paper is set out."""

from typing import Annotated

from pydantic import Field

from solver.problem.fields import Number, Section, WholeNumber, one_of

MOST_PANELS = 40


class Look(Section):
    width: Number = Field(default=85, ge=60, le=300)  # millimetres
    columns: WholeNumber | None = Field(default=None, ge=1, le=6)
    font: Annotated[str, one_of("sans", "serif")] = "sans"
    grey: bool = False
    titles: bool = True
