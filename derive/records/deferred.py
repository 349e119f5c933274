"""A list that is built when it is first read, so that evaluating a result does not wait for its paper's claims."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any


class Deferred(Sequence[Any]):
    def __init__(self, build: Callable[[], Sequence[Any]]) -> None:
        self._items = cache(build)

    def __getitem__(self, index: Any) -> Any:
        return self._items()[index]

    def __len__(self) -> int:
        return len(self._items())
