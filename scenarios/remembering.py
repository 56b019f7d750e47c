"""Remembering what follows from a scenario's sections, which are immutable but slow to hash."""

import threading
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from cachetools import LRUCache, cached

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


def by_identity(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Return the function with a cache, for calls with the very same objects."""

    @cached(LRUCache(8), key=lambda *given: (*map(id, given),), lock=threading.Lock())
    def with_arguments(*given: object) -> tuple[Value, object]:
        # Holding the arguments keeps their identities from being used again.
        return function(*given), given  # pyright: ignore[reportCallIssue]

    return lambda *given, **_: with_arguments(*given)[0]
