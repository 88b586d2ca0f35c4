"""Whatever way a table is written, it is read as it was meant; and no bytes crash the reader."""

import csv
import io
from contextlib import suppress

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.fitting.reading.account import DataError
from solver.fitting.reading.series import Upload, read_series
from tests.support import LENGTH

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150 * LENGTH)
hundredths = st.integers(1, 10**9).map(lambda count: count / 100)


def one(*choices):
    return st.sampled_from(choices)


@st.composite
def written_tables(draw):
    """A file's bytes, and the years, catch and index that it holds."""
    first, count = draw(st.integers(1900, 2020)), draw(st.integers(3, 9))
    years = list(range(first, first + count))
    catch = draw(st.lists(hundredths | st.just(0.0), min_size=count, max_size=count))
    index = draw(st.lists(hundredths | st.just(np.nan), min_size=count - 1, max_size=count - 1))
    index.append(draw(st.integers(10**9 + 1, 10**10)) / 100)  # one that never changes is a code

    separator, mark = draw(one(",", ";", "\t", "|")), draw(one(".", ","))
    thousands = draw(one("", " ", "\u00a0", "'", "," if mark == "." else "."))
    gap, is_split = draw(one("", "NA", "n/a", "-999", "-", "#N/A")), draw(st.booleans())

    def number(value):
        return f"{value:,.2f}".translate({ord(","): thousands, ord("."): mark})

    case = draw(one(str, str.upper, str.title))
    names = one("year", "yr", "año"), one("catch", "landings (t)"), one("cpue", "survey index")
    rows = [
        [
            f"{year}/{(year + 1) % 100:02}" if is_split else year,
            number(taken),
            gap if np.isnan(seen) else number(seen),
        ]
        for year, taken, seen in zip(years, catch, index, strict=True)
    ]
    rows = [[case(draw(name)) for name in names], *draw(st.permutations(rows))]
    if draw(st.booleans()):
        rows.append(["Total", number(sum(catch)), ""])
    order = draw(st.permutations(range(3)))
    above = draw(one([], [["Herring, 1950 to 2020"], []], [["# 1990", "5", "5"]]))
    below = draw(one([], [[], ["Source: made up"]]))
    stream = io.StringIO()
    quoting, ending = draw(one(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)), draw(one("\n", "\r\n", "\r"))
    writer = csv.writer(stream, delimiter=separator, quoting=quoting, lineterminator=ending)
    writer.writerows([*above, *([row[k] for k in order] for row in rows), *below])
    encoding = draw(one("utf-8", "utf-8-sig", "utf-16", "cp1252"))
    return stream.getvalue().encode(encoding), years, catch, index


@seeded
@given(written_tables())
def test_a_table_reads_the_same_however_it_is_written(table):
    content, years, catch, index = table
    series = read_series(Upload("data.csv", content))
    assert (series.years.tolist(), series.catch.tolist()) == (years, catch)
    np.testing.assert_array_equal(list(series.indices.values()), [index])


_SCRAPS = one(*(each.encode() for each in (*'\n\t,;" #-.0\x00é', "1999", "year", "catch", "1e999")))


@seeded
@given(written_tables(), st.lists(st.tuples(st.floats(0, 1), _SCRAPS, st.integers(0, 9))))
def test_a_damaged_table_gives_a_sound_series_or_a_refusal(table, edits):
    content = table[0]
    for share, scrap, removed in edits:
        place = int(share * len(content))
        content = content[:place] + scrap + content[place + removed :]
    with suppress(DataError):
        series = read_series(Upload("data.csv", content))
        assert (np.diff(series.years) == 1).all()
        assert np.isfinite(series.catch).all() and (series.catch >= 0).all()
        assert all(np.nanmin(values) > 0 for values in series.indices.values())
