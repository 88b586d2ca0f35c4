"""Columns that stand beside a catch and an index in an analyst's table."""

import re

import numpy as np

from tests.tables import (
    CATCH,
    INDEX,
    YEARS,
    noise,
    split,
    wide,
)

A, B = split(CATCH, 2)
P, Q, R = split(CATCH, 3)
A1, A2 = split(A, 2)
B1, B2 = split(B, 2)
MONTHS = split(CATCH, 12)
OTHER = (300 * noise(0.5)).round()
QUOTA = (1.2 * CATCH * noise(0.05)).round(-1)
COUNTS = (45 * noise()).round()
CATCHES = wide("year,catch", CATCH)
PLAIN = wide("year,catch,cpue", CATCH, INDEX)
ACROSS = ",".join(map(str, YEARS))
ROWS = list(zip(YEARS.tolist(), CATCH.tolist(), INDEX.tolist(), strict=True))


def beside(header, *columns):
    return wide(f"year,catch,cpue,{header}", CATCH, INDEX, *columns)


def with_index(header, *columns):
    return wide(f"year,{header},cpue", *columns, INDEX)


def smoothed(values):
    return np.r_[np.nan, np.nan, np.convolve(values, [1 / 3] * 3, "valid").round(1)]


def strict(part):
    pattern = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    return re.sub(pattern, rb"http://purl.oclc.org/ooxml/\1/", part)
