"""Giving a measure to the tracks whose own names have none, or asking for it."""

import re

from solver.fitting.reading import evidence, headers, origins
from solver.fitting.reading import vocabulary as v
from solver.fitting.reading.account import MEASURES, Account, Question, marking, names, quoted
from solver.fitting.reading.stocks import file_title
from solver.fitting.reading.tracks import Track, drop, having, named

_ALIKE = 0.7  # a correlation that is more than chance would often give
_EXPLAINED = 0.6  # of a series' variance, by a stock under the catch
_MOST_OFFERED = 8


def settle(by_table: list[list[Track]], headless: set[str], account: Account) -> None:
    """By a file's name, or by the company that a track keeps."""
    everything = [track for tracks in by_table for track in tracks]
    for tracks in by_table:
        _set_aside_unreadable(tracks, account)
        _by_file_name(tracks, everything, account)
    _prefer_the_plain(everything, account)
    for tracks in by_table:
        if having(tracks, "catch") or not having(everything, "catch"):
            _by_sums(tracks)
    has_index = bool(having(everything, "index", "effort"))
    for tracks in by_table:
        unknown = having(tracks, None)
        if not unknown or having(everything, "catch"):
            continue
        fleets = [track for track in unknown if v.says(track.title, v.FLEETS)]
        parts = [t for t in unknown if v.PARTS_OF_YEAR.fullmatch(" ".join(v.words(t.title)))]
        if unknown[0].source in headless and len(unknown) == 2:
            _assume(unknown[:1], "catch", "as the table has no header", account)
            _assume(unknown[1:], "index", "as the table has no header", account)
        elif len(fleets) == len(unknown):
            _assume(fleets, "catch", "being named as fleets", account)
        elif len(parts) in (4, 12) or len(parts) == len(unknown):
            _assume(parts, "catch", "being parts of the year", account)
            _by_sums(tracks)
        elif has_index and all(headers.in_tonnes(t.unit) and t.label for t in unknown):
            _assume(unknown, "catch", "being weights beside an index", account)


def _assume(
    tracks: list[Track], measure: str, reason: str, account: Account, is_safe: bool = False
) -> None:
    for track in tracks:
        track.become(measure, f"Taken as {measure}, {reason}.")
    say = account.note if is_safe else account.warn
    say(f"Taken as {measure}, {reason}: {names(named(tracks))}.")


def _set_aside_unreadable(tracks: list[Track], account: Account) -> None:
    """Only beside a named measure. Elsewhere the column may be all that its file is for."""
    if not having(tracks, *MEASURES):
        return
    for track in having(tracks, None):
        if track.problem and not track.has_formulas:
            drop([track], "it is not all numbers from 0 up", account, is_safe=False)


def _by_file_name(tracks: list[Track], everything: list[Track], account: Account) -> None:
    if not tracks:
        return
    source = tracks[0].source
    title = re.sub(r"(?i)(at|by)[ _-]?(age|length)", " ", file_title(source))
    meaning = headers.meaning_of(title)
    if len(title) < 3 and having(everything, meaning.role or "catch"):  # a.csv, b.csv, c.csv
        return
    if meaning.role is None:
        meaning = headers.meaning_of(file_title(source.partition(", sheet ")[0]))
    free = [track for track in having(tracks, None, *MEASURES) if not track.is_chosen]
    elsewhere = {track.title for track in everything if track.source != source}
    is_echo = all(track.title in elsewhere for track in free)
    is_bare = not having(tracks, *MEASURES)
    by_name = f"by the name {quoted(source)}"
    if meaning.role == "error" and is_echo and free and all(_is_small(t, everything) for t in free):
        _assume(free, "error", by_name, account, is_safe=True)
    elif meaning.role == "ignore" and (is_bare or is_echo) and len(free) < len(everything):
        if meaning.noun in ("money", "a quota or advice", "the environment", "a weight to give"):
            drop(free, f"its file's name says that it is {meaning.noun}", account, is_safe=False)
    elif meaning.role in MEASURES and is_bare and free and not _says_both(file_title(source)):
        _assume(free, str(meaning.role), by_name, account, is_safe=True)


def _says_both(title: str) -> bool:
    """As 'catch and survey' does."""
    said = set(v.words(title))
    return bool(said & v.CATCH and said & v.INDEX and said & {"and", "cpue", "index"})


def _is_small(track: Track, everything: list[Track]) -> bool:
    """Whether it could be the error of its namesake in another file."""
    twins = [t for t in everything if t.title == track.title and t.source != track.source]
    is_less = any(evidence.ratio(t.yearly(), track.yearly())[0] < 0.6 for t in twins)
    return is_less or max(track.yearly().values(), default=0) < 2


def _prefer_the_plain(tracks: list[Track], account: Account) -> None:
    """A catch at age, B/B_MSY or a number of boats is used only for want of better."""
    for measure, better in (("catch", ["catch"]), ("index", ["index"]), ("effort", MEASURES[1:])):
        fallbacks = [track for track in having(tracks, measure) if track.is_fallback]
        plain = [t for t in having(tracks, *better) if not (t.is_fallback and t.measure == measure)]
        if measure == "catch":  # discards are no substitute for a catch at age
            plain = [track for track in plain if not v.says(track.title, v.DISCARDS | v.PARTS)]
        if fallbacks and plain:
            drop(fallbacks, f"{quoted(plain[0].name)} is given", account, measure != "catch")
    if not having(tracks, "index"):  # 'CPUE std' alone is standardised, and no deviation
        for track in having(tracks, "error"):
            rest = " ".join(word for word in v.words(track.title) if word != "std")
            if (
                not track.is_chosen
                and "std" in v.words(track.title)
                and headers.measure_of(rest) == "index"
            ):
                track.become("index", "Its name says that it is a standardised index.")


def _by_sums(tracks: list[Track]) -> None:
    """Columns that add up to a catch, or to a total, are catches."""
    pool = [track for track in having(tracks, None, "catch") if track.yearly()]
    if len(pool) < 3 or not having(pool, None):
        return
    rows = evidence.by_year([track.yearly() for track in pool])
    by_size = sorted(range(len(pool)), key=lambda k: -sum(pool[k].yearly().values()))
    for k in by_size[:20]:
        others = [j for j in range(len(pool)) if j != k]
        parts = [pool[others[j]] for j in evidence.parts_of(rows[k], rows[others])]
        # A rate that is lost in the total's rounding could seem part of anything.
        least = 1e-3 * sum(pool[k].yearly().values())
        parts = [t for t in parts if t.measure or sum(t.yearly().values()) > least]
        family = [pool[k], *parts]
        if len(parts) > 1 and (having(family, "catch") or v.says(pool[k].title, v.TOTAL)):
            for track in having(family, None):
                track.become("catch", f"{names(named(parts))} add up to {quoted(pool[k].name)}.")


def _speaks_of_catch(track: Track) -> bool:
    """Whether it was set aside by its name alone, though that has a word for a catch."""
    return v.says(track.title, v.CATCH) and track.reason.startswith("Its name")


def require_catch(tracks: list[Track], account: Account) -> None:
    if having(tracks, "catch"):
        return
    unknown = named(having(tracks, None))
    near = [track.name for track in having(tracks, "ignore", "error") if _speaks_of_catch(track)]
    answers = [marking(quoted(name), catch=[name]) for name in [*near, *unknown][:_MOST_OFFERED]]
    if len(unknown) > 1:
        answers.insert(0, marking(f"The sum of {names(unknown)}", catch=unknown))
    numeric = named(tracks) or list(account.columns)
    raise Question.of(
        f"No column is named as the catch. Say which it is, of {names(numeric)}.", *answers
    )


def ask_of_headings(tracks: list[Track], sources: set[str]) -> None:
    """Headings with no merge may stand over the wrong columns, as after those are reordered."""
    for source in sorted(sources):
        own = [track for track in tracks if track.source == source]
        catches, indices = having(own, "catch"), having(own, "index")
        if not (catches and indices) or any(t.is_chosen for t in [*catches, *indices]):
            continue
        _ask_of_reach(own)
        as_named, swapped = (
            min(
                origins.answer_to(evidence.added([t.yearly() for t in taken]), t.yearly())[0]
                for t in seen[:4]
            )
            for taken, seen in ((catches, indices), (indices, catches))
        )
        if swapped > max(_EXPLAINED, as_named + 0.2):
            raise Question.of(
                f"{names(named(catches))} behave as a stock from which {names(named(indices))} "
                "are taken. Are the headings over the right columns?",
                marking("They are", catch=named(catches), index=named(indices)),
                marking("They are swapped", catch=named(indices), index=named(catches)),
            )


def _ask_of_reach(tracks: list[Track]) -> None:
    """A heading that is centred over its columns leaves the first of them with none."""
    if tracks[0].measure is not None or (role := tracks[1].measure) not in MEASURES:
        return
    shifted: dict[str, list[str]] = {}
    for track, after in zip(tracks, [*tracks[1:], tracks[-1]], strict=True):
        shifted.setdefault(after.measure or "ignore", []).append(track.name)
    kept = {each: named(having(tracks, each)) for each in MEASURES}
    raise Question.of(
        f"No heading is over {quoted(tracks[0].name)}, and no merged cells show how far each "
        "reaches. Where do the headings begin?",
        marking("Where they stand", ignore=[tracks[0].name], **kept),
        marking("Each a column earlier", **shifted),
        marking("The first a column earlier", **kept | {role: [tracks[0].name, *kept[role]]}),
    )


def settle_the_rest(tracks: list[Track], account: Account) -> None:
    """Each track that is still unknown is explained, taken as an index, asked about or left out."""
    catches, indices = having(tracks, "catch"), having(tracks, "index")
    catch = evidence.added([track.yearly() for track in catches])
    for track in having(tracks, None):
        if reason := _explained(track, catch, indices[:10]):
            drop([track], reason, account)
    _ask_of_catches([*having(tracks, None), *_misnamed(tracks)], catches, catch, bool(indices))
    if not having(tracks, "index", "effort"):
        _take_as_indices(having(tracks, None), catches, catch, account)
    unknown = having(tracks, None)
    is_rough = all(track.is_fallback for track in having(tracks, "effort"))
    if not indices and is_rough and (steady := [t for t in unknown if _may_be_stock(t)]):
        _ask_of_indices(steady, "changes slowly, as a stock does")
    alike = [
        track
        for track in unknown
        if any(evidence.likeness(track.yearly(), each.yearly()) > _ALIKE for each in indices[:10])
    ]
    if alike:
        _ask_of_indices(alike, f"moves with {quoted(indices[0].name)}")
    drop(unknown, "its name does not say what it is", account, is_safe=False)
    for track in unknown:
        if track.has_formulas:
            account.warn(str(track.problem))


def _misnamed(tracks: list[Track]) -> list[Track]:
    """'Upper bay catch' is no bound and 'SE catch' no error, with nothing to be one of."""
    catches = having(tracks, "catch")
    subjects = [headers.subject_of(track.title) for track in catches]
    return [
        track
        for track in having(tracks, "ignore", "error")
        if _speaks_of_catch(track) and v.says(track.title, v.BOUND | {"se"})
        if headers.subject_of(track.title) not in subjects and all(each.owner for each in catches)
    ]


def _explained(track: Track, catch: dict[int, float], indices: list[Track]) -> str:
    values = track.yearly()
    if not track.title and 2 * len(values) < len(catch) and indices:
        return "it has no name and few values"
    if evidence.is_running_total(values, catch):
        return "it is the running total of the catch"
    for index in indices:
        if evidence.is_copy(index.yearly(), values):
            return f"it repeats {quoted(index.name)}"
        if evidence.is_quotient(values, catch, index.yearly()):
            return f"it is the catch over {quoted(index.name)}"
    return ""


def _ask_of_catches(
    unknown: list[Track], catches: list[Track], catch: dict[int, float], has_index: bool
) -> None:
    """'Denmark' and 'Sweden' beside 'Bycatch' may be most of the catch."""
    is_whole = any(
        t.is_chosen
        or (v.says(t.title, v.TOTAL) and not v.says(t.title, v.DISCARDS))
        or not (t.owner or v.says(t.title, v.DISCARDS | v.LANDINGS))
        for t in catches
    )
    is_minor = all(
        v.says(t.title, v.DISCARDS) or (t.owner and not v.says(t.owner, v.SPECIES | v.VERSIONS))
        for t in catches
    )
    sources, size = {track.source for track in catches}, sum(catch.values())

    def may_be_catch(track: Track) -> bool:
        if track.source not in sources or not track.title:
            return False
        if track.measure:  # as in `_misnamed`
            return True
        has_total = any(v.says(each.title, v.TOTAL) for each in catches)
        if v.says(track.title, v.PARTS | v.TOTAL) and not has_total and has_index:
            return not any(t.is_chosen for t in catches)
        is_in_scale = 0.01 * size < sum(track.yearly().values()) < (50 if is_minor else 5) * size
        is_alike = evidence.likeness(track.yearly(), catch) > (0.4 if is_minor else _ALIKE)
        is_alike |= is_minor and has_index and len(catches) == 1
        is_only_discards = all(v.says(each.title, v.DISCARDS) for each in catches)
        return not is_whole and (is_only_discards or (is_in_scale and is_alike))

    if doubtful := named(filter(may_be_catch, unknown)):
        answers = [
            marking("Add to the catch", catch=doubtful),
            marking("Leave out", ignore=doubtful),
        ]
        if len(doubtful) == 1:
            answers.append(marking("It is an index", index=doubtful))
        raise Question.of(
            f"{names(doubtful)} may be catches, to add to {names(named(catches))}, though no name "
            "says so.",
            *answers,
        )


def _take_as_indices(
    unknown: list[Track], catches: list[Track], catch: dict[int, float], account: Account
) -> None:
    """With no index named, unknown columns are taken if they behave as a stock."""
    unknown = [track for track in unknown if track.title] or unknown
    apart = [track for track in unknown if track.source not in {each.source for each in catches}]
    if not (unknown := apart or unknown):
        return
    for track in unknown:
        values = track.yearly()
        if evidence.is_in_steps(values):
            _ask_of_indices(unknown, "changes in steps, as a quota or a code does")
        if v.says(track.title, v.PARTS):
            continue
        if evidence.persistence(values) < 0.25:
            _ask_of_indices(unknown, "jumps about from year to year, more than a stock can")
        if all(evidence.likeness(values, catch, each) > _ALIKE for each in (False, True)):
            _ask_of_indices(unknown, "rises and falls with the catch, as an effort or a quota does")
    are_named = all(v.says(track.title, v.PARTS) for track in unknown)
    first = unknown[0].yearly()
    do_agree = not any(evidence.likeness(first, track.yearly()) < 0.3 for track in unknown[1:])
    if len(unknown) > 1 and not (apart and (are_named or do_agree)):
        _ask_of_indices(unknown, "no other is named as one")
    if not any(_is_stock(track, catch) for track in unknown):
        _ask_of_indices(unknown, "does not answer the catch as a stock would")
    _assume(unknown, "index", "as nothing else is", account)


def _may_be_stock(track: Track) -> bool:
    return evidence.persistence(track.yearly()) > 0.5 and not evidence.is_in_steps(track.yearly())


def _is_stock(track: Track, catch: dict[int, float]) -> bool:
    """Whether its name hints at a stock or a survey, or the catch explains its course."""
    hints = v.OF_A_STOCK | v.PARTS | v.SPECIES | v.NATIONS
    if not track.title or v.says(track.title, hints) or track.unit:
        return True
    explained, by_trend = origins.answer_to(catch, track.yearly())
    if re.search(r"[A-Z]{2}", track.title) and explained > _EXPLAINED:  # a survey's initials
        return True
    return explained > _EXPLAINED and 1 - explained < 0.9 * (1 - by_trend)


def _ask_of_indices(tracks: list[Track], why: str) -> None:
    each = named(tracks)
    if len(each) == 1:
        raise Question.of(
            f"Nothing says what {quoted(each[0])} is. It {why}.",
            marking("It is an index", index=each),
            marking("It is an effort", effort=each),
            marking("Leave it out", ignore=each),
        )
    answers = [
        marking(f"Only {quoted(name)}", index=[name], ignore=[o for o in each if o != name])
        for name in each[:_MOST_OFFERED]
    ]
    raise Question.of(
        f"Nothing says what {names(each)} are. Which are indices of abundance?",
        marking("All", index=each),
        marking("None", ignore=each),
        *answers,
    )
