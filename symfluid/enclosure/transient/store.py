"""A cache whose size is counted in coefficients."""

from collections.abc import Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class Store(Generic[T]):
    """Holds the newest entry, and older ones while all fit in `budget` coefficients."""

    def __init__(self, budget: int) -> None:
        self._room = budget
        self._entries: dict[Hashable, tuple[T, int]] = {}

    def get(self, key: Hashable) -> T | None:
        entry = self._entries.get(key)
        return None if entry is None else entry[0]

    def make_room(self, size: int) -> None:
        while self._entries and self._room < size:
            self._room += self._entries.pop(next(iter(self._entries)))[1]

    def put(self, key: Hashable, value: T, size: int) -> T:
        if key in self._entries:
            self._room += self._entries.pop(key)[1]
        self.make_room(size)
        self._entries[key] = value, size
        self._room -= size
        return value
