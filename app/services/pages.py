"""The shape that every list shares."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, Field

from sntype.core.fields import Query
from sntype.core.records import Json

__all__ = ["LARGEST_ID", "Page", "PageQuery", "page_of"]

T = TypeVar("T")

LARGEST_ID = 2**31 - 1


class PageQuery(Query):
    limit: int = Field(100, ge=1, le=1000)
    cursor: int | None = Field(None, ge=0, le=LARGEST_ID, description="The `next` of the page before")


class Page(BaseModel, Generic[T]):
    items: list[T]
    next: str | None = Field(description="Pass as ?cursor= for the next page. Null on the last.")


def page_of(rows: Sequence[T], limit: int, item: Callable[[T], Any], cursor: Callable[[T], object]) -> Json:
    """``rows`` were fetched with a limit one higher, which shows whether another page follows."""
    return {
        "items": [item(row) for row in rows[:limit]],
        "next": str(cursor(rows[limit - 1])) if len(rows) > limit else None,
    }
