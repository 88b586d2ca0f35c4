"""An analyst's table gives the stock's own series, or a question whose answer does."""

import re

import numpy as np
import pytest

from solver.fitting.reading.account import DataError, Question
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
    split,
    stacked,
    wide,
    workbook,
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


CLEAR = {
    "merged headings, with the years on the right": {
        "book.xlsx": workbook(
            ["Landings", None, "Survey", "Year"],
            ["Bay", "Cape", "Spring", None],
            *np.column_stack([A, B, INDEX, YEARS]).tolist(),
            merged=["A1:B1", "D1:D2"],
        )
    },
    "a rate with no stroke": wide("YEAR,CATCH_MT,FALL_KG_TOW", CATCH, INDEX),
    "a harvest rate named as a catch": with_index(
        "landings,relative harvest", CATCH, CATCH / INDEX
    ),
    "places of any name": with_index("Bay catch,Outer reef landings", A, B),
    # Columns that are about a catch or an index
    "named bounds": beside("cpue_lcl,CPUE 97.5%", INDEX * 0.8, INDEX * 1.3),
    "bounds by their numbers": beside("cpue a,cpue b", INDEX / (1 + ERROR), INDEX * (1 + ERROR)),
    "a rounded copy": beside("relative abundance", (INDEX / INDEX.mean()).round(2)),
    "a copy with no name": beside("foo", (INDEX * 0.37).round(1)),
    "a harvest rate with no name": beside("foo", (CATCH / INDEX / 100).round(4)),
    "the catch rescaled": beside("catch index", (CATCH / CATCH[0]).round(3)),
    "ratios": beside("Catch/MSY,F/Fmsy,B/Bmsy", CATCH / 900, CATCH / INDEX, INDEX / 45),
    "a survey's details": beside("Survey stations,Survey days", COUNTS, OTHER),
    "years published": beside("published", YEARS + 2),
    "the assessment's year": "AssessmentYear,"
    + wide("Year,Catch,Index", CATCH, INDEX).replace("\n", "\n2020,").removesuffix("2020,"),
    "a quota": with_index("Landings,Total allowable catch", CATCH, QUOTA),
    "money": with_index("Landings (t),Landings (€)", CATCH, CATCH * OTHER),
    "kilograms too": with_index("catch (t),catch (kg)", CATCH, CATCH * 1000),
    "numbers too": with_index("catch (n),catch (t)", (CATCH * 400 * noise(0.1)).round(), CATCH),
    "a running total": with_index("catch,catch to date", CATCH, CATCH.cumsum()),
    "a rate by its unit": wide("year,catch,fish per trap", CATCH, INDEX),
    "boats": wide("year,catch,boats,Spring survey", CATCH, COUNTS, INDEX),
    "a standardised index": wide("year,catch,CPUE_std", CATCH, INDEX),
    "an error before its index": wide("year,cv,cpue,catch", ERROR, INDEX, CATCH),
    "hunters' success": wide("year,catch,Hunter success", CATCH, INDEX),
    "initials that the catch explains": wide("year,catch,IBTS", CATCH, INDEX),
    "a word that the catch explains": wide("year,catch,Tetthet", CATCH, INDEX),
    "a survey's file": {"a.csv": CATCHES, "survey.csv": wide("year,IBTS,Depth", INDEX, COUNTS)},
    # Columns that are made from others
    "a smoothed index": beside("cpue 3y", smoothed(INDEX)),
    "last year's index": beside("cpue before", np.r_[np.nan, INDEX[:-1]]),
    "an index's logarithm": beside("lcpue", np.log(INDEX).round(3)),
    "an index from 0 to 1": beside("cpue scaled", ((INDEX - 20) / 80).round(3)),
    "uneven bounds": beside("cpue L95,cpue U95", INDEX * (1 - ERROR), INDEX * (1 + 4 * ERROR)),
    "last year's catch": beside("last year catch", np.r_[np.nan, CATCH[:-1]]),
    "a smoothed total": with_index("trawl catch,line catch,catch 3y", A, B, smoothed(CATCH)),
    "a rate lost in a total": with_index("TCbest,TC,ERbest,foo", CATCH, CATCH, ERROR, ERROR / 9),
    # Years across
    "labels on the right": lines(f"{ACROSS},", [*CATCH, "Landings"], [*INDEX, "Survey"]),
    "labels on both sides": lines(
        f"Region,{ACROSS},Variable", ["North", *CATCH, "Catch"], ["North", *INDEX, "CPUE"]
    ),
    "years in words": lines(
        "var," + ",".join(f"y_{year}" for year in YEARS), ["catch", *CATCH], ["index", *INDEX]
    ),
    "years twice": lines(
        "Series," + ",".join(f"{y} [YR{y}]" for y in YEARS), ["Catch", *CATCH], ["CPUE", *INDEX]
    ),
    # Sums
    "subtotals": with_index("a1,a2,N catch,b1,b2,S catch,ALL", A1, A2, A, B1, B2, B, CATCH),
    "subtotals alone": with_index("x catch,y catch,N catch,S catch", A1, A2, A, B),
    "two breakdowns": with_index("kill a,kill b,kill p,kill q,kill r", A, B, P, Q, R),
    "two breakdowns and a total": with_index(
        "bag a,bag b,bag p,bag q,bag r,Total", A, B, P, Q, R, CATCH
    ),
    "nearly a sum": with_index("catches,landings,discards", CATCH, A * 0.97, B),
    "total landings and discards": with_index("Total landings,Discards", A, B),
    "a total that starts late": with_index(
        "Catches,Landings,Discards", np.where(YEARS > 2003, CATCH, np.nan), A, B
    ),
    "even fleets": with_index("trawl catch,line catch", CATCH * 0.55, CATCH * 0.45),
    "even countries": with_index("Spain catch,France catch", CATCH * 0.52, CATCH * 0.48),
    "fleets alike but for a little": with_index("catch A,catch B", CATCH / 2 + 2, CATCH / 2 - 2),
    "ages": with_index("Catch age 1,Catch age 2,Catch age 3+", P, Q, R),
    "months across": with_index(",".join(f"M{k}" for k in range(1, 13)), *MONTHS),
    # Long form
    "monthly rows": stacked(
        "year,month,catch,cpue", *((k + 1, month, INDEX) for k, month in enumerate(MONTHS))
    ),
    "quarters and their total": stacked(
        "year,quarter,catch,cpue", ("Q1", A, INDEX), ("Q2", B, INDEX), ("Total", CATCH, INDEX)
    ),
    "an annual catch in each quarter": stacked(
        "year,quarter,annual catch,cpue", (1, CATCH, INDEX * 0.9), (3, CATCH, INDEX * 1.1)
    ),
    "nations' catches and indices": {
        "catches.csv": wide("year,Japan,Spain", A, B),
        "indices.csv": wide("year,Japan,Spain", INDEX, INDEX),
    },
    "a year written once": lines(
        "year,quarter,catch,cpue",
        *(
            row
            for y, a, b, i in zip(YEARS, A, B, INDEX, strict=True)
            for row in ((y, 1, a, i), ("", 3, b, i))
        ),
    ),
    "ages in rows": {
        "a.csv": stacked("year,age,catch", (1, P), (2, Q), (3, R)),
        "b.csv": wide("year,survey", INDEX),
    },
    "Stock Synthesis": {
        "a.dat": stacked(
            "#_year,seas,fleet,catch,catch_se\n-999,1,1,0,0.01", (1, 1, A, 0.01), (1, 2, B, 0.01)
        ).replace(",", " ")
        + "-9999 0 0 0 0\n",
        "b.dat": stacked(
            "#_yr,month,fleet,obs,stderr", (1, 3, INDEX, 0.2), (1, -4, SECOND, 0.2)
        ).replace(",", " "),
    },
    "FLR": stacked(
        "year,slot,age,unit,season,area,iter,data",
        *(
            (slot, "all", "unique", "all", "unique", 1, values)
            for slot, values in {
                "catch": CATCH,
                "landings": A,
                "discards": B,
                "catch.wt": ERROR,
                "harvest": ERROR,
                "stock": INDEX,
            }.items()
        ),
    ),
    "RAM": stacked(
        "tsyear,stockid,tsid,tsvalue",
        ("REEF", "TC-MT", CATCH),
        ("REEF", "TL-MT", A),
        ("REEF", "SSB-MT", INDEX),
        ("REEF", "ER-ratio", ERROR),
        ("REEF", "R-E00", OTHER),
        ("REEF", "SSBdivSSBmsy", INDEX / 9),
    ),
    "ICES": wide(
        "Year,Low_Recruitment,Recruitment,Low_StockSize,StockSize,High_StockSize,Catches,Landings,"
        "OfficialLandings,Discards,FishingPressure,StockSizeUnits",
        OTHER / 2,
        OTHER,
        INDEX * 0.7,
        INDEX,
        INDEX * 1.4,
        CATCH,
        A,
        A * 0.9 * noise(0.03),
        B,
        ERROR,
        "tonnes",
    ),
    "a unit that changes": wide(
        "year,catch,unit,cpue",
        np.where(YEARS > 2010, CATCH * 1000, CATCH),
        np.where(YEARS > 2010, "kg", "t"),
        INDEX,
    ),
    "blocks of years across": lines(
        "Year," + ",".join(map(str, YEARS)), ["Catch", *CATCH], ["M", 0.2]
    )
    + lines("\nYear," + ",".join(map(str, YEARS[::-1])), ["Index", *INDEX[::-1]]),
    # A series' own years
    "SPiCT's pairs": wide("timeC,timeI,obsC,obsI", YEARS[::-1], CATCH, INDEX[::-1]),
    "a second year column": wide("Year,Catch,Jahr,CPUE", CATCH, YEARS[::-1], INDEX[::-1]),
    "a survey's year last": wide("Year,Catch,Biomass,Survey year", CATCH, INDEX[::-1], YEARS[::-1]),
    "a fishing year beside the year": wide("Year,Fishing year,Catch,CPUE", YEARS + 1, CATCH, INDEX),
    # Cells
    "flags": wide("year,catch,cpue", [f"{each:g} p" for each in CATCH], INDEX),
    "a # in a note": wide("year,catch,note,cpue", CATCH, '"Area 4 #2, north"', INDEX),
    "a # in a bare note": wide("year,catch,note,cpue", CATCH, "Cruise 4 #2", INDEX),
    "a # in the first cell": lines(
        "note,year,catch,cpue", *(('"#2 cruise"', *row) for row in ROWS)
    ),
    "a remark after a row": PLAIN.replace("\n2001,", " # checked, twice\n2001,"),
    "a strict workbook": workbook(("Year", "Catch", "Index"), *ROWS, edit=strict),
    "merged headings": workbook(
        ("Reef fish by year",),
        ("Year", "Landings", None, "Survey", "Wind"),
        (None, "Trawl", "Line", "Spring"),
        *zip(YEARS.tolist(), A, B, INDEX, COUNTS, strict=True),
        merged=("A1:E1", "A2:A3", "B2:C2", "E2:E3"),
    ),
    "a formula that is not needed": workbook(
        ("Year", "Catch", "Index", "Price"), *((*row, "=B2*3") for row in ROWS)
    ),
    "a blank at the sheet's foot": workbook(
        ("Year", "Catch", "Index"),
        *ROWS,
        edit=lambda part: part.replace(
            b"</sheetData>", b'<row r="1048576"><c r="A1048576" s="0"/></row></sheetData>'
        ),
    ),
}


@pytest.mark.parametrize("files", CLEAR.values(), ids=CLEAR)
def test_a_clear_table_needs_no_question(files):
    series = read(files)
    assert_read(series)
    assert all(column.reason for column in series.columns)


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
