"""A project: the model, the question and its pins, and the catch data as they were given.

The choices of columns go with the data, and the priors with the view.
"""

import base64
import json
from contextlib import suppress
from typing import Any, NamedTuple

from pydantic import Field, field_validator

from layouts.view import View
from solver.fitting import limits
from solver.fitting.reading.account import Choices
from solver.problem.errors import ScenarioError
from solver.problem.fields import Section, WholeNumber, read, shown
from solver.problem.files import read_json
from solver.problem.scenario import Scenario, validate

FORMAT = 1


class _File(Section):
    name: str = Field(max_length=1000)
    size: WholeNumber = Field(ge=0)
    content: str  # in base64

    @field_validator("content")
    @classmethod
    def _whole(cls, content: str) -> str:
        try:
            base64.b64decode(content, validate=True)
        except ValueError:
            raise ValueError("This file of data is damaged.") from None
        return content


class _Data(Section):
    files: tuple[_File, ...] = Field(min_length=1, max_length=limits.FILES)
    choices: Choices = Field(default_factory=Choices)
    is_fitted: bool = False  # the model is the fit of these data


class Project(NamedTuple):
    scenario: Scenario
    view: View
    data: dict[str, Any] | None

    def to_bytes(self) -> bytes:
        view = self.view.model_dump(mode="json", exclude_defaults=True)
        if self.view.pins:
            view["pins"] = [pin.to_dict() for pin in self.view.pins]
        whole = {"project": FORMAT, "scenario": self.scenario.to_dict(), "view": view}
        whole |= {"data": self.data} if self.data else {}
        return (json.dumps(whole, indent=1) + "\n").encode()


def is_project(content: object) -> bool:
    return isinstance(content, dict) and "project" in content


def contents_of(file: bytes) -> Any:
    """A file's JSON. Only a project may be larger than a scenario."""
    with suppress(ValueError, RecursionError):
        if is_project(content := json.loads(file)):
            return content
    return read_json(file)


def project_from(content: object) -> Project:
    if not (isinstance(content, dict) and is_project(content)):
        raise ScenarioError({"": "This is not a project."})
    if content["project"] != FORMAT:
        cause = f"This release reads projects of format {FORMAT}, not {shown(content['project'])}."
        raise ScenarioError({"": f"{cause} Upgrade Harvest Lab."})
    data = read(_Data, content["data"], "data") if content.get("data") else None
    return Project(
        validate(content.get("scenario")),
        read(View, content.get("view", {}), "view"),
        data.model_dump(mode="json", exclude_defaults=True) if data else None,
    )
