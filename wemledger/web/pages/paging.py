"""Cuts a long list into pages."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from fastapi import Query
from starlette.requests import Request

_Item = TypeVar("_Item")
Offset = Annotated[int, Query(ge=0)]


@dataclass(frozen=True)
class ListPage(Generic[_Item]):
    items: Sequence[_Item]
    offset: int
    count: int
    # Links, which are empty at the ends of the list.
    before: str
    after: str


def page_of(request: Request, items: Sequence[_Item], offset: int, size: int) -> ListPage[_Item]:
    def starting(at: int) -> str:
        return f"{request.url.path}?{request.url.include_query_params(offset=at).query}"

    end = offset + size
    before, after = starting(max(0, offset - size)) * bool(offset), starting(end) * (end < len(items))
    return ListPage(items[offset:end], offset, len(items), before, after)
