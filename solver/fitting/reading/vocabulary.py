"""What the words of a header usually mean, in the languages that catch tables often come in."""

import re
import unicodedata


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


YEAR = _set(
    "year years yr yrs yyyy ano anio anno annee an jahr jaar ar aar vuosi rok год 年 年度 年份"
)
TIME = _set("time date season t y period fy fecha datum saison temporada timec timei")
CATCH = _set(
    "catch catches landing landings landed harvest harvests harvested yield removal removals "
    "discard discards bycatch bag kill kills killed shot cull culled offtake take caught obsc tc "
    "captura capturas capture captures desembarque desembarques debarquements prises cattura "
    "catture fang fange faenge fangmenge anlandungen fangst vangst afli saalis улов 漁獲量 "
    "渔获量"
)
INDEX = _set(
    "index indices indexes idx indice indeks cpue lpue wpue npue cpua survey surveys abundance "
    "abundancia abondance biomass biomasa biomasse ssb tsb count counts census density obsi "
    "acoustic индекс"
)
EFFORT = _set("effort efforts esfuerzo esforco aufwand sforzo innsats hooks hours days trips obse")
# A column with one of these is about a catch or an index, but is not one.
ASIDE = _set(
    "se sd cv stdev stdevfac std stderr sigma var variance error err lower upper low high lo hi "
    "lwr upr lcl ucl ci min max tac quota advice price revenue usd eur note notes comment comments "
    "remark remarks source flag predicted pred fitted residual log ln cumulative percent pct "
    "temperature temp sst recruitment recruits age length end"
)
TOTAL = _set("total totals tot sum all gesamt summe totale totaal totalt suma")
SUMMARY = TOTAL | _set("subtotal mean average avg median min max minimum maximum sd mittel moyenne")
VALUE = _set("value values obs observation data amount quantity tsvalue valor valeur wert")
STOCK = _set(
    "stock stocks stockid fishstock assessid species population area region bestand especie espece"
)
SERIES = _set(
    "fleet fleets gear country nation metier sector series variable type kind name quantity "
    "measure metric indicator tsid flota flotte"
)
SEASON = _set("quarter qtr month season semester week trimestre mes monat")
PARTS_OF_YEAR = re.compile(r"q[1-4]|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}")
FLEETS = SERIES | _set(
    "trawl trawls trawler trawlers longline longlines line ll gillnet gillnets net nets seine ps "
    "purse pot pots trap traps commercial recreational artisanal industrial inshore offshore"
)
MASSES = {
    **dict.fromkeys(("t", "tonne", "tonnes", "mt", "tonnen", "toneladas"), "tonnes"),
    **dict.fromkeys(("ton", "tons"), "tons"),
    **dict.fromkeys(("kg", "kgs", "kilograms"), "kg"),
    **dict.fromkeys(("lb", "lbs", "pounds"), "lb"),
    "kt": "thousand tonnes",
}
_FILLERS = _set("in of per the by annual relative standardised standardized unit rate csv txt xlsx")
_SHORT = {"c": "catch", "ct": "catch", "i": "index", "it": "index", "u": "index", "e": "effort"}


def words(name: str) -> list[str]:
    """Lower-case words without accents: 'TotalCatch_2 (t)' gives total, catch, 2, t."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|[A-Z]{2})|(?<=CPUE)(?=[A-Za-z])", " ", name[:200])
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    return re.findall(r"[^\W\d_]+|\d+", "".join(c for c in letters if not unicodedata.combining(c)))


def known_words(text: str) -> int:
    """How many of a text's words could head a column."""
    parts = re.findall(r"[^\W\d_]+", text)
    return sum(says(part, YEAR | CATCH | INDEX | EFFORT) for part in parts)


def says(name: str, vocabulary: frozenset[str]) -> bool:
    return not vocabulary.isdisjoint(words(name))


def year_rank(name: str) -> int:
    """2 for a header that says year, 1 for one that says time, and otherwise 0."""
    found = words(name)
    if len(found) > 4 or says(name, ASIDE - {"end"}) or measure_of(name) in ("catch", "index"):
        return 0
    return 2 if YEAR.intersection(found) else int(bool(found) and found[0] in TIME)


def measure_of(name: str) -> str | None:
    """catch, index, effort, or ignore for what is none of them. None if the name does not say."""
    name = re.sub(r"(?i)(/|per )(a|y|annum)\b|</|high.?seas?", " ", name)
    found = set(words(name))
    if found & ASIDE or (found & VALUE and found & CATCH):
        return "ignore"
    is_ratio = bool(
        found & {"rate", "rates"} or (("per" in found or "/" in name) and not found & YEAR)
    )
    if found & CATCH and (is_ratio or found >= {"catch", "effort"}):
        return "ignore" if found >= {"harvest", "rate"} else "index"
    for measure, vocabulary in (("index", INDEX), ("catch", CATCH), ("effort", EFFORT)):
        if found & vocabulary:
            return measure
    letters = [word for word in words(name) if not word.isdigit() and word not in MASSES]
    if len(letters) == 1 and letters[0] in _SHORT:
        return _SHORT[letters[0]]
    joined = "".join(letters)  # as in "totalcatch"
    parts = (("cpue", "index"), ("index", "index"), ("catch", "catch"), ("effort", "effort"))
    return next((measure for part, measure in parts if part in joined), None)


def owner_of(name: str) -> str:
    """The fleet or stock in a name: 'Cod catch (t)' gives cod."""
    common = CATCH | INDEX | EFFORT | VALUE | _FILLERS | MASSES.keys() | _SHORT.keys()
    found = words(re.sub(r"\(.*?\)|\[.*?\]", " ", name[:200]))
    own = [word for word in found if word not in common]
    return " ".join(own or [word for word in found[1:] if len(word) == 1 and word != "t"])


def unit_of(name: str) -> str | None:
    """The unit of mass that a header names, if it does."""
    found = words(name)
    unit = next((MASSES[word] for word in found if word in MASSES), None)
    is_thousands = {"000", "1000", "thousand", "thousands"}.intersection(found)
    return f"thousand {unit}" if unit and is_thousands else unit
