"""A table with two reasonable readings asks, and an answer settles it."""

import numpy as np
import pytest

from solver.fitting.reading.account import DataError, Question
from tests.analysts_columns import (
    A1,
    CATCHES,
    COUNTS,
    OTHER,
    PLAIN,
    QUOTA,
    ROWS,
    A,
    B,
    P,
    Q,
    R,
    beside,
    with_index,
)
from tests.tables import (
    CATCH,
    ERROR,
    INDEX,
    SECOND,
    YEARS,
    assert_read,
    lines,
    noise,
    read,
    stacked,
    wide,
    workbook,
)

UNCLEAR = {
    "a quota in unknown words": (with_index("landings,catch entitlement", CATCH, QUOTA), "entitle"),
    "a quota in steps": (
        with_index("trawl catch,authorised catch", CATCH, np.repeat([1500, 2100, 1200], 8)),
        "steps",
    ),
    "money in unknown words": (
        with_index("landed weight,landed worth", CATCH, CATCH * OTHER),
        "worth",
    ),
    "a part of one fleet": (
        with_index("line catch,line catch in reserves,net catch", A, A1, B),
        "a part of 'line catch'",
    ),
    "a whole that is far too small": (with_index("landings,harvest", CATCH, COUNTS), "under half"),
    "an error in unknown words": (beside("cpue EE", (INDEX * ERROR).round(1)), "its error"),
    "centred headings": (
        lines(
            ",,Landings,,Survey",
            ["Year", "Bay", "Cape", "Reef", "Spring"],
            *np.c_[YEARS, P, Q, R, INDEX],
        ),
        "No heading is over 'Bay'",
    ),
    "stocks by their codes": (
        {
            "cod.27.7a_catch.csv": CATCHES,
            "had.27.7a_catch.csv": wide("year,catch", OTHER),
            "cod.27.7a_index.csv": wide("year,index", INDEX),
        },
        "2 stocks",
    ),
    "two stocks of one species": (
        wide("year,North Sea cod catch,Baltic cod catch,North Sea cod survey", CATCH, OTHER, INDEX),
        "2 stocks",
    ),
    "stocks under an unknown header": (
        {
            "a.csv": wide("year,taxon,catch", "Tautog", CATCH),
            "b.csv": wide("year,taxon,index", "Scup", INDEX),
        },
        "Scup",
    ),
    "one country of three named": (with_index("Norway landings,Russia,Faroes", P, Q, R), "Russia"),
    "a place like a bound": (with_index("Upper bay catch,Ocean catch", A, B), "Upper"),
    "another word after catch": (beside("Catch worth", CATCH * OTHER), "worth"),
    "an index of something else": (beside("Ice index", OTHER), "Ice"),
    "points between thousands": (
        wide(
            "year,catch,cpue", [f"{each:,.0f}".replace(",", ".") for each in CATCH], INDEX.round()
        ),
        "decimal mark",
    ),
    "countries": (with_index("Denmark,Sweden,Bycatch", P, Q, R), "Denmark"),
    "a fleet by its name": (with_index("Landings,Recreational", A, B), "Recreational"),
    "official landings": (
        with_index("Official landings,ICES landings", CATCH * 0.7 * noise(0.1), CATCH),
        "Official",
    ),
    "a near copy of the catch": (
        with_index("FAO catch,DFO catch", CATCH * 0.9 * noise(0.03), CATCH),
        "FAO",
    ),
    "a part beside the whole": (with_index("Catch,Trawl catch", CATCH, A), "Trawl"),
    "an unknown currency": (with_index("Landings (t),Landings (kr)", CATCH, CATCH * OTHER), "kr"),
    "a fleet in numbers": (
        with_index("Trawl catch (t),Sport catch (numbers)", CATCH, OTHER),
        "Sport",
    ),
    "nominal and standardised": (beside("nominal cpue", INDEX * noise()), "nominal"),
    "two outputs of one model": (
        wide("year,catch,SSB,TBiomass", CATCH, INDEX, INDEX * 2 * noise()),
        "TBiomass",
    ),
    "an unknown detail": (
        wide("year,catch,Survey index,Survey wind", CATCH, INDEX, COUNTS),
        "wind",
    ),
    "an unknown column like the index": (beside("IBTS", SECOND), "IBTS"),
    "unknown columns": ({"a.csv": CATCHES, "b.csv": wide("year,foo,bar", INDEX, OTHER)}, "bar"),
    "an effort under another name": (beside("hunting index", CATCH / INDEX), "hunting"),
    "errors in a file with no name": (
        {"a.csv": CATCHES, "b.csv": wide("year,cpue", INDEX), "c.csv": wide("year,cpue", ERROR)},
        "c.csv",
    ),
    "years with no name": (wide("year,catch,foo,cpue", CATCH, YEARS[::-1], INDEX[::-1]), "foo"),
    "a mean of two indices": (
        wide(
            "year,catch,spring survey,fall survey,both survey",
            CATCH,
            2 * INDEX - 30 * SECOND,
            30 * SECOND,
            INDEX,
        ),
        "both",
    ),
    "surveys with no name beside boats": (
        wide("year,catch,boats,foo", CATCH, COUNTS, INDEX),
        "foo",
    ),
    "headings over the wrong columns": (
        wide("year,Survey,,Landings\n,Trawl,Line,Spring", A, B, INDEX),
        "headings",
    ),
    "a second stock with no index": (
        wide("year,Reefy catch,Sandy catch,Reefy cpue", CATCH, OTHER, INDEX),
        "Sandy",
    ),
    "a second stock with no catch": (
        {
            "reefy_catch.csv": CATCHES,
            "reefy_cpue.csv": wide("year,cpue", INDEX),
            "sandy_cpue.csv": wide("year,cpue", SECOND),
        },
        "sandy",
    ),
    "a year not over": (f"{PLAIN}2020,0,\n", "2020"),
    "a year with some months": (
        stacked("year,month,catch,cpue", (1, A, INDEX), (7, B, INDEX)) + "2020,1,300,\n",
        "2020",
    ),
    "areas": (
        {
            "a.csv": stacked("year,area,catch", ("4a", A), ("4b", B)),
            "b.csv": wide("year,cpue", INDEX),
        },
        "area",
    ),
    "a total with no stored result": (
        workbook(("Year", "Catch", "Index", "Total catch"), *((*row, "=B2") for row in ROWS)),
        "stored result",
    ),
    "a stock in a column and in headers": (
        {
            "a.csv": stacked("year,stock,catch", ("Reefy", CATCH), ("Sandy", OTHER)),
            "b.csv": wide("year,Sandy CPUE,Reefy CPUE,Muddy CPUE", SECOND, INDEX, COUNTS),
        },
        "Sandy",
    ),
    "a stock in files' names": (
        {
            "reefy_catch.csv": CATCHES,
            "reefy_cpue.csv": wide("year,cpue", INDEX),
            "sandy_catch.csv": wide("year,catch", OTHER),
            "sandy_cpue.csv": wide("year,cpue", SECOND),
        },
        "sandy",
    ),
    "a stock in headers and a column": (
        {
            "a.csv": wide("year,Sandy catch,Reefy catch", OTHER, CATCH),
            "b.csv": stacked("year,stock,cpue", ("Reefy", INDEX), ("Sandy", SECOND)),
        },
        "Sandy",
    ),
    "one stock in a column, two in headers": (
        {
            "a.csv": wide("year,Sandy catch,Reefy catch", OTHER, CATCH),
            "b.csv": wide("year,stock,cpue", "Reefy", INDEX),
        },
        "Sandy",
    ),
    "two names": (
        {
            "a.csv": wide("year,stock,catch", "Hake", CATCH),
            "b.csv": wide("year,stock,cpue", "HKE", INDEX),
        },
        "HKE",
    ),
    "two species": (with_index("Cod catch,Haddock catch", CATCH, OTHER), "Haddock"),
    "a stock to a file": (
        {
            "reefy.csv": PLAIN,
            "sandy.csv": wide("year,catch,cpue", OTHER, SECOND),
            "sandy survey.csv": wide("year,survey", COUNTS),
        },
        "sandy",
    ),
}


@pytest.mark.parametrize(("files", "word"), UNCLEAR.values(), ids=UNCLEAR)
def test_a_question_names_the_columns_and_each_answer_settles_it(files, word):
    with pytest.raises(Question, match=word) as asked:
        read(files)
    right = 0
    for _, choices in asked.value.answers:
        assert all(repr(value) in str(asked.value) for value in choices.values())
        try:
            series = read(files, **choices)
        except DataError as error:
            assert str(error) != str(asked.value)
            continue
        indices = [values.round().tolist() for values in series.indices.values()]
        right += np.array_equal(series.catch, CATCH) and indices == [INDEX.round().tolist()]
    assert right


@pytest.mark.parametrize("ends", [(40, 90), (90, 40)])
def test_a_smooth_column_that_the_catch_does_not_explain_is_asked_about(ends):
    fuel = (np.geomspace(*ends, len(YEARS)) * (1 + ERROR / 2)).round(1)
    text = wide("year,catch,Fuel", CATCH, fuel)
    with pytest.raises(Question, match="what 'Fuel' is"):
        read(text)
    assert_read(read(text, columns={"Fuel": "index"}), [fuel])


def test_years_across_may_skip():
    survey = lines("Year," + ",".join(map(str, YEARS[::2])), ["Survey", *INDEX[::2]])
    series = read({"a.csv": CATCHES, "b.csv": survey})
    assert_read(series, [np.where(YEARS % 2, np.nan, INDEX)])


def test_files_with_two_unknown_names_are_joined_with_a_warning():
    series = read({"reefy_catch.csv": CATCHES, "sandy_cpue.csv": wide("year,cpue", INDEX)})
    assert "taken to be of one stock" in series.warnings[0]


def test_a_sudden_change_of_units_is_asked_about_but_a_collapse_is_not():
    jumped = np.where(YEARS > 2010, CATCH * 1000, CATCH)
    with pytest.raises(Question, match=r"'catch' is about .* times larger from 2011"):
        read(with_index("catch", jumped))
    assert_read(read(with_index("catch", jumped), columns={"catch": "catch"}), catch=jumped)
    with pytest.raises(Question, match="times larger from 2019"):
        read(with_index("catch", np.where(YEARS == 2019, CATCH * 1000, CATCH)))
    closed = np.where(YEARS > 2010, CATCH / 100, CATCH)
    assert_read(read(with_index("catch", closed)), catch=closed)
