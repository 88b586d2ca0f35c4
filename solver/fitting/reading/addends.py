"""Whether several catches are parts of one, which may be added, or figures of another sort."""

import math
from itertools import combinations

import numpy as np

from solver.fitting.reading import evidence, headers
from solver.fitting.reading import vocabulary as v
from solver.fitting.reading.account import Question, marking, names, quoted
from solver.fitting.reading.tracks import Track, named

MOST_PAIRED = 40  # catches that are compared two by two
_AS_LARGE = 0.7  # of the other catches, as a quota for them would be


def fleet_of(track: Track) -> set[str]:
    return set(track.owner.split()) - v.HEADS - {"weight", "wt", "fish", "thousands", "000"}


def kind_of(track: Track) -> str:
    kinds = {"discards": v.DISCARDS, "landings": v.LANDINGS}
    return next((kind for kind, said in kinds.items() if v.says(track.title, said)), "catch")


def are_parts(first: Track, second: Track) -> bool:
    """Whether their names tell them apart as fleets, places or seasons."""
    ours, theirs = set(v.words(first.title)), set(v.words(second.title))
    return all(
        own & v.PARTS or any(word.isdigit() or len(word) == 1 for word in own - {"t"})
        for own in (ours - theirs, theirs - ours)
    )


def ask_of_versions(catches: list[Track]) -> None:
    """Official and estimated landings are two figures for the same fish."""
    for first, second in combinations(catches[:MOST_PAIRED], 2):
        if (first.is_chosen and second.is_chosen) or agree([first.yearly(), second.yearly()]):
            continue
        ours, theirs = first.yearly(), second.yearly()
        factor, spread = evidence.ratio(ours, theirs)
        if (
            math.isnan(factor)
            or are_parts(first, second)
            or "discards" in {kind_of(first)} ^ {kind_of(second)}
        ):
            continue
        apart = set(v.words(first.title)) ^ set(v.words(second.title))
        is_named = bool(apart & v.VERSIONS) and not apart & v.PARTS and 0.4 < factor < 2.5
        is_close = (
            0.75 < factor < 1 / 0.75
            and 0.005 < spread < 0.08
            and evidence.likeness(ours, theirs) > 0.95
        )
        is_other_unit = (
            fleet_of(first) == fleet_of(second)
            and kind_of(first) == kind_of(second)
            and bool(first.unit) != bool(second.unit)
            and all(headers.bracketed(track.title) for track in (first, second))
        )
        if is_named or is_close or is_other_unit:
            pair = named([first, second])
            raise Question.of(
                f"{names(pair)} look like two figures for the same fish. Which is the catch?",
                *(marking(quoted(a), catch=[a], ignore=[b]) for a, b in (pair, pair[::-1])),
                marking("Both, added", catch=pair),
            )


def agree(each: list[dict[int, float]]) -> bool:
    """Whether they overlap, and are equal where they do: a total repeated beside each survey."""
    if len(each) < 2:
        return False
    rows = evidence.by_year(each)
    rows = rows[:, (~np.isnan(rows)).sum(axis=0) > 1]
    return bool(np.nansum(rows)) and bool((np.nanmin(rows, 0) == np.nanmax(rows, 0)).all())


def ask_of_strangers(catches: list[Track]) -> None:
    """A word for a catch is also in 'catch cap' and 'landed worth', which are no part of it."""
    for track in catches if len(catches) <= MOST_PAIRED else ():
        others = [each for each in catches if each is not track]
        if track.is_chosen or track.label or not (why := _strangeness(track, others)):
            continue
        raise Question.of(
            f"{quoted(track.name)} {why}. Is it more fish, to add to {names(named(others))}?",
            marking("Add it", catch=[track.name]),
            marking("Leave it out", ignore=[track.name]),
        )


def _strangeness(track: Track, others: list[Track]) -> str:
    values, rest = track.yearly(), evidence.added([each.yearly() for each in others])
    factor, _ = evidence.ratio(rest, values)
    unknown = fleet_of(track) - v.PARTS - v.NATIONS - v.SPECIES - v.TOTAL
    unknown = {word for word in unknown if len(word) > 2 and not v.PARTS_OF_YEAR.fullmatch(word)}
    if math.isnan(factor) or not unknown or not v.says(track.title, v.CATCH):
        return ""
    for each in others:
        is_within = fleet_of(each) and fleet_of(each) < fleet_of(track)
        if is_within and kind_of(each) == kind_of(track):
            return f"is named as a part of {quoted(each.name)}"
    if fleet_of(track) & (v.PARTS | v.NATIONS) or kind_of(track) == "discards":
        return ""
    if factor > _AS_LARGE and evidence.is_in_steps({y: x for y, x in values.items() if x}):
        return "changes in steps, as a quota does"
    has_fellow = any(fleet_of(each) and _frame(each) == _frame(track) for each in others)
    if not has_fellow and (factor > _AS_LARGE or evidence.likeness(values, rest, True) > 0.5):
        return "names no fleet or place, and may be a quota or money"
    return ""


def _frame(track: Track) -> list[str]:
    """Its name with a blank for whose it is: 'Bay catch' and 'Outer reef landings' are alike."""
    own = fleet_of(track)
    kept = (word for word in v.words(track.title) if word in own or word in v.CATCH)
    return list(dict.fromkeys("" if word in own else "catch" for word in kept))
