"""The indices: each one independent evidence on the stock, with its time of year."""

import math
from dataclasses import replace
from itertools import combinations, pairwise, permutations

import numpy as np

from solver.fitting import limits
from solver.fitting.reading import cells, evidence, headers, origins
from solver.fitting.reading import vocabulary as v
from solver.fitting.reading.account import (
    CHOSEN,
    Account,
    Choices,
    DataError,
    Question,
    listed,
    marking,
    names,
    quoted,
)
from solver.fitting.reading.roles import NUMBERS, Layout, chosen_role
from solver.fitting.reading.tracks import Entry, Track, check_cells, drop, having, named

_SLOW_TO_READ = 25_000  # values
_MOST_SURVEYS = 4  # in a year. More parts than this are months of one series


def require_few_enough(lengths: list[int]) -> None:
    """`lengths` has the number of values in each index."""
    if sum(lengths) * len(lengths) > limits.VALUES_BY_INDICES:
        raise DataError.because(
            f"{len(lengths)} indices with {sum(lengths):,} values would take too long to fit: the "
            f"limit is {limits.VALUES_BY_INDICES:,} for the two multiplied. Combine some indices, "
            "or mark some as not used."
        )


def refuse_early(layouts: list[Layout], account: Account) -> None:
    """Where reading every number would be slow, and the headings alone show too many indices."""
    lengths = {}
    for layout in layouts:
        table = layout.table
        if layout.having("stock", "series") or len(set(table.years)) < len(table.rows):
            continue  # its rows may be averaged, or set aside
        for k in layout.having(NUMBERS):
            if layout.chosen.get(k, headers.meaning_of(table.header[k]).role) == "index":
                lengths[layout.names[k]] = sum(
                    not cells.is_missing(row.at(k)) for row in table.rows
                )
    if sum(lengths.values()) > _SLOW_TO_READ:
        for name in lengths:  # so that some can be marked as not used
            account.columns[name] = replace(account.columns[name], role="index")
        require_few_enough(list(lengths.values()))


def sift(tracks: list[Track], catch: dict[int, float], account: Account) -> None:
    """Drop the indices that the numbers show to be something else, and ask of the doubtful."""
    if len(indices := having(tracks, "index")) > limits.INDICES:
        raise DataError.because(f"There are more than {limits.INDICES} indices, the limit.")
    require_few_enough([len(track.records) for track in indices])
    for track in indices:
        if track.problem and not isinstance(track.problem, Question) and len(indices) > 1:
            raise Question.of(str(track.problem), marking("Do without it", ignore=[track.name]))
        check_cells(track, account)
        _check_unit(track, tracks)
        values = track.yearly()
        if track.is_chosen:
            continue
        if len(values) > 5 and len(set(values.values())) == 1:
            drop([track], "it is the same in every year", account, is_safe=False)
        elif (
            len(having(tracks, "index")) > 1 and len(values) > 5 and evidence.is_copy(catch, values)
        ):
            drop([track], "it is the catch on another scale", account, is_safe=False)
    _drop_bounds(having(tracks, "index"), account)
    _drop_copies(having(tracks, "index"), account)
    _drop_parts(having(tracks, "index"), account)
    _sift_derived(having(tracks, "index")[: origins.MOST_COMPARED], account)
    free = [track for track in having(tracks, "index") if not track.is_chosen]
    if len(ages := [track for track in free if "age" in v.words(track.title)]) > 1:
        raise Question.of(
            f"{names(named(ages))} each follow one age, and the model needs the whole stock. Add "
            "a column with their total biomass.",
            marking("Use each as an index", index=named(ages)),
        )
    _ask_of_errors(having(tracks, "index"))
    for first, second in combinations(having(tracks, "index"), 2):
        if not (first.is_chosen and second.is_chosen) and (why := _doubt(first, second, catch)):
            pair = named([first, second])
            raise Question.of(
                f"{names(pair)} {why}. Which is the index?",
                *(marking(quoted(a), index=[a], ignore=[b]) for a, b in (pair, pair[::-1])),
                marking("Both", index=pair),
            )


def _check_unit(track: Track, tracks: list[Track]) -> None:
    """A column of units is the catch's, if the same rows hold one."""
    if any(t.source == track.source and t.label == track.label for t in having(tracks, "catch")):
        return
    units = {e.unit.casefold() for year in track.yearly() for e in track.known(year).values()}
    if len({headers.unit_of(unit) if unit.isalpha() else unit for unit in units - {""}}) > 1:
        cause = f"{quoted(track.name)} is in several units: {names(sorted(units))}."
        raise DataError.because(f"{cause} Put it in one, or mark their column as a series name.")


def _drop_bounds(indices: list[Track], account: Account) -> None:
    for start in range(len(indices) - 2):
        for low, middle, high in permutations(three := indices[start : start + 3]):
            if len(having(three, "index")) < 3 or low.is_chosen or high.is_chosen:
                continue
            if evidence.are_bounds(low.yearly(), middle.yearly(), high.yearly()):
                drop([low, high], f"it is a bound of {quoted(middle.name)}", account, is_safe=False)


def _drop_copies(indices: list[Track], account: Account) -> None:
    for first, second in combinations(indices, 2):
        ours, theirs = first.yearly(), second.yearly()
        if (
            first.measure != "index"
            or second.measure != "index"
            or not evidence.is_copy(ours, theirs)
        ):
            continue
        coarse, fine = (
            evidence.last_digit(row) / row.min() for row in evidence.shared(ours, theirs)
        )
        is_finer = ours.keys() == theirs.keys() and coarse > max(0.01, 2 * fine)
        is_finer |= ours.keys() == theirs.keys() and v.says(first.title, v.WHOLE_BIOMASS)
        is_exact = evidence.ratio(ours, theirs)[1] < 1e-6
        if (
            ours.keys() < theirs.keys()
            or (is_finer and not is_exact)
            or second.is_chosen > first.is_chosen
        ):
            first, second = second, first
        is_within = second.yearly().keys() <= first.yearly().keys()
        if is_within and (is_exact or not second.is_chosen):
            drop([second], f"it repeats {quoted(first.name)}", account, is_safe=False)


def _drop_parts(indices: list[Track], account: Account) -> None:
    if len(indices) < 3:
        return
    rows = evidence.by_year([track.yearly() for track in indices])
    for k in np.argsort(-np.nanmean(rows, axis=1))[:3]:
        # One that is lost in the total's rounding could seem part of anything.
        least = 0.02 * np.nanmean(rows[k])
        others = [
            j
            for j, t in enumerate(indices)
            if j != k and t.measure == "index" and np.nanmean(rows[j]) > least
        ]
        parts = [indices[others[j]] for j in evidence.parts_of(rows[k], rows[others])]
        if indices[k].measure == "index" and not any(track.is_chosen for track in parts):
            drop(parts, f"it is part of {quoted(indices[k].name)}", account, is_safe=False)


def _sift_derived(indices: list[Track], account: Account) -> None:
    """A smoothed, shifted, rescaled or averaged index is no new evidence."""
    for track, source in permutations(indices, 2):
        if track.is_chosen or len(having([track, source], "index")) < 2:
            continue
        ours, theirs, name = track.yearly(), source.yearly(), quoted(source.name)
        is_longer = set(v.words(source.title)) < set(v.words(track.title))
        if origins.is_moving_mean(ours, theirs):
            drop([track], f"it is a moving average of {name}", account, is_safe=False)
        elif origins.is_logarithm(ours, theirs):
            drop([track], f"it is the logarithm of {name}", account, is_safe=False)
        elif is_longer and _is_restated(ours, theirs):
            drop([track], f"it is made from {name}", account, is_safe=False)
    kept = having(indices, "index")
    for track in reversed(kept if len(kept) > 2 else []):
        others = [each for each in kept if each is not track]
        for group in [*combinations(others, 2), others] if not track.is_chosen else ():
            each = [one.yearly() for one in group]
            if origins.is_made_of(track.yearly(), each) and not any(
                origins.is_made_of(track.yearly(), [one]) for one in each
            ):
                raise Question.of(
                    f"{quoted(track.name)} can be worked out from {names(named(group))}, and the "
                    "same data must not count twice. Which are the indices?",
                    marking(names(named(group)), index=named(group), ignore=[track.name]),
                    marking(quoted(track.name), index=[track.name], ignore=named(group)),
                )


def _ask_of_errors(indices: list[Track]) -> None:
    """'Survey margin' follows 'Survey' with one more word, in the same years, and is smaller."""
    for index, track in pairwise(indices):
        said, own = set(v.words(index.title)), set(v.words(track.title))
        more = {word for word in own - said if word.isalpha()} - v.PARTS - v.NATIONS - v.VERSIONS
        if track.is_chosen or not (said < own and more - v.INDEX - v.MASSES.keys()):
            continue
        ours, theirs = track.yearly(), index.yearly()
        if ours.keys() == theirs.keys() and 0.02 < evidence.ratio(theirs, ours)[0] < 0.7:
            raise Question.of(
                f"{quoted(track.name)} is named after {quoted(index.name)}, and is smaller, as its "
                "error would be. What is it?",
                marking("Its error", error=[track.name]),
                marking("Another index", index=named([index, track])),
                marking("Leave it out", ignore=[track.name]),
            )


def _is_restated(first: dict[int, float], second: dict[int, float]) -> bool:
    return origins.is_shifted(first, second) or origins.is_made_of(first, [second])


def _doubt(first: Track, second: Track, catch: dict[int, float]) -> str:
    """Why two may not both be indices, if there is a reason."""
    ours, theirs = first.yearly(), second.yearly()
    if math.isnan(alike := evidence.likeness(ours, theirs)):
        return ""
    if evidence.is_quotient(ours, catch, theirs):
        return "multiply to the catch, so one is an effort or a harvest rate"
    said = [set(v.words(track.title)) for track in (first, second)]
    apart = said[0] ^ said[1]
    stocks = [each & v.WHOLE_BIOMASS or each >= {"total", "biomass"} for each in said]
    spawners = [each & v.SPAWNERS or each >= {"stock", "size"} for each in said]
    is_whole_and_part = (stocks[0] and spawners[1]) or (stocks[1] and spawners[0])
    is_named = bool(apart & v.VERSIONS) and apart <= v.VERSIONS | v.FILLERS
    factor, spread = evidence.ratio(ours, theirs)
    is_on_scale = 0.4 < factor < 2.5
    is_close = spread < (0.04 if is_on_scale else 0.015) and alike > 0.95
    if is_whole_and_part or is_named or (is_close and evidence.likeness(ours, theirs, True) > 0.95):
        return "look like two figures from the same data, which must not count twice"
    if abs(alike) > 0.3 and not evidence.is_copy(ours, theirs) and _is_restated(ours, theirs):
        return "can be worked out from each other, and the same data must not count twice"
    is_derived = is_on_scale and evidence.likeness(ours, theirs, of_changes=True) > 0.6
    is_derived |= abs(math.log(factor)) < 0.03 and alike > 0.9
    for plain, other in ((first, second), (second, first)):
        if plain.source != other.source or not _is_vague(other) or _is_vague(plain):
            continue
        if alike < 0.3:
            return "do not move together, and one may be no index of the stock"
        if is_derived and v.words(other.title)[0] in v.words(plain.title) and not plain.owner:
            return "move so closely that one may be made from the other"
    return ""


def _is_vague(track: Track) -> bool:
    """Whether a plain word in its name may make it something else: 'Survey wind', 'Ice index'."""
    said = v.words(track.title)
    if track.label or not track.owner or said[-1] in v.INDEX - {"index", "count"}:
        return False
    known = v.PARTS | v.SPECIES | v.VERSIONS | set(cells.MONTHS) | {"obs", "est"}
    own = [
        word for word in track.owner.split() if word.isalpha() and (len(word) > 2 or word == "n")
    ]
    return any(word not in known and word.upper() not in track.title for word in own)


def by_season(track: Track, tracks: list[Track], choices: Choices, account: Account) -> list[Track]:
    """Surveys of different seasons are separate indices, since each has its own catchability."""
    seasons: dict[str, dict[int, Entry]] = {}
    for year in track.yearly():
        for part, entry in track.known(year).items():
            seasons.setdefault(part, {})[year] = entry
    if track.has_chosen_season or not 1 < len(seasons) <= _MOST_SURVEYS:
        return [track]
    each = [{year: entry.value for year, entry in found.items()} for found in seasons.values()]
    counts = [len(values) for values in each]
    if min(counts) < 3:
        return [track]
    if sum(counts) == len(track.yearly()):  # one a year, at a time that moves
        shares = [entry.share for found in seasons.values() for entry in found.values()]
        is_apart = np.ptp(shares) > 0.3 or all(v.says(part, v.PARTS) for part in seasons)
    else:
        levels = [abs(math.log(evidence.ratio(each[0], values)[0])) for values in each[1:]]
        is_of_catch = any(t.source == track.source for t in having(tracks, "catch"))
        is_apart = min(counts) < 0.8 * len(track.yearly())
        is_apart |= not is_of_catch and any(level > math.log(1.5) for level in levels)
    if not is_apart:
        return [track]
    split = []
    for part, found in seasons.items():
        records = {year: {part: entry} for year, entry in found.items()}
        one = replace(track, name=f"{track.name} {part}", records=records, column=track.name)
        one.reason = "Each season's survey is an index of its own."
        if chosen_role(one.name, choices) not in (None, "index"):
            one.become("ignore", CHOSEN)
        split.append(one)
    account.warn(
        f"{quoted(track.name)} is split by season into {names(named(split))}. To average them, "
        "mark the season's column as one."
    )
    return split


def timing_of(track: Track, tracks: list[Track], account: Account) -> dict[int, float]:
    """By year, the share of it that had gone. An average over the year has none."""
    found = {}
    for year in track.yearly():
        first, *others = track.known(year).values()
        if not others and first.share > 0:
            found[year] = first.share
    if 2 * len(found) < sum(len(track.known(year)) > 1 for year in track.yearly()):
        return {}
    dated_alike = {
        (year, entry.share)
        for other in having(tracks, "catch")
        if (other.source, other.clock) == (track.source, track.clock)
        for year, parts in other.records.items()
        if len(parts) == 1
        for entry in parts.values()
    }
    if found and min(found.values()) > 0.995:  # the last day stands for its year
        return {}
    if found and not track.has_chosen_season and dated_alike & found.items():
        account.warn(
            f"{quoted(track.name)} is taken at the start of its year, since its timing is also "
            "that of the whole year's catch. To use the timing, give the index a file or a column "
            "of dates of its own, or mark the month's column as one."
        )
        return {}
    return found


def per_effort(
    effort: Track,
    tracks: list[Track],
    fleets: list[Track],
    catch: dict[int, float],
    account: Account,
) -> dict[int, float]:
    """The catch over an effort, unless an index stands beside it. `fleets` are all the catches."""
    indices = having(tracks, "index")
    is_known = any(each.owner == effort.owner or "pue" in each.name.lower() for each in indices)
    if is_known and not effort.is_chosen:
        drop([effort], "an index is given beside it", account)
        return {}
    check_cells(effort, account)
    own = [track for track in fleets if track.owner == effort.owner]
    own = [track for track in own if track.source == effort.source] or own
    if len(own) == 1 and (effort.owner or len(having(tracks, "catch")) == 1):
        catch, name = own[0].yearly(), quoted(own[0].name)
    elif len(having(tracks, "effort")) == 1:
        name = "the whole catch"
    else:
        others = [track.name for track in having(tracks, "effort") if track is not effort]
        raise Question.of(
            f"No catch goes with {quoted(effort.name)}. Name each pair alike, as in 'trawl catch' "
            "and 'trawl effort', or mark it as not used.",
            marking("Leave it out", ignore=[effort.name]),
            marking("It is the effort of the whole catch", effort=[effort.name], ignore=others),
        )
    say = account.warn if effort.is_fallback else account.note
    say(f"An index is {name} divided by {quoted(effort.name)}.")
    return {
        year: catch[year] / value if value else math.nan
        for year, value in effort.yearly().items()
        if year in catch
    }


def account_for_parts(track: Track, account: Account) -> None:
    counts = {year: len(track.known(year)) for year in track.yearly()}
    if (most := max(counts.values(), default=1)) == 1:
        return
    how = "averaged" if track.measure == "index" else "added up"
    if track.measure == "catch" and track.is_repeated():
        account.warn(
            f"{quoted(track.name)} is the same in each row of a year, and the rows are added up. "
            "If each holds the whole year's catch, put 'annual' in its name."
        )
    account.note(f"{quoted(track.name)} has several values a year, which are {how}.")
    if short := sorted(year for year, count in counts.items() if count < most):
        account.warn(f"{quoted(track.name)} has fewer than {most} values in {listed(short)}.")
