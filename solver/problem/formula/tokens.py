"""Cutting a formula's text into numbers, names, functions and signs."""

import re
import unicodedata
from typing import NamedTuple

from solver.problem.formula import latex
from solver.problem.formula.functions import function_called
from solver.problem.formula.symbols import (
    GREEK,
    NAME,
    RAISED_DIGITS,
    canonical_name,
    factorings,
    is_letter,
    meanings,
    plain_signs,
)
from solver.problem.formula.tree import FUNCTIONS, FormulaError

_RAISED_LETTERS = "ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᵝᵞᵟᶿ"
_RAISED = re.compile(rf"⁻?[{RAISED_DIGITS}{_RAISED_LETTERS}]+")
_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_FRACTIONS = "½⅓⅔¼¾⅕⅛"
_WORD = re.compile(NAME)
_MODULE = re.compile(r"(?:np|numpy|math|Math)\.(?=[A-Za-z])")
_SIGN = re.compile(r"\*\*|\.[*/^]|[<>=!~]=|<>|&&|\\+[{}%]|\S")
_OTHER_SIGNS = {
    **{"**": "^", ".^": "^", ".*": "*", "./": "/"},
    **{"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=", "~=": "!=", "<>": "!="},
    **{"&": "and", "&&": "and"},
}
_DIFFERENTIAL = re.compile(r"d(?:[tXx]|[WBwZ](?:_?t|_?\d)?|[Xx]_t)")

_ALWAYS_FUNCTIONS = (*FUNCTIONS, "sgn", "if", "log_2", "log_10", "log_e")
# Undeclared words that are not to be offered as parameters.
_INDICATOR = "A comparison such as (x > 1) is 1 where it holds and 0 elsewhere."
_ADVICE = {
    **dict.fromkeys(["then", "else"], "Write a choice as if(condition, then, else)."),
    **dict.fromkeys(["_", "1_"], f"{_INDICATOR} A positive part is max(0, …)."),
    "not": "Turn the comparison round instead of writing 'not'.",
}
_ADVICE_ON_CALLS = {
    **dict.fromkeys(["heaviside", "step", "indicator"], _INDICATOR),
    **dict.fromkeys(["asin", "acos", "arcsin", "arccos"], "Of the inverses, there is only atan."),
    "round": "Write round(a) as floor(a + 0.5).",
}


class Token(NamedTuple):
    """`kind` is number, constant, name, unknown, function, sign or end.

    `text` is the plain spelling, and `start` and `end` say where it was typed.
    """

    kind: str
    text: str
    start: int
    end: int


def tokens(text: str, declared: frozenset[str]) -> list[Token]:
    scanner = _Scanner(plain_signs(text), declared)
    while scanner.at < len(text):
        scanner.advance()
    return [*scanner.found, Token("end", "", len(text), len(text))]


class _Scanner:
    def __init__(self, text: str, declared: frozenset[str]) -> None:
        self.text, self.declared = text, declared
        self.at = 0
        self.found: list[Token] = []

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self.text, self.at):
            self.at = match.end()
        return match

    def add(self, kind: str, text: str, start: int, end: int | None = None) -> None:
        self.found.append(Token(kind, text, start, self.at if end is None else end))

    def advance(self) -> None:
        start, character = self.at, self.text[self.at]
        if self.command() or self.take(latex.SPACING) or self.take(_MODULE):
            return
        if character.isspace():
            self.at += 1
        elif match := self.take(_NUMBER):
            self.add("number", match[0], start)
        elif character in _FRACTIONS:
            self.at += 1
            self.add("number", repr(unicodedata.numeric(character)), start)
        elif self.follows_operand() and (match := self.take(_RAISED)):
            self.exponent(match[0], start)
        elif match := self.take(_WORD):
            word = match[0]
            if not meanings(word, self.declared):  # then eˣ is a power
                word = re.split(f"(?<=.)[{_RAISED_LETTERS}]", word)[0]
                self.at = start + len(word)
            self.word(word + (self.subscript() if word.endswith("_") else ""), start)
        elif match := self.take(_SIGN):
            self.add("sign", _OTHER_SIGNS.get(match[0], match[0].lstrip("\\") or "\\"), start)

    def follows_operand(self) -> bool:
        return bool(self.found) and (self.found[-1].kind != "sign" or self.found[-1].text in ")]}|")

    def exponent(self, raised: str, start: int) -> None:
        plain = plain_signs(unicodedata.normalize("NFKC", raised))
        self.add("sign", "^", start)
        if re.fullmatch(r"-?\d+", plain):
            self.add("number", plain, start)
            return
        inner = tokens(" ".join(re.findall(r"\d+|.", plain)), self.declared)[:-1]
        for kind, text in [("sign", "("), *(token[:2] for token in inner), ("sign", ")")]:
            self.add(kind, text, start)

    def subscript(self) -> str:
        match = self.take(latex.SUBSCRIPT)
        return match[str(match.lastgroup)] if match else ""

    def command(self) -> bool:
        """Read a LaTeX command, if one starts here."""
        start = self.at
        if not (match := latex.COMMAND.match(self.text, start)):
            return False
        command = latex.command_name(match)
        if match["swallowed"]:
            after = _WORD.match(self.text, start + 1)
            is_call = re.match(r"floor\s*\(", self.text[start + 1 :])  # not \rfloor
            is_name = after and meanings(after[0], self.declared)
            if is_call or is_name or not latex.is_known(command):
                return False
        self.at = match.end()
        if command in latex.SIGNS:
            self.add("sign", latex.SIGNS[command], start)
        elif (mark := latex.accent(command)) is not None and (inner := self.take(latex.ARGUMENT)):
            self.subscripted(inner[str(inner.lastgroup)] + mark, start)
        elif word := latex.word_for(command):
            self.subscripted(GREEK[word] if GREEK.get(word) in self.declared else word, start)
        elif command == "begin":
            raise FormulaError("Write cases as if(condition, then, else).")
        elif command in ("mathbb", "mathbf", "mathds", "mathbbm"):
            raise FormulaError(f"\\{command} is not understood. {_INDICATOR}")
        elif not latex.is_layout(command):
            raise FormulaError(
                f"The LaTeX command \\{command[:40]} at character {start + 1} is not understood."
            )
        return True

    def subscripted(self, word: str, start: int) -> None:
        if lowered := self.take(re.compile(r"_(\d+|[A-Za-z]+)?")):
            word += f"_{lowered[1] or self.subscript()}"
        self.word(word, start)

    def word(self, word: str, start: int, end: int | None = None) -> None:
        end = self.at if end is None else end
        name, following = canonical_name(word), self.text[end:].lstrip()[:1]
        options, function = meanings(word, self.declared), function_called(name)
        # A word such as power or minimum, with no bracket, is a parameter to declare.
        is_applied = name in _ALWAYS_FUNCTIONS or following in ("(", "[", "{", "\\")
        if (word in FUNCTIONS and following == "(") or (function and is_applied and not options):
            self.add("function", function or word, start, end)
        elif len(options) > 1:
            cause = f"'{word}' at character {start + 1} may be {' or '.join(options)}."
            raise FormulaError(cause, [self.replaced(start, end, each) for each in options])
        elif options:
            is_constant = options[0] == "pi" or (options[0] == "e" and "e" not in self.declared)
            self.add("constant" if is_constant else "name", options[0], start, end)
        elif name.lower() in ("and", "or"):
            self.add("sign", name.lower(), start, end)
        elif name in _ADVICE:
            raise FormulaError(_ADVICE[name])
        elif following in ("(", "[", "{") and name.lower() in _ADVICE_ON_CALLS:
            raise FormulaError(_ADVICE_ON_CALLS[name.lower()])
        elif name == "x10" and following in ("^", "*", "⁻", *RAISED_DIGITS):
            cause = f"The x at character {start + 1} may be a times sign."
            raise FormulaError(cause, [self.replaced(start, end, "*10")])
        elif _DIFFERENTIAL.fullmatch(name):
            raise FormulaError(
                f"Leave out '{name}'. In dX = growth dt + noise dW, each formula is just the part "
                "that multiplies dt or dW."
            )
        elif len(word) == end - start and (pieces := self.greek_product(word)):
            for piece in pieces:
                self.word(piece, start, start := start + len(piece))
        else:
            self.unknown(name, start, end, following)

    def greek_product(self, word: str) -> list[str]:
        """The factors of σx, 2πt or k₁x, which a Greek letter or a subscript sets apart."""
        kinds = "".join(map(_character_kind, word))
        spans = re.finditer(r"g(?:_[a0]+|0+|s+)?|[a0_]+s*|.", kinds)
        pieces = [word[span.start() : span.end()] for span in spans]
        if len(pieces) > 1 and all(
            meanings(piece, self.declared) or function_called(piece) or is_letter(piece)
            for piece in pieces
        ):
            return pieces if all(map(_WORD.fullmatch, pieces)) else []
        return []

    def unknown(self, name: str, start: int, end: int, following: str) -> None:
        """A name that nothing declares. It is refused here if it may be a product."""
        is_raised = following == "^" or self.text.startswith("**", end)
        products = factorings(name, self.declared, is_raised or following == "⁻")
        products = [each for each in products if following == "(" or not function_called(each[-1])]
        is_exponential = any(each[-1] == "e" for each in products)
        is_coefficient = name not in GREEK and name[-1] in "xXu" and is_letter(name[:-1])
        if not products and is_coefficient:
            products = [[name[:-1], name[-1]]]
        if len(products) == 1 and "\\" in self.text and max(map(len, products[0])) == 1:
            for offset, letter in enumerate(products[0]):  # in LaTeX, letters always multiply
                self.word(letter, start + offset, start + offset + 1)
        elif products:
            raise FormulaError(
                f"Unknown name '{name}': it may be a product, or a parameter to declare.",
                [self.replaced(start, end, " ".join(each)) for each in products],
                unknown=[] if is_coefficient or is_exponential else [name],
            )
        elif re.fullmatch(r"[xXu][23]", name):
            power = self.replaced(start, end, "^".join(name))
            raise FormulaError(f"Unknown name '{name}': it may be a power.", [power], [name])
        else:
            self.add("unknown", name, start, end)

    def replaced(self, start: int, end: int, words: str) -> str:
        return f"{self.text[:start]} {words} {self.text[end:]}".strip()


def _character_kind(character: str) -> str:
    """g for a Greek letter, s for a subscript, 0 for a digit, _ for itself and a for the rest."""
    if unicodedata.normalize("NFKC", character) in GREEK.values():
        return "g"
    if unicodedata.decomposition(character).startswith("<sub>"):
        return "s"
    return "0" if character.isdecimal() else "_" if character == "_" else "a"
