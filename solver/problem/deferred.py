"""Fields of a result that are worked out when they are first read."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class Deferred(Generic[Value]):
    """A dataclass field that is given either its value, or a function that returns it.

    Checking an answer can cost more than the answer, which a loop that reads only values is spared.
    """

    def __init__(self, default: Value) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        if instance is None:
            return self._default
        if callable(value := vars(instance)[self._name]):
            value = vars(instance)[self._name] = value()
        found: Value = value
        return found

    def __set__(self, instance: Any, value: Value | Callable[[], Value]) -> None:
        vars(instance)[self._name] = value


def once(work: Callable[[], Value]) -> Callable[[], Value]:
    """As `functools.cache`, which takes far longer to set up."""
    found: list[Value] = []

    def remembered() -> Value:
        if not found:
            found.append(work())
        return found[0]

    return remembered


class Deferring:
    """A base for classes with deferred fields, which are all worked out for a copy or a pickle."""

    def settle(self) -> None:
        for name in list(vars(self)):
            getattr(self, name)

    def __getstate__(self) -> dict[str, Any]:
        self.settle()
        return dict(vars(self))
