"""What one cell holds: nothing, a year or a number, however it is written."""

import math
import re
import unicodedata

Cell = str | float  # a float only where a workbook or a table in memory stored a number

_MISSING = {
    *("", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "null", "none", "missing"),
    *("nd", "n.d.", "n/d", "no data", "k.a.", "#nv", "-", "--", "---", ".", "..", "...", "?", ":"),
    *(": c", ": z", ": u"),  # Eurostat's
}
# A spreadsheet's failed formula, or a cell too narrow for its number.
ERROR = re.compile(r"#(?:[A-Z][A-Z/0_¡]{1,14}[!?]|¡[A-Z/0]{2,9}!|#{2,})|Err:\d{3}")
# A statistical office's letters for estimated, provisional, revised and so on.
FLAG = re.compile(r"(?<=\d) (?:[bcdefiprsu]{1,3}|[EFPR]|\(?(?i:est|prov|prel|prelim)\.?\)?)$")
NO_RESULT = (
    "is a formula with no stored result. Open the workbook in a spreadsheet and save it, which "
    "stores the results."
)
SENTINELS = (-1.0, -9.0, -99.0, -999.0, -9999.0, -99999.0, -99.9, -99.99, -999.9, -999.99, -9.99)
_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-") | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff") | {"’": "'"}
)
_FOOTNOTE = re.compile(r"(?<=\d) ?(?:[*†‡]{1,3}|[¹²³⁴⁵ᵃᵇᶜ]|\([a-z*]\)|\[\w\])$")
_EXPONENT = r"(?:[eE][+-]?\d{1,3})?"
# By decimal mark. Thousands are grouped in threes, or in the Indian way.
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[ '{other}]\d{{3}})+"
        rf"|[1-9]\d?(?:{other}\d\d)+{other}\d{{3}})"
        rf"(?:[{mark}](?:\d{{3}}(?: \d{{3}})* \d{{1,3}}|\d*))?|[{mark}]\d+){_EXPONENT}",
        re.ASCII,
    )
    for mark, other in ((".", ","), (",", r"\."))
}
_YEAR = r"(1[5-9]\d\d|2\d\d\d)"
_WHOLE_YEAR = re.compile(
    rf"(?:\[|(?:X|Y|FY|YR|YEAR)[ _.]?)?{_YEAR}(?:[.,]0*|\]| ?\[YR\d{{4}}\])?", re.IGNORECASE
)
_SPLIT_YEAR = re.compile(rf"(?:FY ?)?{_YEAR} ?[/_-] ?(\d{{1,2}}|\d{{4}})", re.IGNORECASE)
_TIME = r"(?:[ T]\d\d?:[\d:.]+ ?(?:Z|[AP]M|[+-][\d:]+)?)?"
_DATES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_YEAR}[-/.]\d\d?[-/.]\d\d?{_TIME}",
        rf"\d\d?[-/.]\d\d?[-/.]{_YEAR}{_TIME}",
        rf"(?:\d\d?[ -])?[a-z]{{3,9}}\.?[ -](?:\d\d?,? )?{_YEAR}",
        rf"{_YEAR}[ -]?[QM]\d\d?",
        rf"Q[1-4][ -]?{_YEAR}",
    )
]
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DIGIT = re.compile(r"\d")
_LONGEST_NUMBER = 60


def tidy(text: str) -> str:
    """Without stray spaces, footnote marks, a spreadsheet's guards, or unusual digits and signs."""
    text = text.strip()
    if not text.isascii() or text[-1:] in "*)]":
        text = unicodedata.normalize("NFKC", _FOOTNOTE.sub("", text)).translate(_SIGNS)
    if text[:2] == '="' and text[-1] == '"':
        text = text[2:-1]
    elif text[:1] == "'" and (text[-1] == "'" or text[1:2].isdigit()):
        text = text.strip("'")
    return " ".join(text.split())


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and (cell.lower() in _MISSING or is_error(cell))


def is_error(cell: Cell) -> bool:
    return isinstance(cell, str) and ERROR.fullmatch(cell) is not None


def is_formula(cell: Cell) -> bool:
    return isinstance(cell, str) and cell[:1] == "=" and bool(cell.strip("= "))


def _unflagged(text: str) -> str:
    return FLAG.sub("", text) if " " in text else text


def readings(cell: Cell) -> dict[str, float]:
    """The cell's number under each decimal mark that gives one."""
    if not isinstance(cell, str):
        return {".": cell, ",": cell}
    if len(cell) > _LONGEST_NUMBER:
        return {}
    cell = _unflagged(cell)
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", cell).replace(",", "."))
        for mark, pattern in _NUMBER.items()
        if pattern.fullmatch(cell)
    }


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return True
    return len(cell) <= _LONGEST_NUMBER and any(
        form.fullmatch(_unflagged(cell)) for form in _NUMBER.values()
    )


def is_word(cell: Cell) -> bool:
    if is_formula(cell):
        return False
    if isinstance(cell, str) and not _DIGIT.search(cell):
        return not is_missing(cell)
    return not (
        is_missing(cell) or is_number(cell) or year_of(cell) or _short_split_year(cell) is not None
    )


def year_of(cell: Cell) -> int | None:
    """The calendar year of a cell that plainly holds one. 1998/99 is 1998."""
    text = text_of(cell)
    if len(text) > _LONGEST_NUMBER:
        return None
    if found := _WHOLE_YEAR.fullmatch(text):
        return int(found[1])
    if found := _SPLIT_YEAR.fullmatch(text):
        first, second = int(found[1]), found[2]
        is_month = len(second) <= 2 and 1 <= int(second) <= 12
        return first if str(first + 1).endswith(second) or is_month else None
    return next((int(found[1]) for form in _DATES if (found := form.fullmatch(text))), None)


def _short_split_year(cell: Cell) -> int | None:
    found = re.fullmatch(r"(\d\d)[/-](\d\d)", text_of(cell))
    return int(found[1]) if found and (int(found[1]) + 1) % 100 == int(found[2]) else None


def is_span_of_years(text: str) -> bool:
    """Such as 1990-2010, which labels a total or a mean."""
    found = re.fullmatch(rf"{_YEAR} ?(?:-|to) ?{_YEAR}", text)
    return found is not None and int(found[2]) > int(found[1]) + 1


def named_year_of(cell: Cell, is_counted: bool = False) -> int | None:
    """As `year_of`, in a column known to hold years: also 1998.5, 1,998, and 1, 2, 3 if counted."""
    if (year := year_of(cell)) is not None:
        return year
    if found := re.fullmatch(rf"{_YEAR} ?\([^\d()]{{1,30}}\)", text_of(cell)):  # 2024 (provisional)
        return int(found[1])
    if found := re.fullmatch(rf"{_YEAR}(?:0[1-9]|1[0-2])(?:[0-3]\d)?", text_of(cell)):  # 199803
        return int(found[1])
    if is_counted and (year := _short_split_year(cell)) is not None:
        return year
    for number in readings(cell).values():
        if 1000 <= number < 10_000 or (is_counted and 0 <= number < 1000 and number.is_integer()):
            return int(number)
    return None


def share_of_year(cell: Cell) -> float:
    """How much of its year had gone at a time such as 1998.75 or 1998-10-01, or else NaN."""
    text = text_of(cell).lower()
    if times := [number for number in readings(cell).values() if 1000 <= number < 10_000]:
        return round(times[0] % 1, 9)
    if found := re.search(r"q([1-4])", text):
        return (int(found[1]) - 1) / 4
    named = [place for place, name in enumerate(MONTHS, 1) if name in text]
    parts = [int(part) for part in re.findall(r"\d+", text[:_LONGEST_NUMBER])][:3]
    others = [part for part in parts if part < 1000]
    if named:
        month, day = named[0], next(iter(others), 1)
    elif len(others) == 2 and (parts[0] >= 1000 or others[1] > 12):
        month, day = others
    elif len(others) == 2 and (others[0] > 12 or others[0] == others[1] or "." in text):
        day, month = others
    elif re.fullmatch(rf"{_YEAR} ?m\d\d?", text):
        month, day = others[0], 1
    else:  # also 03/04/1998, which is March to some and April to others
        return math.nan
    return (month - 1 + (day - 1) / 31) / 12 if 1 <= month <= 12 and 1 <= day <= 31 else math.nan
