"""What a series keeps: its errors, its time of year, its zeros and its gaps."""

import numpy as np
import pytest

from solver.fitting.reading.account import DataError, Question
from tests.analysts_columns import (
    CATCHES,
    PLAIN,
    ROWS,
    A,
    B,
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
    read,
    stacked,
    wide,
)

LOG_SD = np.sqrt(np.log1p(ERROR**2))


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (beside("cv", ERROR), LOG_SD),
        (beside("CV (%)", 100 * ERROR), LOG_SD),
        (beside("SE", ERROR * INDEX), LOG_SD),
        (beside("se_log", ERROR), ERROR),
        (wide("year,cpue sd,cpue,catch,catch cv", ERROR, INDEX, CATCH, 3 * ERROR), ERROR),
        (
            {
                "seR.csv": wide("Yr,LL", ERROR),
                "catchR.csv": CATCHES,
                "cpueR.csv": wide("Yr,LL", INDEX),
            },
            ERROR,
        ),
    ],
)
def test_errors_go_with_their_index_on_the_scale_of_logs(files, expected):
    series = read(files)
    assert_read(series)
    np.testing.assert_allclose(list(series.errors.values()), [expected])


@pytest.mark.parametrize(
    ("index", "share"),
    [
        (wide("time,cpue", INDEX, years=YEARS + 0.75), 0.75),
        (wide("year,month,cpue", 10, INDEX), 0.75),
        (wide("year,quarter,cpue", "Q3", INDEX), 0.5),
        (wide("date,cpue", INDEX, years=[f"{year}-04-01" for year in YEARS]), 0.25),
    ],
)
def test_an_index_keeps_its_time_of_year(index, share):
    series = read({"a.csv": CATCHES, "b.csv": index})
    assert_read(series)
    np.testing.assert_allclose(series.timing["cpue"], share)


def test_a_month_beside_the_catch_times_the_index_only_if_the_user_says_so():
    text = beside("Survey month", 10)
    assert not read(text).timing
    assert "start of its year" in read(text).warnings[0]
    assert read(text, columns={"Survey month": "season"}).timing["cpue"][0] == 0.75


def test_zeros_and_later_surveys_are_kept():
    text = wide("timeC,obsC,timeI,obsI", CATCH, YEARS + 0.5, np.where(YEARS == 2019, 0, INDEX))
    series = read(f"{text}NA,NA,2020.5,17\n")
    assert series.zeros["obsI"].tolist() == (YEARS == 2019).tolist()
    assert series.later["obsI"][0][:2] == (2020.5, 17)


def test_a_survey_in_another_season_is_another_index():
    autumn = np.where(YEARS > 2007, SECOND, np.nan)
    files = {
        "a.csv": CATCHES,
        "b.csv": stacked("year,season,index", ("spring", INDEX), ("autumn", autumn)),
    }
    assert_read(read(files), [INDEX, autumn])


def test_a_failed_formula_is_a_gap_in_an_index_and_refused_in_a_catch():
    text = lines("cpue,year,catch", *((i if y < 2019 else "#DIV/0!", y, c) for y, c, i in ROWS))
    assert_read(read(text), [np.where(YEARS < 2019, INDEX, np.nan)])
    assert "#DIV/0!" in read(text).warnings[0]
    with pytest.raises(DataError, match=r"row 2, column 'line catch'.*#REF!"):
        read(with_index("trawl catch,line catch", A, ["#REF!", *B[1:]]))


def test_the_only_column_of_years_cannot_be_left_out():
    with pytest.raises(Question, match="no column of years but 'year'"):
        read(PLAIN, columns={"year": "ignore"})
