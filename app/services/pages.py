"""The shape that every list shares."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

__all__ = ["page_of"]

T = TypeVar("T")


def page_of(rows: Sequence[T], limit: int, item: Callable[[T], Any], cursor: Callable[[T], object]) -> dict[str, Any]:
    """``rows`` were fetched with a limit one higher, which shows whether another page follows."""
    return {
        "items": [item(row) for row in rows[:limit]],
        "next": str(cursor(rows[limit - 1])) if len(rows) > limit else None,
    }
