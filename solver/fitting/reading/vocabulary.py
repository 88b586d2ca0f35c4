"""The words of headers, in the languages that catch tables often come in."""

import re
import unicodedata


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


YEAR = _set(
    "year years yr yrs yyyy ano anio anno annee an jahr jaar ar aar vuosi rok год 年 年度 年份"
)
TIME = _set(
    "time date season t y period fy yearmonth yyyymm fecha datum saison temporada timec timei timee"
)
LANDINGS = _set(
    "landing landings landed retained tl desembarque desembarques debarquements anlandungen "
    "aanvoer landinger landningar sbarchi"
)
DISCARDS = _set("discard discards discarded bycatch ibc rejets descartes utkast ruckwurfe")
CATCH = (
    LANDINGS
    | DISCARDS
    | _set(
        "catch catches harvest harvests harvested yield removal removals bag kill kills killed "
        "shot cull culled offtake take caught obsc tc tcbest captura capturas capture captures "
        "strecke abschuss "
        "prises cattura catture fang fange faenge fangmenge fangst vangst afli saalis улов 漁獲量 "
        "渔获量"
    )
)
SPAWNERS = _set("ssb spawning spawners spawnbio")
WHOLE_BIOMASS = _set("tb tsb tbiomass tbbest totbio")
INDEX = WHOLE_BIOMASS | _set(
    "index indices indexes idx indice indeks cpue lpue wpue npue cpua survey surveys abundance "
    "abundancia abondance biomass biomasa biomasse ssb count counts census density obsi "
    "zahlung acoustic stocksize spawnbio индекс"
)
# Too loose to make a column an index beside another, but enough where none is named.
OF_A_STOCK = _set(
    "b n success sighting sightings seen observed population pop stock bestand size number numbers "
    "individuals animals adults pairs nests pups redds tracks pellets spawners escapement estimate "
    "obs transect"
)
SURVEY = _set("survey surveys acoustic census")
AMOUNT = _set("count counts biomass biomasa biomasse")  # of a catch as well as of a stock
EFFORT = _set("effort efforts esfuerzo esforco aufwand sforzo innsats hooks hours days trips obse")
# Measures of effort too rough to make an index from, where there is another.
CAPACITY = _set(
    "boat boats vessel vessels hunter hunters fishers fishermen anglers licence licences license "
    "licenses permits haul hauls tow tows sets lifts nights"
)
ERROR = _set(
    "cvs "
    "se sd cv stdev stdevfac stdevfaci stdevfacc std stddev stderr sem rse pse sigma var variance "
    "error err uncertainty logse logsd selog sdlog dev deviation ecart"
)
BOUND = _set(
    "lower upper low high lo hi lwr upr lcl ucl lci uci lcb ucb ci min max minimum maximum bound "
    "quantile percentile"
)
# A column with one of these may be about a catch or an index, but is not one.
ASIDES = {
    "a bound": BOUND,
    "a quota or advice": _set(
        "tac tacs quota quotas advice advised allowable allowed agreed recommended limit target "
        "abc acl ofl ceiling permitted planned tacc cuota kvote abschussplan"
    ),
    "money": _set(
        "cpi price prices prix precio preis "
        "revenue cost costs income earnings profit usd eur gbp nok dkk sek isk cad "
        "aud nzd jpy euro euros dollar dollars"
    ),
    "a remark": _set("note notes comment comments remark remarks source flag"),
    "a model's figure": _set(
        "predicted pred fitted expected forecast projected smoothed trend moving running residual "
        "residuals"
    ),
    "a logarithm": _set("log ln"),
    "a running total or a change": _set("cumulative cum change anomaly lag lagged"),
    "a share": _set("percent percentage pct proportion share fraction"),
    "the environment": _set(
        "temperature temp sst salinity rainfall nao enso pdo amo upwelling severity snow"
    ),
    "recruitment": _set("recruitment recruits recruit cohort yearclass"),
    "fishing pressure": _set("fbar fmsy umsy fishingpressure pressure exploitation"),
    "a size or an age": _set("age length condition"),
    "a weight to give": _set("precision weighting"),
    "the end of a period": _set("end"),
}
# After "survey" or "catch", the last word says what the column is: 'Survey stations'.
DETAILS = _set(
    "month day date doy week quarter timing depth stations station samples sample observations "
    "records coverage transects sites observers duration id code"
)
REFERENCE = _set("msy bmsy ssbmsy tbmsy blim bpa btrigger")
TOTAL = _set("total totals tot sum all gesamt summe totale totaal totalt suma")
MEAN = _set("mean average avg median mittel moyenne")
SUMMARY = TOTAL | MEAN | _set("subtotal min max minimum maximum sd")
VALUE = _set("value values obs observation data amount quantity tsvalue valor valeur wert")
MONEY_VALUE = _set("value values valor valeur wert")
PLACE = _set("area region")
STOCK = PLACE | _set(
    "stock stocks stockid stocklong fishstock assessid species population bestand especie espece"
)
SERIES = _set(
    "fleet fleets gear country nation metier sector series variable type kind name quantity "
    "measure metric indicator tsid flota flotte slot qname flt port method weapon"
)
CLASSES = _set("age ages sex")
REPLICATE = _set("iter iteration replicate run sim")
UNIT = _set("unit units uom einheit unidad unite")
MONTH = _set("month mon mes mois monat")
QUARTER = _set("quarter qtr trimestre quartal")
SEASON = MONTH | QUARTER | _set("season seas semester half week")
PARTS_OF_YEAR = re.compile(
    r"(q|qtr|quarter) ?[1-4]|(m|month) ?\d\d?|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|"
    r"ene|abr|ago|dic|fev|avr|mai|jui|aou|mrz|okt|dez)[a-z]{0,6}"
)
FLEETS = SERIES | _set(
    "trawl trawls trawler trawlers longline longlines line ll gillnet gillnets net nets seine ps "
    "purse pot pots trap traps commercial recreational artisanal industrial inshore offshore"
)
NATIONS = _set(
    "argentina australia belgium brazil canada chile china denmark estonia faroes finland france "
    "germany greece greenland iceland indonesia ireland italy japan korea latvia lithuania mexico "
    "morocco namibia netherlands norway peru poland portugal russia scotland england spain sweden "
    "taiwan uruguay uk us usa eu bra can chn esp fra jpn kor por prt spa tai twn uru"
)
# Words that tell one part of a catch or a survey from another.
PARTS = FLEETS | _set(
    "north south east west northern southern eastern western spring summer autumn fall winter male "
    "males female females other others foreign domestic sport subsistence illegal unreported "
    "unallocated"
)
# Words that tell one figure for a catch or an index from another figure for the same.
VERSIONS = _set(
    "official estimated estimate estimates ices wg reported nominal revised corrected adjusted "
    "reconstructed raw standardised standardized old new previous updated gutted live"
)
SPECIES = _set(
    "cod haddock hake whiting saithe pollock pollack ling tusk herring sprat sardine anchovy "
    "mackerel capelin sandeel plaice sole flounder halibut turbot megrim dab redfish anglerfish "
    "monkfish bass bream snapper grouper roughy toothfish sablefish salmon trout eel pike perch "
    "albacore bigeye yellowfin bluefin skipjack swordfish marlin mako lobster nephrops crab "
    "shrimp prawn scallop abalone squid octopus moose elk boar lynx wolf bear "
    "gurnard kingklip snoek hoki tarakihi mullet croaker menhaden pilchard rockfish wolffish "
    "lumpfish sturgeon walleye whitefish dogfish whelk cockle mussel oyster clam krill caribou"
)
MASSES = {
    **dict.fromkeys(("t", "tonne", "tonnes", "mt", "tonnen", "toneladas"), "tonnes"),
    **dict.fromkeys(("ton", "tons"), "tons"),
    **dict.fromkeys(("kg", "kgs", "kilograms", "kilos"), "kg"),
    **dict.fromkeys(("lb", "lbs", "pounds"), "lb"),
    "kt": "thousand tonnes",
}
HEADS = _set("n no nos num number numbers individuals pieces head count counts")
FILLERS = _set("in of per the by annual relative standardised standardized unit rate csv txt xlsx")
_JOINS = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z][a-z]|[A-Z]{2})|(?<=CPUE)(?=[A-Za-z])|(?<=[A-Za-z])(?=div[A-Z])|"
    r"(?<=^ER)(?=best)|(?<=msy|mgt)(?=pref)|(?<=div)(?=[A-Z])|(?<=^se|^cv)(?=[A-Z])"
)
_SPICT = re.compile(r"\b(obs|time)[._ ](?=[cie]\d*\b)")  # obs.C is obsC


def words(name: str) -> list[str]:
    """Lower-case words without accents: 'TotalCatch_2 (t)' gives total, catch, 2, t."""
    letters = _SPICT.sub(r"\1", _JOINS.sub(" ", name[:200]).casefold())
    if not letters.isascii():
        letters = unicodedata.normalize("NFKD", letters)
        letters = "".join(c for c in letters if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", letters)


def known_words(text: str) -> int:
    """How many of a text's words could head a column."""
    parts = re.findall(r"[^\W\d_]+", text)
    return sum(says(part, YEAR | CATCH | INDEX | EFFORT) for part in parts)


def says(name: str, vocabulary: frozenset[str]) -> bool:
    return not vocabulary.isdisjoint(words(name))
