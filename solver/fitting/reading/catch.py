"""The whole catch: the tracks that add up to it, with nothing counted twice, in one unit."""

import math
from itertools import combinations, permutations

import numpy as np

from solver.fitting import limits
from solver.fitting.reading import evidence, headers, origins
from solver.fitting.reading import vocabulary as v
from solver.fitting.reading.account import (
    Account,
    Answer,
    Choices,
    DataError,
    Question,
    Stale,
    listed,
    marking,
    names,
    quoted,
)
from solver.fitting.reading.addends import (
    MOST_PAIRED,
    agree,
    are_parts,
    ask_of_strangers,
    ask_of_versions,
    fleet_of,
    kind_of,
)
from solver.fitting.reading.tracks import Track, check_cells, drop, having, named

_NEARLY = 0.05  # by which a total may miss the sum of its parts, from separate rounding or sources
_FILLED = "The total is blank in {}, where its parts are added up."


def whole_catch(tracks: list[Track], choices: Choices, account: Account) -> dict[int, float]:
    catches = having(tracks, "catch")
    for track in catches:
        _check(track, len(catches) > 1, account)
        _in_one_unit(track, account)
        _once_a_year(track, account)
    filled: dict[int, float] = {}
    if len(catches) > 1 and not all(track.is_chosen and not track.column for track in catches):
        _drop_rates(catches, having(tracks, "index"), account)
        _drop_other_units(having(tracks, "catch"), account)
        _drop_derived(having(tracks, "catch"), account)
        filled = _drop_parts(having(tracks, "catch"), account)
        filled |= _prefer_the_whole(having(tracks, "catch"), account)
        ask_of_versions(having(tracks, "catch"))
        ask_of_strangers(having(tracks, "catch"))
    catches = having(tracks, "catch")
    each = [track.yearly() for track in catches]
    if agree(each) and not all(track.is_chosen for track in catches):
        account.warn(
            f"{names(named(catches))} give the same catch in the years that they share, so it is "
            "counted once."
        )
        catch = {year: value for values in each for year, value in values.items()}
    else:
        _check_units(catches)
        catch = evidence.added([*each, filled])
        if len(catches) > 1:
            account.warn(f"The catch is the sum of {names(named(catches))}.")
    if choices.last_year is not None:
        if later := sorted(year for year in catch if year > choices.last_year):
            account.warn(f"The catch is left out in {listed(later)}, as you chose.")
        catch = {year: value for year, value in catch.items() if year <= choices.last_year}
        if not catch:
            cause = f"There is no catch up to {choices.last_year}, the last year."
            raise Stale.undone_by(cause, {"last_year": None})
    _check_years(catches, catch, set(filled), account)
    return evidence.Yearly(sorted(catch.items()))


def _check(track: Track, has_others: bool, account: Account) -> None:
    if track.has_formulas and has_others:
        raise Question.of(str(track.problem), marking("Do without it", ignore=[track.name]))
    check_cells(track, account)


def _in_one_unit(track: Track, account: Account) -> None:
    """Convert by a column of units."""
    written = [e.unit for year in track.yearly() for e in track.known(year).values() if e.unit]
    units = {text: headers.kind_of_unit(text) or text.casefold() for text in dict.fromkeys(written)}
    if len(set(units.values())) < 2:
        track.unit = track.unit or next(map(headers.kind_of_unit, units), None)
        return
    sizes = {text: size for text, unit in units.items() if (size := headers.in_tonnes(unit))}
    if len(sizes) < len(units):
        cause = f"{quoted(track.name)} is in several units: {names(units)}. Put it in one."
        raise DataError.because(f"{track.source}: {cause}")
    first = sizes[written[0]]
    track.unit = units[written[0]]
    track.scale({text: size / first for text, size in sizes.items()})
    account.warn(f"{quoted(track.name)} is in {names(units)}, and is converted to {track.unit}.")


def _once_a_year(track: Track, account: Account) -> None:
    """An annual catch is often repeated beside each month's index."""
    is_annual = v.says(track.title, v.YEAR | {"annual", "yearly"})
    has_parts = any(len(track.known(year)) > 1 for year in track.yearly())
    if is_annual and has_parts and track.is_repeated():
        track.count_once()
        account.warn(f"{quoted(track.name)} is the same in each row of a year, and counts once.")


def _drop_rates(catches: list[Track], indices: list[Track], account: Account) -> None:
    """'Relative harvest' may be the landings over the survey."""
    for track, source in permutations(catches[: origins.MOST_COMPARED], 2):
        if track.is_chosen or len(having([track, source], "catch")) < 2:
            continue
        for index in indices[: origins.MOST_COMPARED]:
            if evidence.is_quotient(track.yearly(), source.yearly(), index.yearly()):
                reason = f"it is {quoted(source.name)} over {quoted(index.name)}"
                drop([track], reason, account, is_safe=False)
                break


def _drop_derived(catches: list[Track], account: Account) -> None:
    """The same fish again: averaged over some years, or in another year's row."""
    for track, source in permutations(catches[: origins.MOST_COMPARED], 2):
        if track.is_chosen or len(having([track, source], "catch")) < 2:
            continue
        ours, theirs, name = track.yearly(), source.yearly(), quoted(source.name)
        if set(v.words(source.title)) < set(v.words(track.title)) and origins.is_shifted(
            ours, theirs
        ):
            drop([track], f"it is {name} of another year", account, is_safe=False)
        elif origins.is_moving_mean(ours, theirs):
            drop([track], f"it is a moving average of {name}", account, is_safe=False)
    kept = having(catches, "catch")
    for track in kept if 2 < len(kept) <= origins.MOST_COMPARED else ():
        rest = evidence.added([each.yearly() for each in kept if each is not track])
        if not track.is_chosen and origins.is_moving_mean(track.yearly(), rest):
            drop([track], "it is a moving average of the others' sum", account, is_safe=False)


def _drop_other_units(catches: list[Track], account: Account) -> None:
    """The same fish again: in other units, counted, or summed over the years."""
    for first, second in combinations(catches[:MOST_PAIRED], 2):
        if first.unit == headers.NUMBERS:
            first, second = second, first
        if first.measure != "catch" or second.measure != "catch" or second.is_chosen:
            continue
        ours, theirs = first.yearly(), second.yearly()
        factor, _ = evidence.ratio(ours, theirs)
        is_thousandfold = any(math.isclose(factor, each, rel_tol=0.01) for each in (1e3, 1e-3))
        is_other = first.unit != second.unit and bool(first.unit and second.unit)
        is_same_fish = fleet_of(first) == fleet_of(second) and theirs.keys() <= ours.keys()
        is_copy = evidence.is_copy(ours, theirs) and theirs.keys() <= ours.keys()
        if is_copy and (is_other or is_thousandfold) and (is_same_fish or len(catches) == 2):
            drop([second], f"it is {quoted(first.name)} in other units", account)
        elif is_same_fish and first.unit != second.unit == headers.NUMBERS:
            if evidence.likeness(ours, theirs) > 0.7 and kind_of(first) == kind_of(second):
                drop(
                    [second],
                    f"it counts the fish that {quoted(first.name)} weighs",
                    account,
                    is_safe=False,
                )
        elif evidence.is_running_total(theirs, ours):
            drop([second], f"it is the running total of {quoted(first.name)}", account)


def _drop_parts(catches: list[Track], account: Account) -> dict[int, float]:
    """Keep each total and not its parts. Returns what the parts hold where a total is blank."""
    rows = evidence.by_year([track.yearly() for track in catches])
    years = sorted(set().union(*(track.yearly() for track in catches)))
    written = np.isnan(rows)
    roots: list[int] = []
    for k in sorted(range(len(catches)), key=lambda k: (np.nanmean(rows[k]), -k)):
        parts = [roots[j] for j in evidence.parts_of(rows[k], rows[roots], fewest=1)]
        if len(parts) == 1 and not np.allclose(rows[k], rows[parts[0]], 0.005, equal_nan=True):
            parts = []  # two periods that overlap, or two fleets that are alike only at their peak
        if len(parts) == 1 and are_parts(catches[k], catches[parts[0]]):
            parts = []
        if parts:
            how = "is part of" if len(parts) > 1 else "repeats"
            drop([catches[j] for j in parts], f"it {how} {quoted(catches[k].name)}", account)
            blank = np.isnan(rows[k]) & ~np.isnan(rows[parts]).all(axis=0)
            rows[k, blank] = np.nansum(rows[parts], axis=0)[blank]
        roots = sorted({*roots, k} - {*parts})
    while groups := evidence.equal_groups(rows[roots]):
        kept, others = sorted(
            ([roots[j] for j in each] for each in groups), key=lambda g: (len(g), g)
        )
        same = names(catches[j].name for j in kept)
        drop(
            [catches[j] for j in others],
            f"it is in a second breakdown of {same}",
            account,
            is_safe=False,
        )
        roots = [j for j in roots if j not in others]
    extra = np.where(written[roots], rows[roots], np.nan)
    filled = {
        year: float(np.nansum(each))
        for year, each in zip(years, extra.T, strict=True)
        if not np.isnan(each).all()
    }
    if filled:
        account.warn(_FILLED.format(listed(filled)))
    return filled


def _prefer_the_whole(catches: list[Track], account: Account) -> dict[int, float]:
    """A column that is named as a total holds its parts, even if they fall short of it."""
    if len(catches) < 2:
        return {}
    rows = evidence.by_year([track.yearly() for track in catches])
    for k in np.argsort(-np.nanmean(rows, axis=1), kind="stable")[:3]:
        whole, others = catches[k], [track for track in catches if track is not catches[k]]
        rest = np.delete(rows, k, axis=0)
        is_near = len(others) > 1 and evidence.misfit(rows[k], rest) < _NEARLY
        is_above = not (np.nansum(rest, axis=0) > (1 + _NEARLY) * rows[k]).any()
        if held := _held(whole, others, is_near, is_above):
            _ask_if_far_smaller(whole, held)
            reason = f"{quoted(whole.name)} is taken to hold it, though the sums differ"
            drop(held, reason, account, is_safe=False)
            parts = evidence.added([track.yearly() for track in held])
            if filled := {year: parts[year] for year in parts if year not in whole.yearly()}:
                account.warn(_FILLED.format(listed(filled)))
            return filled
        if (is_near or _is_unclear(whole, others, is_above)) and not whole.is_chosen:
            raise Question.of(
                f"Is {quoted(whole.name)} the whole catch, or are {names(named(others))} to be "
                "added to it?",
                marking("It is the whole catch", catch=[whole.name], ignore=named(others)),
                marking("Add them all", catch=named(catches)),
            )
    return {}


def _ask_if_far_smaller(whole: Track, held: list[Track]) -> None:
    parts = evidence.added([track.yearly() for track in held])
    if not whole.is_chosen and evidence.ratio(parts, whole.yearly())[0] < 0.5:
        raise Question.of(
            f"{quoted(whole.name)} is named as the whole catch, but is under half of "
            f"{names(named(held))}. Which is the catch?",
            marking(quoted(whole.name), catch=[whole.name], ignore=named(held)),
            marking(names(named(held)), catch=named(held), ignore=[whole.name]),
        )


def _held(whole: Track, others: list[Track], is_near: bool, is_above: bool) -> list[Track]:
    """Those of the others that its name says it holds."""
    kinds = {kind_of(track) for track in others}
    if not whole.owner and kind_of(whole) == "catch":
        return others if is_near or ("landings" in kinds and "catch" not in kinds) else []
    if not v.says(whole.owner, v.TOTAL):
        return []
    if is_near:
        return others
    own = fleet_of(whole) - v.TOTAL
    if own & v.PARTS or (own and not is_above):  # 'Total trawl catch'
        others = [track for track in others if own <= fleet_of(track)]
    return [track for track in others if kind_of(whole) in ("catch", kind_of(track))]


def _is_unclear(whole: Track, others: list[Track], is_above: bool) -> bool:
    """Beside plain 'Catch', 'Trawl catch' may be part of it, and 'Catch worth' no catch."""
    owned = [
        track
        for track in others
        if kind_of(track) == kind_of(whole) and len(track.owner) > 1 and not track.owner.isdigit()
        if track.yearly().keys() & whole.yearly().keys()
    ]
    if whole.owner or whole.label or not owned:
        return False
    is_part = is_above and all(track.source == whole.source for track in owned)
    return is_part or not all(v.says(track.owner, v.PARTS) for track in owned)


def _check_units(catches: list[Track]) -> None:
    units = {track.unit for track in catches}
    if len(units - {None}) < 2 or all(track.is_chosen for track in catches):
        return
    raise Question.of(
        f"The catches {names(named(catches))} are in different units. Put them in one, or mark "
        "some as not used.",
        *(
            marking(f"Use only those in {unit}", ignore=[t.name for t in catches if t.unit != unit])
            for unit in sorted(filter(None, units))
        ),
    )


def _check_years(
    catches: list[Track], catch: dict[int, float], filled: set[int], account: Account
) -> None:
    first, last = min(catch), max(catch)
    if (span := last - first + 1) > limits.YEARS:
        cause = f"The catch runs from {first} to {last}, which is {span:,} years"
        raise DataError.because(f"{cause}, and the limit is {limits.YEARS:,}.")
    if gaps := sorted(set(range(first, last)) - set(catch)):
        blank = [entry.row for t in catches for entry in t.records.get(gaps[0], {}).values()]
        where = f"{catches[0].source}, row {blank[0]}" if blank else catches[0].source
        raise DataError.because(
            f"{where}: there is no catch for {listed(gaps)}. Every year needs one: write 0 if "
            "nothing was taken, or your best estimate."
        )
    for track in catches:
        blanks = sorted(track.records.keys() - track.yearly().keys() - filled)
        if inside := [year for year in blanks if year in catch]:
            account.warn(f"{quoted(track.name)} is blank in {listed(inside)}, and taken as 0.")
        if outside := [year for year in blanks if year not in catch]:
            say = account.warn if outside[0] < first else account.note
            say(f"There is no catch for {listed(outside)}, so it runs from {first} to {last}.")


def ask_of_last_year(tracks: list[Track], catch: dict[int, float]) -> None:
    """A year that is not over has some of its months, or a 0 that only holds its place."""
    last = max(catch)
    seen = {year for track in having(tracks, "index", "effort") for year in track.yearly()}
    ended = max((year for year in catch if catch[year] or year in seen), default=last)
    cause = ""
    if seen and ended < last and catch[ended] > 0.1 * np.mean(list(catch.values())):
        cause = f"The catch is 0 in {listed(range(ended + 1, last + 1))}, with no index then."
    for track in having(tracks, "catch") if not cause else ():
        counts = [len(track.known(year)) for year in track.yearly() if year <= last]
        if (
            last in track.yearly()
            and len(counts) > 3
            and counts[-1] < min(counts[-6:-1]) == max(counts)
        ):
            ended = last - 1
            cause = f"{quoted(track.name)} has {counts[-1]} of its {max(counts)} values in {last}."
    months = [
        t
        for t in having(tracks, "catch")
        if v.PARTS_OF_YEAR.search(" ".join(v.words(t.title)[-2:]))
    ]
    if (
        len(months) in (4, 12)
        and all(last - 1 in t.yearly() for t in months)
        and last not in months[-1].yearly()
    ):
        ended, cause = last - 1, f"{quoted(months[-1].name)} is blank in {last}."
    if cause:
        raise Question.of(
            f"{cause} Is that the whole catch, or is it not yet known?",
            Answer(f"Not yet known: end in {ended}", {"last_year": ended}),
            Answer("It is the whole catch", {"last_year": last}),
        )
