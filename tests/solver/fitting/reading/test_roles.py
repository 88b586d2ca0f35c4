"""An analyst's table whose roles are clear gives the stock's own series."""

import numpy as np
import pytest

from tests.analysts_columns import (
    A1,
    A2,
    ACROSS,
    B1,
    B2,
    CATCHES,
    COUNTS,
    MONTHS,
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
    smoothed,
    strict,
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
