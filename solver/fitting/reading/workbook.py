"""An xlsx workbook's sheets, as their user sees them.

openpyxl reads the cells. Its streaming reader knows nothing of the strict format, merged cells or
formulas without a result, and walks every row down to a formatted blank. So the parts are tidied
first, which also lets an oversized sheet be refused before it is read.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath
from xml.etree import ElementTree

from solver.fitting import limits
from solver.fitting.reading import cells
from solver.fitting.reading.account import Account, DataError, names
from solver.fitting.reading.headers import year_rank
from solver.fitting.reading.sheets import SAVE_AS, Row, Sheet, check_size, limited, stored_rows

_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_TAG = rb"(?:\w{1,9}:)?"
_EMPTY = [
    re.compile(rb"<%b%b\b[^<>]*?(?:/>|>\s*</%b%b>)" % (_TAG, tag, _TAG, tag))
    for tag in (b"c", b"row")
]
_NO_RESULT = re.compile(
    rb"<(%b)c\b([^<>]*)>\s*<\1f\b[^<>]*?(?:/>|>[^<]*</\1f>)\s*(<\1v\s*/>|<\1v></\1v>)?\s*</\1c>"
    % _TAG
)
_ROW = re.compile(rb'<%brow\b[^<>]*?\br="(\d{1,9})"' % _TAG)
_CELL = re.compile(rb"</%bc>" % _TAG)
_MERGE = re.compile(rb'<%bmergeCell\b[^<>]*?ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"' % _TAG)
_HIDDEN = re.compile(rb'<%b(?:row|col)\b[^<>]*?\bhidden="(?:1|true)"' % _TAG)


def workbook_sheets(name: str, content: bytes, account: Account) -> list[Sheet]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles, in words from the user's file
            return list(_sheets(name, _parts(name, content), account))
    except DataError:
        raise
    except Exception:  # openpyxl and its XML parser have no common exception
        raise DataError.because(f"{name} is a damaged workbook. {SAVE_AS}") from None


def _parts(name: str, content: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if (size := sum(member.file_size for member in members)) > limits.UNPACKED_BYTES:
            cause = f"unpacks to {size:,} bytes, and the limit is {limits.UNPACKED_BYTES:,}"
            raise DataError.because(f"{name} {cause}.")
        if not any(member.filename.startswith("xl/") for member in members):
            raise DataError.because(f"{name} is an archive, but not an xlsx workbook. {SAVE_AS}")
        usual = rb"http://schemas.openxmlformats.org/\1/2006/"
        return {member.filename: _STRICT.sub(usual, archive.read(member)) for member in members}


def _listed_sheets(parts: dict[str, bytes]) -> Iterator[tuple[str, str, bool]]:
    """Each worksheet's title, its part, and whether it is visible."""
    book = next(path for path in parts if re.fullmatch(r"xl/workbook\d*\.xml", path))
    links = ElementTree.fromstring(parts[f"xl/_rels/{PurePosixPath(book).name}.rels"])
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(parts[book]).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        path = str(PurePosixPath("xl", targets.get(link, ""))).lstrip("/")
        if path in parts and "chartsheets" not in path:
            yield sheet.get("name", ""), path, sheet.get("state", "visible") == "visible"


def _sheets(name: str, parts: dict[str, bytes], account: Account) -> Iterator[Sheet]:
    from openpyxl import load_workbook

    listed = list(_listed_sheets(parts))
    paths = {title: path for title, path, is_visible in listed if is_visible}
    if len(paths) > limits.SHEETS:
        raise DataError.because(f"{name} has more than {limits.SHEETS} sheets, the limit.")
    if hidden := [title for title, _, is_visible in listed if not is_visible]:
        account.note(f"{name}: hidden sheets are not used: {names(hidden)}.")
    rows = 0
    for title, path in paths.items():
        parts[path] = part = _tidied(parts[path])
        last = max(map(int, _ROW.findall(part)), default=0)
        check_size(f"{name}, sheet {title}", last, 0, len(_CELL.findall(part)))
        rows += last
    if rows > limits.CELLS:
        raise DataError.because(f"{name} has more than {limits.CELLS:,} rows in all, the limit.")
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for path, part in parts.items():
            archive.writestr(path, part)
    book = load_workbook(stream, read_only=True, data_only=True)
    for title, path in paths.items():
        page, source = book[title], f"{name}, sheet {title}"
        page.reset_dimensions()  # formatting alone can claim a million rows
        found = limited(source, stored_rows(page.values))
        if _HIDDEN.search(parts[path]):
            account.warn(f"{source} has hidden rows or columns, which are read like the others.")
        spans = [span.decode() for span in _MERGE.findall(parts[path])]
        yield Sheet(source, found, has_merges=_fill_merges(found, spans))


def _tidied(part: bytes) -> bytes:
    def as_text(cell: re.Match[bytes]) -> bytes:
        prefix, attributes, empty_result = cell.groups()
        if empty_result and b't="str"' in attributes:  # a formula that gave ""
            return cell[0]
        attributes = re.sub(rb'\st="\w*"', b"", attributes)
        text = b'<@c%b t="inlineStr"><@is><@t>=formula</@t></@is></@c>'
        return text.replace(b"@", prefix) % attributes

    if re.search(rb'<%bc\s[^<>]*?\br="' % _TAG, part):  # or else a blank cell holds a place
        for empty in _EMPTY:
            part = empty.sub(b"", part)
    return _NO_RESULT.sub(as_text, part)


def _fill_merges(rows: list[Row], spans: list[str]) -> bool:
    """Repeat a heading along its span, and a year down its own. Returns whether a heading was."""
    from openpyxl.utils import range_boundaries

    has_headings, budget = False, limits.CELLS
    for span in spans:
        left, top, right, bottom = (int(edge or 1) - 1 for edge in range_boundaries(span))
        cell = rows[top].at(left) if 0 <= top < len(rows) else ""
        right = min(right, limits.COLUMNS - 1)
        if right > left and cells.is_word(cell) and (left or _is_before_years(rows, top, right)):
            has_headings, spanned = True, [rows[top]]
        elif right == left and cells.year_of(cell):
            spanned = rows[top : bottom + 1]
        else:
            continue
        if (budget := budget - len(spanned) * (right + 1)) < 0:
            break
        for row in spanned:
            row.cells.extend([""] * (right + 1 - len(row.cells)))
            row.cells[left : right + 1] = [cell] * (right + 1 - left)
    return has_headings


def _is_before_years(rows: list[Row], top: int, right: int) -> bool:
    """A span from the first column is a title, unless it stops short of the column of years."""
    heads = [row.cells[right + 1 :] for row in rows[top : top + 2]]
    return any(year_rank(cells.text_of(cell)) == 2 for each in heads for cell in each)
