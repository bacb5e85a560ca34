"""The one cache of intermediate results.

It knows a result by the objects that it was computed from, and so needs no list of config keys.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

Result = TypeVar("Result")


@lru_cache(maxsize=64)  # a gradient comes back to the same few points
def _slot(inputs: tuple[Any, ...]) -> list[Any]:
    return []


def recall(make: Callable[..., Result], *inputs: Any) -> Result:
    """make(*inputs), kept for equal inputs. It must depend on nothing else, and callers must not change it."""
    try:
        slot = _slot((make, *inputs))
    except TypeError:  # a user's own class may have no hash
        slot = []
    if not slot:
        slot.append(make(*inputs))
    return slot[0]


def forget() -> None:
    """Empty the cache. A user's own model or process may have changed in place, which no comparison shows."""
    _slot.cache_clear()
