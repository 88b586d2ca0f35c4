"""The ids that Python and the scripts in assets/ share."""

from enum import StrEnum


class Id(StrEnum):
    # Stores that carry messages between the page and a background job.
    JOB = "job"
    JOB_REPLY = "job-reply"
    JOB_PROGRESS = "job-progress"
    JOB_CANCEL = "job-cancel"
    # Panels that are rebuilt from the scenario.
    QUESTION = "question"
    SLIDERS = "sliders"
    FORMULAS = "formulas"
    NAMES = "names"
    NUMERICS = "numerics"
    RANGES = "ranges"
    VIEW_BAR = "view-bar"
    OPTIONS = "options"
    LESSON = "lesson"
    # Graphs.
    VALUE = "value-graph"
    POLICY = "policy-graph"
    SURFACE = "surface-graph"
    CONTOUR = "contour-graph"
