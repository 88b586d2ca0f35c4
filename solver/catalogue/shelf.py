"""Scenarios by key, each made when it is first asked for. Making them all would slow the start."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from solver.problem.scenario import Scenario


class Entry(NamedTuple):
    name: str
    make: Callable[[], Scenario]


class Shelf(Mapping[str, Scenario]):
    def __init__(self, entries: Mapping[str, Entry]) -> None:
        self.names = {key: entry.name for key, entry in entries.items()}
        self._entries = entries
        self._made: dict[str, Scenario] = {}

    def __getitem__(self, key: str) -> Scenario:
        if key not in self._made:
            self._made[key] = self._entries[key].make()
        return self._made[key]

    def __contains__(self, key: object) -> bool:
        return key in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def called(self, name: str) -> dict[str, Scenario]:
        return {key: self[key] for key, each in self.names.items() if each == name}
