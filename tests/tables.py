"""One made-up stock, and ways to write it down."""

import io
import zipfile

import numpy as np

from solver.fitting.reading.account import Choices
from solver.fitting.reading.series import Upload, read_series

YEARS = np.arange(1996, 2020)
_random = np.random.default_rng(3)


def noise(spread=0.15):
    return _random.lognormal(0, spread, len(YEARS))


_STOCK = np.interp(YEARS, [1996, 2009, 2019], [9000, 3000, 6000])
CATCH = (np.interp(YEARS, [1996, 2003, 2012, 2019], [500, 2000, 600, 1100]) * noise()).round()
INDEX = (_STOCK / 100 * noise(0.1)).round(1)
SECOND = (_STOCK / 3000 * noise()).round(2)
ERROR = (0.2 * noise(0.3)).round(3)


def split(whole, count):
    shares = _random.dirichlet([4] * count, len(YEARS)).T
    parts = (whole * shares).round()
    parts[0] += whole - parts.sum(axis=0)
    return parts


def _text(cell):
    return cell if isinstance(cell, str) else f"{cell:.10g}".replace("nan", "NA")


def lines(header, *rows):
    return "\n".join([header, *(",".join(map(_text, row)) for row in rows)]) + "\n"


def wide(header, *columns, years=YEARS):
    """A column may be one cell, for every row."""
    columns = [[each] * len(years) if np.ndim(each) == 0 else each for each in columns]
    return lines(header, *zip(years, *columns, strict=True))


def stacked(header, *blocks):
    """Long form, with the columns of each block as in `wide`."""
    return header + "".join(wide("", *block).rstrip("\n") for block in blocks) + "\n"


def workbook(*rows, merged=(), edit=lambda part: part):
    from openpyxl import Workbook

    book, stream, edited = Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(list(row))
    for span in merged:
        book.active.merge_cells(span)
    book.save(stream)
    with zipfile.ZipFile(stream) as source, zipfile.ZipFile(edited, "w") as target:
        for name in source.namelist():
            target.writestr(name, edit(source.read(name)))
    return edited.getvalue()


def read(files, **choices):
    """One file's content, or several by name."""
    files = files if isinstance(files, dict) else {"data.csv": files}
    uploads = [
        Upload(k, each.encode() if isinstance(each, str) else each) for k, each in files.items()
    ]
    return read_series(uploads, Choices(**choices))


def assert_read(series, indices=(INDEX,), catch=CATCH):
    np.testing.assert_array_equal(series.years, YEARS)
    np.testing.assert_allclose(series.catch, catch)
    np.testing.assert_allclose(list(series.indices.values()), indices)
