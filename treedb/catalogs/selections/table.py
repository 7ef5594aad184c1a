"""A selection's entries as columns of values, with each object as text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from treedb.catalogs.families import family_named
from treedb.catalogs.families.record import Page
from treedb.catalogs.selections.columns import OBJECT
from treedb.catalogs.selections.plan import Plan
from treedb.errors import InputError
from treedb.store.sql.catalog_info import Column
from treedb.support.collector import collector_paused

_PAGE_CHARACTERS = 1 << 22


class Table:
    def __init__(self, plan: Plan, style: str | None, columns: Sequence[Column]) -> None:
        definition = plan.scan.info.definition
        self._family, self._parameters = family_named(definition.family), definition.parameters
        if style is not None and style not in (formats := self._family.formats):
            advice = "they are written in one way, so leave out --format"
            raise InputError(
                f"the catalog {plan.catalog.name} has {definition.family}, which have no format "
                f"{style!r:.40}; {'choose from ' + ', '.join(formats) if formats else advice}"
            )
        self.plan, self._style = plan, style
        # Digits stay text here, since few programs that read a table have integers of any size.
        self.columns = [c._replace(kind="text") if c.kind == "digits" else c for c in columns]
        self.headings = ["rank", "id", OBJECT, *(column.name for column in columns)]

    def pages(self, longest: int | None = None) -> Iterator[list[Sequence[Any]]]:
        """For each page, a sequence of values for each heading.

        With `longest`, an object whose text is longer than that may have parts left out.
        """
        plan, size = self.plan, 64
        ready = plan.columns.fixed.get(self._family.text_column or "")
        for records in plan.pages([*self.columns, *([ready] if ready else [])]):
            start = 0
            while start < len(records):
                with collector_paused():
                    page = self._page(records[start : start + size], ready, longest)
                yield page
                start += len(page[0])
                # One object may take a few characters or a million.
                mean = sum(map(len, page[2])) // len(page[2]) + 1
                size = max(1, min(2 * size, _PAGE_CHARACTERS // mean))

    def rows(self, longest: int | None = None) -> Iterator[dict[str, Any]]:
        rows = (row for page in self.pages(longest) for row in zip(*page, strict=True))
        return (dict(zip(self.headings, row, strict=True)) for row in rows)

    def _page(
        self, records: list[tuple[Any, ...]], ready: Column | None, longest: int | None
    ) -> list[Sequence[Any]]:
        ranks, ids, *stored = zip(*records, strict=True)
        values = self.plan.columns.values
        page = Page(self.plan.catalog, list(ids))
        if ready and None not in stored[-1]:
            texts = values(ready, stored[-1])
        elif longest and self._family.previews:
            texts = list(self._family.previews(page, longest))
        else:
            texts = list(self._family.texts(self._parameters, page, self._style))
        return [ranks, ids, texts, *map(values, self.columns, stored)]
