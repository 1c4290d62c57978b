"""What several routes share: paging, and the shape of an error."""

from typing import Generic, TypeVar

from pydantic import BaseModel, ConfigDict, Field

__all__ = ["LARGEST_ID", "Page", "PageQuery", "Problem", "Query"]

T = TypeVar("T")

LARGEST_ID = 2**31 - 1


class Query(BaseModel):
    """A misspelt filter is refused, since ignoring it would give a wrong list."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class PageQuery(Query):
    limit: int = Field(100, ge=1, le=1000)
    cursor: int | None = Field(None, ge=0, le=LARGEST_ID, description="The `next` of the page before")


class Page(BaseModel, Generic[T]):
    items: list[T]
    next: str | None = Field(description="Pass as ?cursor= for the next page. Null on the last.")


class Problem(BaseModel):
    """RFC 9457."""

    type: str
    title: str
    status: int
    detail: str = Field(description="What is wrong, starting with the field at fault")
    code: str = Field(description="Stable, for programs")
    field: str | None
