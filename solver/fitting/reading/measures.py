"""Settling which tracks are catch, which are indices, and which belong to the stock."""

from collections import defaultdict
from collections.abc import Iterable

from solver.fitting.reading import vocabulary
from solver.fitting.reading.account import ALL_STOCKS, Account, Choices, DataError, names, quoted
from solver.fitting.reading.tracks import MEASURES, Track

_ROUNDING = 0.005


def having(tracks: Iterable[Track], *measures: str | None) -> list[Track]:
    return [track for track in tracks if track.measure in measures]


def settle(by_table: list[list[Track]], headless: set[str], account: Account) -> None:
    """Give a measure to each track whose name has none, by its file's name or its company."""
    everything = [track for tracks in by_table for track in tracks]
    for tracks in by_table:
        for total in _largest(having(tracks, None, "catch")):
            others = [each for each in having(tracks, None, "catch") if each is not total]
            is_total = total.measure == "catch" or vocabulary.says(total.name, vocabulary.TOTAL)
            is_catch_elsewhere = having(everything, "catch") and not having(tracks, "catch")
            if not is_total or is_catch_elsewhere:
                continue
            if len(others) > 1 and is_sum(total, others):
                for track in having([total, *others], None):
                    track.measure = "catch"
    for tracks in by_table:
        if not (unknown := having(tracks, None)):
            continue
        source = unknown[0].source
        by_name = vocabulary.measure_of(source.rpartition(", sheet ")[2])
        if source in headless and len(unknown) > 1 and by_name not in ("index", "effort"):
            if not having(everything, "catch") and len(unknown) == 2:
                _assume(unknown[:1], "catch", "as the table has no header", account)
                _assume(unknown[1:], "index", "as the table has no header", account)
        elif by_name in MEASURES and not having(tracks, *MEASURES):
            _assume(unknown, str(by_name), f"by the name {quoted(source)}", account, is_safe=True)
        elif not having(everything, "catch") and all(
            vocabulary.says(each.name, vocabulary.FLEETS) for each in unknown
        ):
            _assume(unknown, "catch", "being named as fleets", account)
        elif not having(everything, "catch") and all(
            vocabulary.PARTS_OF_YEAR.fullmatch(each.name.lower()) for each in unknown
        ):
            _assume(unknown, "catch", "being parts of the year", account)
    for tracks in by_table:
        unknown = having(tracks, None)
        is_apart = not having(tracks, *MEASURES)
        has_catch, has_index = having(everything, "catch"), having(everything, "index", "effort")
        if unknown and has_catch and not has_index and (is_apart or len(unknown) == 1):
            _assume(unknown, "index", "as nothing else is", account)
    if unknown := having(everything, None):
        account.warn(
            f"Not used, as the name does not say what it is: {names(t.name for t in unknown)}."
        )


def _assume(
    tracks: list[Track], measure: str, reason: str, account: Account, is_safe: bool = False
) -> None:
    for track in tracks:
        track.measure = measure
    say = account.note if is_safe else account.warn
    say(f"Taken as {measure}, {reason}: {names(track.name for track in tracks)}.")


def _largest(tracks: list[Track]) -> list[Track]:
    """The few that may be the total of the others, in their own order."""
    top = sorted(tracks, key=lambda track: -sum(track.yearly().values()))[:3]
    return [track for track in tracks if any(track is each for each in top)]


def is_sum(total: Track, parts: list[Track]) -> bool:
    totals, each = total.yearly(), [part.yearly() for part in parts]
    slack = _ROUNDING * max(totals.values())
    return all(
        abs(totals.get(year, 0.0) - sum(part.get(year, 0.0) for part in each)) <= slack
        for year in set(totals).union(*each)
    )


def of_one_stock(tracks: list[Track], choices: Choices, account: Account) -> list[Track]:
    """Columns or files that each have a catch and an index may be stocks, or may be fleets."""
    used = having(tracks, *MEASURES)
    for owner_of in (lambda track: track.source, lambda track: "" if track.column else track.owner):
        groups: dict[str, list[Track]] = defaultdict(list)
        for track in used:
            groups[owner_of(track)].append(track)
        whole = {
            owner: group
            for owner, group in groups.items()
            if having(group, "catch") and having(group, "index", "effort") and not _is_fleet(owner)
        }
        years = [{year for t in having(g, "catch") for year in t.yearly()} for g in whole.values()]
        if len(whole) < 2 or sum(map(len, years)) == len(set().union(*years)):
            continue
        account.stocks += [*whole, ALL_STOCKS]
        wanted = (choices.stock or "").strip().casefold()
        if wanted == ALL_STOCKS:
            return used
        for owner, group in whole.items():
            short = owner.casefold().rpartition(", sheet ")[2]
            if wanted in (owner.casefold(), short, short.rpartition(".")[0] or short):
                return group
        raise DataError.because(
            f"{names(whole)} each have a catch and an index. Choose one as the stock, or choose "
            f"'{ALL_STOCKS}' if they are fleets that fish the same stock."
        )
    if choices.stock and not account.stocks:
        wanted = " ".join(vocabulary.words(choices.stock))
        if any(track.owner == wanted for track in used):
            return [track for track in used if track.owner in (wanted, "")]
        raise DataError.because(f"The data name no stock {quoted(choices.stock)}.")
    return used


def _is_fleet(owner: str) -> bool:
    return (
        len(owner) < 2
        or owner.isdigit()
        or ("." not in owner and vocabulary.says(owner, vocabulary.FLEETS | vocabulary.TOTAL))
    )


def catch_tracks(tracks: list[Track], account: Account) -> list[Track]:
    """Those that add up to the whole catch, with nothing counted twice."""
    catches = having(tracks, "catch")
    if len(catches) < 2 or all(track.is_chosen and not track.column for track in catches):
        return catches

    def alone(whole: Track, reason: str) -> list[Track]:
        others = names(track.name for track in catches if track is not whole)
        account.note(f"The catch is {quoted(whole.name)}. Not added, as {reason}: {others}.")
        return [whole]

    for whole in _largest(catches):
        others = [track for track in catches if track is not whole]
        if is_sum(whole, others):
            return alone(whole, "it holds them" if len(others) > 1 else "it is the same")
    if (
        len(catches) == 2
        and _is_multiple(*catches)
        and len({vocabulary.unit_of(t.name) for t in catches}) == 2
    ):
        return alone(catches[0], "it is the same in other units")
    for whole in catches:
        is_plain = not whole.owner and vocabulary.says(whole.name, frozenset({"catch", "catches"}))
        others = [track for track in catches if track is not whole]
        are_parts = all(vocabulary.says(t.name, frozenset({"landings", "landed"})) for t in others)
        if vocabulary.says(whole.owner, vocabulary.TOTAL) or (is_plain and are_parts):
            account.warn(
                f"{quoted(whole.name)} is taken as the whole catch, though it is not the sum of "
                f"{names(track.name for track in others)}."
            )
            return [whole]
    if _agree(catches):
        account.warn(
            f"{names(track.name for track in catches)} give the same catch in the years that they "
            "share, so it is counted once."
        )
        merged = {
            year: parts for t in catches for year, parts in t.records.items() if year in t.yearly()
        }
        return [Track(catches[0].name, catches[0].source, "catch", records=merged)]
    units = {unit for track in catches if (unit := vocabulary.unit_of(track.name))}
    if len(units) > 1:
        cause = f"The catches {names(track.name for track in catches)} are in different units."
        raise DataError.because(f"{cause} Put them in one, or mark some as not used.")
    return catches


def _is_multiple(first: Track, second: Track) -> bool:
    ours, theirs = first.yearly(), second.yearly()
    ratios = [theirs[year] / value for year, value in ours.items() if value and year in theirs]
    return bool(ratios) and max(ratios) <= (1 + 4 * _ROUNDING) * min(ratios)


def _agree(tracks: list[Track]) -> bool:
    """Whether they overlap, and are equal where they do: a total repeated beside each survey."""
    by_year = defaultdict(list)
    for track in tracks:
        for year, value in track.yearly().items():
            by_year[year].append(value)
    shared = [values for values in by_year.values() if len(values) > 1]
    return any(values[0] for values in shared) and all(len(set(each)) == 1 for each in shared)
