"""What a header says of its column: its role, whose it is, and its unit."""

import re
from typing import NamedTuple

from solver.fitting.reading import vocabulary as v
from solver.fitting.reading.vocabulary import says, words

NUMBERS = "numbers"  # as a unit
_SHORT = {"c": "catch", "ct": "catch", "e": "effort"} | dict.fromkeys(
    ("i", "it", "u", "bt"), "index"
)
_SHORT_ASIDES = {
    "r": "recruitment",
    "rec": "recruitment",
    "m": "natural mortality",
} | dict.fromkeys(("f", "er", "hr", "z"), "fishing pressure")
_STEMS = dict.fromkeys(("cpue", "index", "indeks"), "index") | {
    "catch": "catch",
    "effort": "effort",
}
_NOUNS = {"catch": "a catch", "index": "an index", "effort": "an effort", "error": "an error"}
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
_NO_RATIO = re.compile(r"(?i)(/|per )(a|y|yr|year|annum)\b|</|high.?seas?|\d/\d|\bby-(?=catch)")
# A rate whose stroke was lost in a program's names, as in 'survey_kg_tow'.
_LOST_STROKE = re.compile(
    r"(?i)(?<![a-z])(kgs?|lbs?|n|no|num)[ _.](?=(?:tow|haul|hour|hr|day|trip|set|lift)(?![a-z]))"
)
_AGE_CLASS = re.compile(r"(?i)(?<![a-z])(?:at[ ._-]?)?(?:ages?|length)[ ._-]?(?=\d)")
_QUANTILE = re.compile(r"(?i)\d ?%|(?<![a-z])[pqlu](?:0?5|0?25|2\.5|10|90|95|975|97\.5)\b")
_TONNES = {"tonnes": 1.0, "kg": 1e-3, "lb": 4.5359237e-4}
_COMMON = v.CATCH | v.INDEX | v.EFFORT | v.VALUE | v.FILLERS | v.MASSES.keys() | _SHORT.keys()


class Meaning(NamedTuple):
    role: str | None  # a measure, error or ignore, or None if the name does not say
    noun: str = ""
    is_fallback: bool = False  # used only where nothing better has the same role

    @property
    def reason(self) -> str:
        return f"Its name says that it is {self.noun}." if self.role else "Its name says nothing."


def measure_of(name: str) -> str | None:
    return meaning_of(name).role


def meaning_of(name: str) -> Meaning:
    name = _LOST_STROKE.sub(r"\1/", _NO_RATIO.sub(" ", name[:200]))
    if _AGE_CLASS.search(name):
        role, noun, _ = meaning_of(_AGE_CLASS.sub(" ", name))
        return Meaning(role, f"{noun} of one class", is_fallback=True)
    found = set(words(name))
    if (found & v.ERROR or "±" in name) and not found & (v.BOUND | v.ASIDES["recruitment"]):
        return _named("error")
    if aside := _aside(name, found):
        return Meaning("ignore", aside)
    sides = re.split(r"(?i:/|(?<![a-z])per(?![a-z]))|div(?=[A-Z])", name, maxsplit=1)
    if len(sides) > 1 and (meaning := _ratio(*sides)):
        return meaning
    if found & v.REFERENCE:
        return Meaning("ignore", "a reference point")
    if found & v.CATCH and (found & {"rate", "rates", "ratio"} or found >= {"catch", "effort"}):
        is_share = "ratio" in found or found & (v.DISCARDS | {"harvest"})
        return Meaning("ignore", "a ratio") if is_share else Meaning("index", "a catch rate")
    return _amount(name, found)


def _named(role: str) -> Meaning:
    return Meaning(role, _NOUNS[role])


def _aside(name: str, found: set[str]) -> str | None:
    if re.search(r"[$£€¥]", name) or (found & (v.MONEY_VALUE - {"values"}) and found & v.CATCH):
        return "money"
    if _QUANTILE.search(name):
        return "a bound"
    if "%" in name and not found & v.INDEX:
        return "a share"
    if "mortality" in found and not found & v.CATCH and found & {"fishing", "natural"}:
        return "a rate of mortality"
    return next((noun for noun, said in v.ASIDES.items() if found & said), None)


def _ratio(top: str, bottom: str) -> Meaning | None:
    """Fish over effort is an index, and so is a stock over its reference point."""
    above, below = set(words(top)), set(words(bottom))
    if below & v.REFERENCE or below & {"k"} or words(bottom)[:2] == ["b", "0"]:
        if above & (v.INDEX | {"b", "sb"}):
            return Meaning("index", "the stock over a reference point", is_fallback=True)
        return Meaning("ignore", "a ratio")
    if above & (v.INDEX - v.AMOUNT) and not (below & v.CATCH and not below & v.EFFORT):
        return _named("index")
    if below & (v.INDEX - v.SURVEY) or (below & v.CATCH and above & (v.CATCH | v.INDEX)):
        return None if below & v.CATCH and not above & v.DISCARDS else Meaning("ignore", "a ratio")
    if above & (v.EFFORT | v.CAPACITY) and not above & v.CATCH:
        return _named("effort") if "effort" in above else Meaning("ignore", "a ratio")
    per_effort = below & (v.EFFORT | v.CAPACITY | v.FLEETS | {"h", "hr", "hour", "day", "trip"})
    is_fish = above & (v.CATCH | v.AMOUNT | v.HEADS | v.MASSES.keys())
    return Meaning("index", "a catch rate") if is_fish or per_effort else None


def _amount(name: str, found: set[str]) -> Meaning:
    outside = [word for word in words(_BRACKETS.sub(" ", name)) if not word.isdigit()]
    is_surveyed, is_plain = found & v.SURVEY, not found & (v.INDEX - v.SURVEY - v.AMOUNT)
    last = outside[-1] if len(outside) > 1 else ""
    if found & (v.INDEX | v.CATCH) and last in v.DETAILS and not re.search(r"\d\W*$", name):
        return Meaning("ignore", "a detail of the sampling")
    if is_surveyed and is_plain and last in v.EFFORT | v.CAPACITY | {"area"}:
        return Meaning("ignore", "a survey's own effort")
    if outside and outside[0] in v.DETAILS - v.SEASON and set(outside[1:]) == {"count"}:
        return Meaning("ignore", "a detail of the sampling")
    if outside in (["depth"], ["stations"], ["samples"], ["sites"], ["observers"], ["duration"]):
        return Meaning("ignore", "a detail of the sampling")
    if outside == ["effort", "index"]:
        return _named("effort")
    if is_plain and not is_surveyed:
        if found & v.CATCH:
            return Meaning("catch", "a mean catch", True) if found & v.MEAN else _named("catch")
        if found & v.EFFORT and not found & v.AMOUNT:
            return _named("effort")
        beside = v.HEADS | v.PARTS | v.FILLERS | v.TOTAL | {"fishing", "active", "hunting"}
        if found & v.CAPACITY and set(outside) <= v.CAPACITY | beside:
            return Meaning("effort", "a rough measure of effort", is_fallback=True)
    if found & v.INDEX or found >= {"stock", "size"}:
        return _named("index")
    letters = [word for word in words(name) if not word.isdigit() and word not in v.MASSES]
    if len(letters) == 1 and letters[0] in _SHORT:
        return _named(_SHORT[letters[0]])
    is_month = v.PARTS_OF_YEAR.fullmatch(" ".join(words(name)))
    if (
        letters
        and not is_month
        and letters[0] in _SHORT_ASIDES
        and set(letters[1:]) <= v.MEAN | {"ratio", "e", "best"}
    ):
        return Meaning("ignore", _SHORT_ASIDES[letters[0]])
    joined = "".join(letters)  # as in "totalcatch"
    return next((_named(role) for part, role in _STEMS.items() if part in joined), Meaning(None))


def year_rank(name: str) -> int:
    """2 for a header that says year, 1 for one that says time, and otherwise 0."""
    found = words(name)
    if not found or len(found) > 4 or not (v.YEAR.intersection(found) or found[0] in v.TIME):
        return 0
    role, noun, _ = meaning_of(name)
    if role in ("catch", "index", "error") or "class" in found:
        return 0
    if role == "ignore" and noun != "the end of a period":
        return 0
    return 2 if v.YEAR.intersection(found) else 1


def names_time(name: str) -> bool:
    """Also of one series, as 'Survey year' and 'year.index1' do."""
    is_other = says(name, frozenset({"end", "class", "birth", "assessment"}))
    return says(name, v.YEAR | (v.TIME - {"t"})) and not is_other


def owner_of(name: str) -> str:
    """The fleet or stock in a name: 'Cod catch (t)' gives cod."""
    found = words(_BRACKETS.sub(" ", name[:200]))
    own = [word for word in found if word not in _COMMON]
    return " ".join(own or [word for word in found[1:] if len(word) == 1 and word != "t"])


def subject_of(name: str) -> set[str]:
    """What an error or a time is of: 'CPUE_LL se' and 'year.cpue.ll' both give cpue and ll."""
    name = re.sub(r"(?i)\b(?:time|obs|stdevfac)[._ ]?(?=[cie]\d*\b)", " ", name)
    general = v.ERROR | v.BOUND | v.YEAR | v.TIME | v.FILLERS | v.MASSES.keys()
    return set(words(name)) - general - {"log", "standard", "deviation"}


def unit_of(name: str) -> str | None:
    """The unit of mass that a header names, if it does."""
    found = words(name)
    unit = next((v.MASSES[word] for word in found if word in v.MASSES), None)
    is_thousands = {"000", "1000", "thousand", "thousands"}.intersection(found)
    return f"thousand {unit}" if unit and is_thousands else unit


def kind_of_unit(name: str) -> str | None:
    """As `unit_of`, or `NUMBERS` if it was counted. 'No. 2' is a name, and NO is Norway."""
    is_counted = says(re.sub(r"(?i:\bn(o|umber)\W{0,2}\d)|\bNO\b", "", name), v.HEADS)
    return unit_of(name) or (NUMBERS if is_counted else None)


def in_tonnes(unit: str | None) -> float | None:
    """None for a ton too, which may be metric, long or short."""
    size = _TONNES.get((unit or "").removeprefix("thousand "))
    return size and size * (1000 if str(unit).startswith("thousand ") else 1)


def bracketed(name: str) -> str:
    return " ".join(_BRACKETS.findall(name)).casefold()
