"""Tables as people keep them give the clean table's series, or a message that names the cause."""

import io
import zipfile

import numpy as np
import pytest

from solver.fitting import limits
from solver.fitting.reading.account import Account, Choices, DataError
from solver.fitting.reading.series import Upload, read_series

YEARS, CATCH, INDEX = [1998, 1999, 2000, 2001], [1200.5, 900, 0, 450], [2.5, np.nan, 1.25, 3]
ROWS = "1998,1200.5,2.5\n1999,900,\n2000,0,1.25\n2001,450,3\n"
CLEAN = f"year,catch,index\n{ROWS}"


def read(*texts, names=("data.csv", "more.csv"), **choices):
    files = [
        Upload(name, text if isinstance(text, bytes) else text.encode())
        for name, text in zip(names, texts, strict=False)
    ]
    return read_series(files, Choices(**choices))


def assert_clean(series):
    assert series.years.tolist() == YEARS
    np.testing.assert_allclose(series.catch, CATCH)
    np.testing.assert_allclose(list(series.indices.values()), [INDEX])


def workbook(**sheets):
    from openpyxl import Workbook

    book, stream = Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(stream)
    return stream.getvalue()


UNTIDY = {
    "titles and totals": f"Herring, North\n\n# 1997,5,5\nYEAR,Landings,CPUE\n{ROWS}Total,2550.5,\n",
    "german": "Jahr;Fang;Index\n1998;1.200,5;2,5\n1999;900;k.A.\n2000;0;1,25\n2001;450;3\n",
    "split years": "season,catch,cpue\n2001/02,450,3\n1999/00,900,-999\n1998/99,1200.5,2.5\n"
    "2000/01,0,1.25\n",
    "spaces": "Year\tCatch   Index\n1998\t1200.5\t2.5\n1999\t900\tNA\n2000\t0\t1.25\n"
    "2001\t450\t3\n",
    "years across": ",1998,1999,2000,2001\ncatch,1200.5,900,0,450\nsurvey,2.5,,1.25,3\n",
    "long": "year,type,value\n1998,catch,1200.5\n1999,catch,900\n2000,catch,0\n2001,catch,450\n"
    "1998,cpue,2.5\n2000,cpue,1.25\n2001,cpue,3\n",
    "spict": "## note\ntime_start time_end fleet obs stdevfac\n1998 1999 1 1200.5 1\n"
    "1999 2000 1 900 1\n2000 2001 1 0 1\n2001 2002 1 450 1\n#1999 NA 2 7 1\n1998 NA 2 2.5 1\n"
    "2000 NA 2 1.25 1\n2001 NA 2 3 1\n",
    "fleets and their total": "year,trawl catch,line catch,total catch,index\n"
    "1998,1000,200.5,1200.5,2.5\n1999,800,100,900,\n2000,0,0,0,1.25\n2001,50,400,450,3\n",
    "standard errors": "year,catch,cpue,SE\n1998,1200.5,2.5,.2\n1999,900,NA,NA\n2000,0,1.25,.3\n"
    "2001,450,3,.1\n",
    "a later block": f"{CLEAN}\nBIOLOGY\n2.965, weight at age\n31, age at maturity\n",
    "a row of units": f"Year,Catch,CPUE\nyr,t,kg/h\n{ROWS}1998-2001,2550.5,2\n",
    "a rate per year": f"Jahr,Fang (t/a),CPUE (t/day)\n{ROWS}".replace("2001", "2001 (prelim.)"),
    "two digits": "season,catch,index\n98/99,1200.5,2.5\n99/00,900,\n00/01,0,1.25\n01/02,450,3\n",
    "one column": "".join(f'"{line}"\n' for line in CLEAN.split()),
    "high seas": "year,catch EEZ,catch high seas,index\n1998,1200,0.5,2.5\n1999,1,899,\n"
    "2000,0,0,1.25\n2001,50,400,3\n",
    "cyrillic": f"Год,Улов,Индекс\n{ROWS}".encode("cp1251"),
    "japanese": f"年,漁獲量,CPUE\n{ROWS}".encode("cp932"),
    "no header": ROWS,
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows": f"Año,Captura,Índice\n{ROWS}".replace("\n", "\r\n").encode("cp1252"),
}


@pytest.mark.parametrize("text", UNTIDY.values(), ids=UNTIDY)
def test_an_untidy_table_gives_the_clean_series(text):
    assert_clean(read(text))


def test_files_are_joined_on_the_year_and_not_by_position():
    catch = "Year,Catch\n1998,1200.5\n1999,900\n2000,0\n2001,450\n"
    series = read(catch, "Year,JPN\n2001,3\n2000,1.25\n1998,2.5\n", names=("c.csv", "cpue.csv"))
    assert_clean(series)
    assert list(series.indices) == ["JPN"]


def test_a_workbook_may_keep_catch_and_index_on_separate_sheets():
    content = workbook(
        Notes=[["Nothing here"]],
        Catch=[["Landings"], [], ["Year", "Catch (t)"], *zip(YEARS, CATCH, strict=True)],
        Survey=[["Year", "Spring"], [1998, 2.5], [2000, 1.25], ["2001", "3"]],
    )
    series = read(content)
    assert_clean(series)
    assert series.unit == "tonnes"


def test_tables_in_memory():
    import pandas

    columns = {"year": YEARS, "catch": CATCH, "index": INDEX}
    frame = pandas.DataFrame(columns)
    for table in (columns, frame, frame.set_index("year"), frame.to_dict("records"), CLEAN):
        assert_clean(read_series(table))


def test_effort_stands_in_for_an_index():
    series = read("year,catch,effort\n2000,10,4\n2001,30,10\n2002,8,NA\n")
    np.testing.assert_allclose(series.indices["catch / effort"], [2.5, 3, np.nan])


def test_one_of_many_stocks_must_be_chosen():
    cod = "".join(f"cod,{row}\n" for row in ROWS.split())
    text = f"stock,year,catch,index\n{cod}" + "".join(f"ling,{year},1,1\n" for year in YEARS)
    account = Account()
    with pytest.raises(DataError, match="2 stocks: 'cod' and 'ling'"):
        read_series(text, account=account)
    assert account.stocks == ["cod", "ling"]
    assert_clean(read(text, stock="Cod"))


def test_the_user_can_say_which_column_is_which():
    text = f"year,foo,bar\n{ROWS}"
    with pytest.raises(DataError, match="No column is named as the catch"):
        read(text)
    assert_clean(read(text, columns={"foo": "catch", "bar": "index"}))


def test_a_number_with_two_readings_needs_the_decimal_mark():
    text = "year;catch;index\n2000;1,200;5\n2001;1,300;6\n2002;2,100;4\n"
    with pytest.raises(DataError, match=r"row 2.*may be 1\.2 or 1200"):
        read(text)
    assert [read(text, decimal=mark).catch[0] for mark in ",."] == [1.2, 1200]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (f"{CLEAN}2001,450,3\n", "rows 5 and 6 repeat each other"),
        (ROWS, "as the table has no header"),
    ],
)
def test_what_is_assumed_is_said(text, said):
    series = read(text)
    assert_clean(series)
    assert said in " ".join(series.warnings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("900", ""), "row 3: there is no catch for 1999"),
        (CLEAN.replace("900", "9OO"), "row 3, column 'catch': '9OO' is not a number"),
        (CLEAN.replace("900", "-900"), "row 3.*below 0"),
        (CLEAN.replace("1999", "l999"), "row 3: 'l999' is not a year"),
        (CLEAN.replace("1200.5", "1,200.5"), "row 2 has 4 cells"),
        (f"{CLEAN}2001,460,3\n", "rows 5 and 6 both give 'catch' for 2001"),
        ("", "is empty"),
        ("catch,index\n1,2\n3,4\n", "no table with a column of years"),
        (b"%PDF-1.4", "is a PDF"),
        (b"PK\x03\x04 broken", "damaged workbook"),
    ],
)
def test_a_refusal_names_the_cause(text, cause):
    with pytest.raises(DataError, match=cause):
        read(text)


def packed_workbook():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(limits.UNPACKED_BYTES + 1))
    return stream.getvalue()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"1" * (limits.BYTES + 1), "limit of 5,000,000 bytes"),
        (lambda: CLEAN + "2002,1,1\n" * limits.ROWS, "100,000 rows"),
        (lambda: f"year{',a' * limits.COLUMNS}\n{ROWS}", "1,000 columns"),
        (packed_workbook, "unpacks to"),
    ],
)
def test_data_past_a_limit_are_refused(make, cause):
    with pytest.raises(DataError, match=cause):
        read(make())
