"""Keeping one stock. Its name joins files, whether it is in a column, a header or a file's name."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace

from solver.fitting.reading import vocabulary as v
from solver.fitting.reading.account import (
    ALL_STOCKS,
    MEASURES,
    Account,
    Answer,
    Choices,
    Question,
    Stale,
    listed,
    marking,
    names,
    quoted,
)
from solver.fitting.reading.cells import text_of
from solver.fitting.reading.headers import measure_of, owner_of
from solver.fitting.reading.roles import TEXT, Layout
from solver.fitting.reading.tracks import Track, drop, having, labels_down, named
from solver.problem.errors import suggest

_MOST_OFFERED = 12


def find_labels(layouts: list[Layout], account: Account) -> None:
    """One word all down a column names the table's stock, if another table has another there."""
    found = defaultdict(list)
    for layout in layouts:
        for k in layout.having("ignore"):
            name, rows = layout.names[k], layout.table.rows
            if account.columns[name].reason == TEXT and len({row.at(k) for row in rows}) == 1:
                found[layout.table.header[k].casefold()].append((layout, k))
    for places in found.values():
        labels = {" ".join(v.words(text_of(each.table.rows[0].at(k)))) for each, k in places}
        if len(labels) > 1 and not any(_is_fleet(x) or v.says(x, v.PARTS) for x in labels):
            for layout, k in places:
                layout.roles[k], column = "stock", account.columns[layout.names[k]]
                reason = "It differs between the tables, as a stock's name would."
                account.columns[column.name] = replace(column, role="stock", reason=reason)


def rows_of_stock(layout: Layout, choices: Choices, account: Account) -> str:
    """Keep the chosen stock's rows, and return its name as the table has it, if it does."""
    table, columns = layout.table, layout.having("stock")
    if not columns:
        return ""
    labels = labels_down(table, columns)
    spelled: dict[str, str] = {}
    stocks = [spelled.setdefault(" / ".join(each).casefold(), " / ".join(each)) for each in labels]
    account.stocks[:] = dict.fromkeys([*account.stocks, *spelled.values()])
    if len(spelled) == 1:
        is_place = all(v.says(table.header[k], v.PLACE) for k in columns)
        return "" if is_place else stocks[0]
    parts = defaultdict(set)
    for stock, label in set(zip(stocks, labels, strict=True)):
        for part in (stock, *label):
            parts[part.casefold()].add(stock)
    wanted = (choices.stock or "").strip().casefold()
    found = parts.get(wanted) or {each for each in spelled.values() if _is_same(each, wanted)}
    if len(found) == 1 and wanted:
        kept = [place for place, stock in enumerate(stocks) if stock in found]
        rows, years = [table.rows[k] for k in kept], [table.years[k] for k in kept]
        layout.table = table._replace(rows=rows, years=years)
        return stocks[kept[0]]
    if wanted and wanted != ALL_STOCKS:
        hint = suggest(wanted[:60], list(spelled.values())[:500])
        cause = f"{table.source} has no stock {quoted(choices.stock)}. {hint}"[:600]
        raise Stale.undone_by(cause, {"stock": None})
    heads = [layout.names[k] for k in columns]
    answers = _choose(spelled.values())
    if not any(v.says(name, v.STOCK - v.PLACE | v.REPLICATE) for name in heads):
        answers.insert(0, marking("They are parts of one stock", series=heads))
    raise Question.of(
        f"{table.source} holds {len(spelled):,} stocks: {listed(map(quoted, spelled.values()))}. "
        f"Choose one, or mark {names(heads)} as a series name if they are fleets.",
        *answers,
    )


def _choose(stocks: Iterable[str]) -> list[Answer]:
    return [Answer(stock, {"stock": stock}) for stock in list(stocks)[:_MOST_OFFERED]]


def _is_same(first: str, second: str) -> bool:
    """'Hake' is 'Namibian hake', but 'North hake' is not 'South hake'."""
    ours, theirs = set(v.words(first)), set(v.words(second))
    return bool(ours and theirs) and (ours <= theirs or theirs <= ours)


def _is_in(stock: str, text: str) -> bool:
    ours = set(v.words(stock))
    return bool(ours) and ours <= set(v.words(text))


def file_title(source: str) -> str:
    """The sheet's name, or the file's without its ending."""
    file, _, sheet = source.partition(", sheet ")
    return sheet or re.sub(r"\.\w{1,4}$", "", file)


def _is_fleet(owner: str) -> bool:
    return (
        len(owner) < 2
        or owner.isdigit()
        or ("." not in owner and v.says(owner, v.FLEETS | v.TOTAL))
        or set(owner.split()) <= v.NATIONS
    )


def _wholes(used: list[Track], key: Callable[[Track], str]) -> dict[str, list[Track]]:
    """Groups that each have a catch and an index, if there are several and their years overlap."""
    groups: dict[str, list[Track]] = defaultdict(list)
    for track in used:
        groups[key(track)].append(track)
    whole = {
        owner: group
        for owner, group in groups.items()
        if having(group, "catch") and having(group, "index", "effort") and not _is_fleet(owner)
    }
    years = [{year for t in having(g, "catch") for year in t.yearly()} for g in whole.values()]
    return whole if sum(map(len, years)) > len(set().union(*years)) else {}


def _lopsided(used: list[Track]) -> dict[Track, str]:
    """'Snoek catch' beside 'Kingklip catch' and 'Kingklip CPUE', in headers or in files' names."""
    for title in (lambda track: track.title, lambda track: file_title(track.source)):
        owners = {track: owner_of(title(track)) for track in used}
        owners = {t: o for t, o in owners.items() if not _is_part(o) or _may_be_stock(o)}
        rests = {t: set(v.words(title(t))) - set(owner.split()) for t, owner in owners.items()}
        for owner in dict.fromkeys(owners.values()):
            own = [track for track in owners if owners[track] == owner]
            if _may_be_stock(owner) and having(own, "catch") and having(own, "index", "effort"):
                twins = [
                    t
                    for t in owners
                    if t not in own and rests[t] and any(rests[t] == rests[each] for each in own)
                    if owner not in owners[t] and owners[t] not in owner
                    if t.measure == "catch" or _may_be_stock(owners[t])
                ]
                if twins:
                    return {track: owners[track] for track in [*own, *twins]}
    return {}


def _is_part(owner: str) -> bool:
    return _is_fleet(owner) or v.says(owner, v.PARTS | v.VERSIONS | v.NATIONS)


def _may_be_stock(owner: str) -> bool:
    """A species, or a word of its own that is no survey's initials."""
    said = owner.split()
    if v.says(owner, v.SPECIES) and not v.says(owner, v.FLEETS | v.VERSIONS | v.NATIONS | v.TOTAL):
        return True
    return not _is_part(owner) and all(map(str.isalpha, said)) and max(map(len, said)) > 4


def _warn_of_files(used: list[Track], account: Account) -> None:
    """'snoek_catch.csv' and 'kingklip_cpue.csv' may be two stocks, or two agencies' files."""
    catches, indices = (
        {owner_of(file_title(t.source)): t.source for t in having(used, *measures)}
        for measures in (["catch"], ["index", "effort"])
    )
    files = [*catches.values(), *indices.values()]
    if not all(measure_of(file_title(file)) in MEASURES for file in files):
        return
    if (
        len(files) == 2
        and catches.keys() != indices.keys()
        and all(map(_may_be_stock, catches | indices))
    ):
        account.warn(f"{names(files)} are taken to be of one stock, though their names differ.")


def _stocks_named(used: list[Track], known: list[str], wanted: str) -> dict[Track, str]:
    """The stock of each track that names one."""
    found = {track: track.stock for track in used if track.stock}
    for key in (
        lambda track: "" if track.stock else track.source,
        lambda track: "" if track.column else track.owner,
        lambda track: owner_of(file_title(track.source)),
    ):
        if whole := _wholes([track for track in used if len(set(found.values())) < 2], key):
            found |= {track: owner for owner, group in whole.items() for track in group}
            break
    else:
        found |= _lopsided([track for track in used if not found and not track.column])
    # The longest name is tried first, so that 'North hake' is not taken for 'hake'.
    given = [name for name in dict.fromkeys([*found.values(), *known, wanted]) if name]
    spelt = {name: set(v.words(_short(name))) for name in given if not _is_fleet(_short(name))}
    ordered = sorted(spelt, key=lambda name: -len(spelt[name]))
    for track in (track for track in used if track not in found):
        for text in (track.title, file_title(track.source), track.source):
            said = v.words(text)
            stock = next((name for name in ordered if spelt[name] and spelt[name] <= {*said}), "")
            species = {word for word in said if word in v.SPECIES}
            if stock := stock or (species.pop() if len(species) == 1 else ""):
                found[track] = stock
                break
    return found


def _short(stock: str) -> str:
    """Where a file stands for a stock, 'hake_data.csv' gives hake."""
    is_file = ", sheet " in stock or re.search(r"\.(csv|tsv|txt|dat)$", stock, re.IGNORECASE)
    return owner_of(file_title(stock)) or file_title(stock) if is_file else stock


def keep_one_stock(tracks: list[Track], choices: Choices, account: Account) -> None:
    """Drop the tracks of other stocks."""
    used, wanted = having(tracks, *MEASURES), (choices.stock or "").strip()
    stocks = _stocks_named(used, account.stocks, "" if wanted.casefold() == ALL_STOCKS else wanted)
    distinct: list[str] = []
    for name in dict.fromkeys(stocks.values()):
        is_source = any(name == track.source for track in used)
        if is_source or not any(_is_alias(name, other, stocks) for other in distinct):
            distinct.append(name)
    if len(distinct) > 1:
        more = [name for name in distinct if not any(_is_same(name, s) for s in account.stocks)]
        account.stocks += [*more, ALL_STOCKS]
    if not (wanted or distinct):
        _warn_of_files(used, account)
    if wanted.casefold() == ALL_STOCKS or not (wanted or distinct):
        return
    if not wanted and len(distinct) > 1:
        each = [
            f"{quoted(s)} ({names(t.name for t in stocks if stocks[t] == s)})" for s in distinct
        ]
        raise Question.of(
            f"The data name {len(distinct)} stocks: {listed(each)}. Choose one as the stock, or "
            f"choose '{ALL_STOCKS}' if they are fleets or names of the same stock.",
            Answer("They are all one stock", {"stock": ALL_STOCKS}),
            *_choose(distinct),
        )
    ours = _matching(wanted or distinct[0], stocks, used)
    if not ours and not any(_is_same(wanted, name) for name in account.stocks):
        hint = f" It has {names(distinct)}." if distinct else ""
        raise Stale.undone_by(f"The data name no stock {quoted(wanted)}.{hint}", {"stock": None})
    is_one_of_many = len(distinct) > 1 or len(account.stocks) > 1
    for stock in dict.fromkeys(stocks[track] for track in stocks if track not in ours):
        others = [track for track in stocks if stocks[track] == stock and track not in ours]
        drop(others, f"it is of the stock {quoted(stock)}", account)
    nameless = [track for track in used if track not in stocks and track not in ours]
    _place_nameless(nameless, ours, wanted or distinct[0], is_one_of_many, account)


def _is_alias(name: str, other: str, stocks: dict[Track, str]) -> bool:
    """Two names side by side in one file are two stocks, however alike."""
    files = [{track.source for track in stocks if stocks[track] == each} for each in (name, other)]
    return _is_same(_short(name), _short(other)) and not files[0] & files[1]


def _matching(wanted: str, stocks: dict[Track, str], used: list[Track]) -> list[Track]:
    exact = {
        name
        for name in stocks.values()
        if wanted.casefold() in (name.casefold(), file_title(name).casefold())
    }
    alike = {name for name in stocks.values() if _is_same(_short(name), _short(wanted))}
    sources = {track.source for track in used}
    chosen = exact | {
        name
        for name in alike
        if not exact or (name not in sources and all(_is_alias(name, e, stocks) for e in exact))
    }
    owner = " ".join(v.words(wanted))
    return [t for t in used if stocks.get(t) in chosen or (t not in stocks and t.owner == owner)]


def _place_nameless(
    tracks: list[Track], ours: list[Track], stock: str, is_one_of_many: bool, account: Account
) -> None:
    """'Sole catch' beside 'Hake catch' is another stock's. Plain 'CPUE' may be anyone's."""
    for track in (track for track in tracks if not track.is_chosen):
        peers = having(ours, track.measure)
        is_headed = any(p.source == track.source and _is_in(stock, p.title) for p in peers)
        is_part = _is_fleet(track.owner) or v.says(track.owner, v.PARTS)
        is_total = is_one_of_many and v.says(track.owner, v.TOTAL)
        is_owned = any(p.owner == " ".join(v.words(stock)) for p in ours)
        is_fleet_chosen = is_owned and _is_fleet(stock) and track.owner != ""
        if is_fleet_chosen or (is_headed and (is_total or (is_one_of_many and not is_part))):
            drop([track], f"it is not named as {quoted(stock)}", account, is_safe=False)
        elif peers and (is_one_of_many or (is_headed and not is_part and _is_twin(track, peers))):
            raise Question.of(
                f"{quoted(track.name)} in {track.source} does not name its stock, as "
                f"{names(named(peers))} does. Is it of {quoted(stock)}?",
                marking("It is", **{str(track.measure): [track.name]}),
                marking("It is not", ignore=[track.name]),
            )
        elif is_one_of_many:
            account.warn(
                f"{quoted(track.name)} names no stock, and is taken to be of {quoted(stock)}."
            )


def _is_twin(track: Track, peers: list[Track]) -> bool:
    """Whether its name is one of theirs with another owner."""

    def rest(each: Track) -> set[str]:
        return set(v.words(each.title)) - set(each.owner.split())

    return any(rest(track) == rest(peer) for peer in peers)
