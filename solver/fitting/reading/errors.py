"""Matching each column of errors to its index, and putting it on the scale of logs."""

import math

import numpy as np

from solver.fitting.reading import evidence, headers
from solver.fitting.reading import vocabulary as v
from solver.fitting.reading.account import MEASURES, Account, Question, marking, names, quoted
from solver.fitting.reading.tracks import Entry, Track, drop, having, named

_USUAL = 0.2  # the error that a relative factor of 1 is taken for
_PLAUSIBLE = (0.01, 1.5)  # for the median deviation of a log


def ask_of_unnamed_errors(tracks: list[Track]) -> None:
    """A file with the headers and years of another, and small values that do not follow them."""
    indices = [track for track in having(tracks, "index", None) if not track.is_chosen]
    for source in dict.fromkeys(track.source for track in indices):
        own = [track for track in indices if track.source == source]
        others = {t.title: t for t in having(tracks, "index", None) if t.source != source}
        if all(t.title in others and _may_be_error(t, others[t.title]) for t in own):
            raise Question.of(
                f"{source} has the headers and years of {others[own[0].title].source}, and small "
                f"values. Does it hold errors, in {names(named(own))}?",
                marking("They are errors", error=named(own)),
                marking("They are indices", index=named(own)),
            )


def _may_be_error(track: Track, of: Track) -> bool:
    ours, theirs = track.yearly(), of.yearly()
    if not (len(ours) > 5 and ours.keys() >= theirs.keys()):
        return False
    is_small = np.median(list(ours.values())) < 0.6 and max(ours.values()) < 1.5
    return bool(
        is_small
        and evidence.ratio(theirs, ours)[0] < 1
        and not evidence.likeness(ours, theirs) > 0.3
    )


def match_errors(tracks: list[Track], account: Account) -> dict[Track, Track]:
    """The errors of each index that has some."""
    found: dict[Track, Track] = {}
    others = [
        t
        for t in tracks
        if t.measure != "error"
        and (t.measure in MEASURES or headers.measure_of(t.title) != "error")
    ]
    subjects = {track: headers.subject_of(track.title) for track in others}
    for error in having(tracks, "error"):
        index = _subject(error, tracks, subjects)
        if index is None or index.measure != "index":
            is_safe = index is not None or not v.says(error.title, v.CATCH)
            drop([error], "it is the error of no index in use", account, is_safe)
        elif index in found:
            drop([error], f"{quoted(found[index].name)} gives the same errors", account)
        elif error.problem or not any(error.yearly().values()):
            drop([error], "it is not all numbers above 0", account, is_safe=False)
        else:
            found[index] = error
    return found


def _subject(error: Track, tracks: list[Track], subjects: dict[Track, set[str]]) -> Track | None:
    """By its name, or else the column before it."""
    said = headers.subject_of(
        error.title.removesuffix(error.label) if error.column else error.title
    )
    beside = [t for t in subjects if t.source == error.source]
    if error.column:
        beside = [t for t in beside if t.label == error.label]
    for group in (beside, list(subjects)):
        same = [t for t in group if said and subjects[t] == said]
        wider = [t for t in group if said and subjects[t] >= said]
        if len(same) > 1 and len(indices := having(same, "index")) == 1:
            return indices[0]
        if len(same or wider) == 1:
            return (same or wider)[0]
    if said & v.CATCH:
        return None
    place = tracks.index(error)
    before = [t for t in tracks[:place] if t in beside and not v.says(t.title, v.BOUND)]
    indices = having(before, "index")
    peers = [
        t for t in having(tracks, "error") if t.source == error.source and t.label == error.label
    ]
    if len(indices) == 1 == len(peers):
        return indices[0]
    if len(indices) == len(peers) > 1 and all(
        tracks.index(p) > tracks.index(indices[-1]) for p in peers
    ):
        return indices[peers.index(error)]
    return before[-1] if before else next(iter(beside), None)


def log_errors(index: Track, error: Track) -> dict[int, float]:
    """By year, the standard deviation of the index's log."""
    pairs = {
        (year, part): (entry.value, given.value)
        for year in index.yearly()
        for part, entry in index.known(year).items()
        if (given := _given(error, year, part)) and entry.value > 0 and given.value > 0
    }
    if not pairs:
        error.become("ignore", f"It has no year in common with {quoted(index.name)}.")
        return {}
    values, given_values = np.array(list(pairs.values())).T
    found, kind = _on_log_scale(
        values,
        given_values,
        f"{error.title} {error.source}" if error.title == index.title else error.title,
    )
    error.reason = f"It is the error of {quoted(index.name)}, read as {kind}."
    by_year: dict[int, list[float]] = {}
    for (year, _), each in zip(pairs, found.tolist(), strict=True):
        by_year.setdefault(year, []).append(each)
    return {year: math.hypot(*each) / len(each) for year, each in by_year.items()}


def _given(error: Track, year: int, part: str) -> Entry | None:
    parts = error.records.get(year, {})
    return parts.get(part) or (next(iter(parts.values())) if len(parts) == 1 else None)


def _on_log_scale(values: np.ndarray, given: np.ndarray, name: str) -> tuple[np.ndarray, str]:
    said = set(v.words(name))
    if said & {"var", "variance"}:
        given = np.sqrt(given)
    usual = float(np.median(given))
    if any(word.startswith("stdevfac") for word in said):
        return given * (_USUAL / usual if usual > 0.6 else 1), "a relative factor"
    if any("log" in word or word == "ln" for word in said):
        return given, "the standard deviation of its log"
    if said & {"cv", "rse", "pse"} or "%" in name:
        is_percent = usual > 3 or "%" in name
        relative, kind = given / (100 if is_percent else 1), "a CV" + " in percent" * is_percent
    else:
        relative, kind = given / values, "a standard error in its own units"
        may_be_log, may_be_own = (
            _PLAUSIBLE[0] <= np.median(each) <= _PLAUSIBLE[1] for each in (given, relative)
        )
        # An error in the index's units grows with it, and one of its log does not.
        if may_be_log and (not may_be_own or np.log(given).std() <= np.log(relative).std()):
            return given, "the standard deviation of its log"
    return np.sqrt(np.log1p(np.minimum(relative, 1e100) ** 2)), kind
