"""The kinds of value in a scenario, each forgiving of untidy input and strict about the rest."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Annotated, Any, ClassVar, NoReturn, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails

from solver.problem import foreign, formula
from solver.problem.errors import ScenarioError, suggest

Value = TypeVar("Value")

# 5%, 1/8, ½, 2×10⁵, 10^-3 and 2π. Not 1-2, which may be a range, or 0.31(2), an uncertainty.
_DECIMAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_FACTOR = rf"(?:{_DECIMAL}(?:%|(?:\^|\*\*)[-+]?{_DECIMAL}|⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)?|[½⅓⅔¼¾⅕⅛])"
_TERM = rf"(?:{_FACTOR}(?:\*{_FACTOR}|\*?(?:pi|π))?|pi|π)"
_ARITHMETIC = rf"[-+]?{_TERM}(?:/{_FACTOR})?"


def shown(value: object) -> str:
    """A value as an error message quotes it."""
    text = repr(value)
    return text if len(text) <= 40 else text[:39] + "…"


def number(value: object) -> float:
    """A finite number, from a number or from its text, or from an array that holds just one."""
    if type(value) is float and math.isfinite(value):
        return value + 0.0
    if isinstance(value := foreign.single(value), str):
        value = formula.plain_signs(value).strip()
    if value is None or (isinstance(value, str) and not value):
        raise ValueError("A number is needed.")
    if isinstance(value, bool) or not isinstance(value, Real | Decimal | str):
        raise ValueError(f"{shown(value)} is not a number.")
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    except ValueError:
        result = _arithmetic(str(value))
    if not math.isfinite(result):
        raise ValueError("The number must be finite.")
    return result + 0.0  # -0.0 becomes 0.0, so that both have one cache key


def _arithmetic(text: str) -> float:
    if len(text) <= 60 and re.fullmatch(_ARITHMETIC, re.sub(r"\s", "", text)):
        with suppress(formula.FormulaError):
            if not formula.names(tree := formula.parse(text)):
                return float(formula.evaluate(tree, {}))
    hint = " Use a point for decimals, and no commas." if "," in text else ""
    if re.fullmatch(r"[\d.,' ]{1,30}\d ?[^\W\d]{1,20}", text):
        hint = " Write it in digits alone, with no unit."
    raise ValueError(f"{shown(text)} is not a number.{hint}")


def _whole_number(value: object) -> int:
    if not (result := number(value)).is_integer():
        raise ValueError(f"Must be a whole number, not {result:g}.")
    return int(result)


def formula_text(value: object) -> str:
    if isinstance(value := foreign.single(value), Real | Decimal) and not isinstance(value, bool):
        value = repr(number(value))
    if not isinstance(value, str):
        raise ValueError(f'A formula is text, such as "u^2/2", not {shown(value)}.')
    return value


def one_of(*words: str) -> BeforeValidator:
    """Accept one of these words, in any case and with stray spaces."""

    def check(value: object) -> str:
        if (word := str(value).strip().lower()) not in words:
            raise ValueError(f"{shown(value)} is not a choice here. {suggest(word[:40], words)}")
        return word

    return BeforeValidator(check)


class FrozenDict(dict[str, Value]):
    """A dict that cannot change, so that a scenario is immutable all the way down."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("A scenario is immutable. Use scenario.replace(...).")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[type, tuple[dict[str, Value]]]:
        return FrozenDict, (dict(self),)


def _by_name(entries: Mapping[str, Value]) -> FrozenDict[Value]:
    named = FrozenDict({formula.canonical_name(name): value for name, value in entries.items()})
    if len(named) < len(entries):
        raise ValueError("Two entries have the same name.")
    return named


Number = Annotated[float, BeforeValidator(number)]
WholeNumber = Annotated[int, BeforeValidator(_whole_number)]
Formula = Annotated[str, BeforeValidator(formula_text)]
ByName = Annotated[Mapping[str, Value], AfterValidator(_by_name)]


class Section(BaseModel):
    """An immutable JSON object that knows its keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data := foreign.keyed(data), Mapping):
            return data
        tidy = {str(key).strip(): value for key, value in data.items()}
        if len(tidy) < len(data):
            raise ValueError("A key appears twice, once with a stray space.")
        fields = cls.model_fields
        problems = {
            key[:40]: f"Unknown key. {suggest(key[:40], fields)}"
            for key in [key for key in tidy if key not in fields][:10]
        }
        if problems:
            raise ScenarioError(problems)
        return cls._reshaped(tidy)

    @classmethod
    def _reshaped(cls, data: dict[str, Any]) -> dict[str, Any]:
        return data


class Written(Section):
    """A section that people write, perhaps from R, MATLAB or a notebook."""

    lists: ClassVar[tuple[str, ...]] = ()  # the keys that may hold more than one value
    unbounded: ClassVar[Mapping[str, int]] = {}  # those for which infinity of this sign is no bound

    @classmethod
    def _reshaped(cls, data: dict[str, Any]) -> dict[str, Any]:
        fields, kept = cls.model_fields, {}
        for key, given in data.items():
            if type(given) is float and math.isfinite(given):
                kept[key] = given
                continue
            is_whole = key in cls.lists or hasattr(given, "to_numpy")  # labels may be keys
            value = given if is_whole else foreign.single(given)
            is_blank = isinstance(value, str) and not value.strip() and fields[key].default is None
            is_unbounded = key in cls.unbounded and foreign.is_infinite(value, cls.unbounded[key])
            is_left_out = foreign.is_absent(foreign.single(value)) or is_blank or is_unbounded
            if fields[key].is_required() or not is_left_out:
                kept[key] = value
        return kept


Kind = TypeVar("Kind", bound=Section)


def read(kind: type[Kind], data: object, *root: str) -> Kind:
    """Validate `data`, with pydantic's errors put into plain words and their paths under `root`."""
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        problems = dict(pair for each in error.errors()[:20] for pair in _explain(each, root))
        raise ScenarioError(problems) from None


def _explain(details: ErrorDetails, root: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    path = [str(part) for part in (*root, *details["loc"])]
    context, given = details.get("ctx", {}), details["input"]
    if isinstance(inner := context.get("error"), ScenarioError):
        for field, cause in inner.problems.items():
            yield ".".join([*path, field]), cause
        return
    match details["type"]:
        case "value_error":
            cause = str(inner)
        case "missing":
            cause = "This key is missing."
        case "greater_than":
            cause = f"Must be above {context['gt']:g}, not {number(given):g}."
        case "greater_than_equal":
            cause = f"Must be at least {context['ge']:,.12g}, not {number(given):,.12g}."
        case "less_than":
            cause = f"Must be below {context['lt']:g}, not {number(given):g}."
        case "string_type":
            cause = f"Expected text in quotes, not {shown(given)}."
        case "less_than_equal" if context["le"] < 100:  # a bound of sense, and not of size
            cause = f"Must be at most {context['le']:g}, not {number(given):g}."
        case "less_than_equal":
            cause = f"The limit is {context['le']:,}, and this is {number(given):,.12g}."
        case "model_type" | "dict_type":
            cause = f"Expected a JSON object, {{…}}, not {shown(given)}."
        case "tuple_type":
            cause = f"Expected a list, […], not {shown(given)}."
        case _:
            cause = f"{details['msg']}."
    yield ".".join(path), cause
