"""The one exception for bad input, and spelling suggestions."""

from collections.abc import Iterable
from difflib import get_close_matches


class ScenarioError(ValueError):
    """A scenario that cannot be read or solved.

    `problems` maps each field at fault, as a dotted path such as "control.step", to the cause.
    A problem with the file as a whole has the path "".
    """

    def __init__(self, problems: dict[str, str]) -> None:
        self.problems = {_encodable(field): _encodable(cause) for field, cause in problems.items()}
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(
            f"{described(field)}: {cause}" if field else cause
            for field, cause in self.problems.items()
        )


def unforeseen(error: Exception) -> ScenarioError:
    """What a user is told of a fault that no check foresaw."""
    cause = f"This could not be worked out ({type(error).__name__})."
    return ScenarioError({"": f"{cause} Look for a number that is far too large or too small."})


def _encodable(text: str) -> str:
    """A message may quote half of a surrogate pair, which JSON can hold and UTF-8 cannot."""
    return text.encode(errors="backslashreplace").decode()


def described(field: str) -> str:
    """Spell out list positions, which paths count from 0 and people from 1."""
    match field.split("."):
        case ["parameters", name, regime] if regime.isdecimal():
            return f"parameters.{name}, regime {int(regime) + 1}"
        case ["switching" | "transitions" as key, source, target]:
            return f"{key}, from regime {int(source) + 1} to {int(target) + 1}"
        case ["switching" | "transitions" as key, source]:
            return f"{key}, row {int(source) + 1}"
        case ["catastrophes", entry, *keys] if entry.isdecimal():
            return ".".join(["catastrophes", str(int(entry) + 1), *keys])
    return field


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that this one may be a slip for, or short for."""
    by_lower_case, word = {choice.lower(): choice for choice in sorted(known)}, word.lower()
    near = get_close_matches(word, by_lower_case, n=1, cutoff=0.65) or [
        choice for choice in by_lower_case if len(word) > 2 and word in choice
    ]
    return by_lower_case[near[0]] if near else None


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or lists them when none is near."""
    choices = sorted(known)
    if meant := nearest(word, choices):
        return f"Did you mean '{meant}'?"
    return f"Choose from {', '.join(choices)}." if choices else "None is declared."
