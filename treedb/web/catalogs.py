"""The page of a catalog: a gallery or a table of a selection, its charts, and its CSV."""

from __future__ import annotations

import json
import random
import warnings
from collections.abc import Callable
from itertools import chain
from typing import Any
from urllib.parse import quote

from flask import Response, render_template, request
from markupsafe import Markup

from treedb import Catalog, Store, Tree
from treedb.catalogs import Selection, select
from treedb.catalogs.galleries import gallery_html
from treedb.catalogs.selections.conditions import parse_condition
from treedb.catalogs.selections.selection import table_of
from treedb.catalogs.selections.text_tables import comma_separated, plain_cell
from treedb.errors import InputError
from treedb.formats.trees.parser import parse_trees
from treedb.store.queries.scope import StoreScope
from treedb.web import addresses
from treedb.web.addresses import Paged
from treedb.web.charts import Chart, chartable, charts_of
from treedb.web.reading import Kept, reading

PAGE = 48
_VIEWS = ("gallery", "table", "charts", "csv")
# Beyond this, the charts and the count are a page of their own in a frame, which loads later.
_SMALL_CATALOG = 10_000
# A pass over more entries than this might not end in time, so the charts count a sample.
_MOST_COUNTED, _SAMPLED = 1_000_000, 50_000
_MOST_MEMOS = 12
_LONGEST_OBJECT = 200  # characters that a table shows


def catalog(name: str) -> str | Response:
    if (view := request.args.get("view") or "gallery") not in _VIEWS:
        raise InputError(f"view is one of {', '.join(_VIEWS)}, not {view!r:.40}")
    asked = _Asked(reading().store.catalogs[name or request.args.get("name", "")])
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        if view == "csv":
            return _download(asked)
        if view == "charts":
            return render_template("charts.html", **_summary(asked))
        values = _entries(asked, view)
    notes = dict.fromkeys(str(warning.message) for warning in caught or ())
    return render_template("catalog.html", notes=notes, cell=plain_cell, **values)


def _given(key: str) -> list[str]:
    return [text for text in request.args.getlist(key) if text.strip()]


class _Asked:
    """The selection that an address describes."""

    def __init__(self, catalog: Catalog) -> None:
        self.catalog, self.size = catalog, len(catalog)
        self.where, self.order = _given("where"), _given("order_by")
        self._containing = _tree(catalog.store, request.args.get("containing", "").strip())
        self._matching = request.args.get("matching", "").strip() or None
        self.columns = list(catalog.columns(0)) if self.size else []

    def kept(self, what: Any, make: Callable[[], Kept]) -> Kept:
        """Entries never change, but memos and the names in a pattern may."""
        named = {parse_condition(text).column for text in self.where}
        named |= {key.removesuffix(":desc") for key in self.order}
        if self._matching or not named <= {"rank", "id", *self.columns}:
            return make()
        catalog = self.catalog
        state = catalog.name, catalog.family, json.dumps(catalog.parameters), self.size
        return reading().kept((what, state, *self.where, self._containing), make)

    def among(self, entries: Catalog | Selection) -> Selection:
        return select(entries, *self.where, containing=self._containing, matching=self._matching)

    def filtered(self) -> Selection:
        return self.kept("filtered", lambda: self.among(self.catalog))

    def shown(self) -> Selection:
        entries = self.filtered()
        if (seed := addresses.number("sample", -1)) >= 0:
            return select(entries.sample(min(PAGE, len(entries)), seed), order_by=self.order)
        if not self.order:
            return entries
        return self.kept(("sorted", *self.order), lambda: select(entries, order_by=self.order))

    def memos(self, trees: list[Tree]) -> list[str]:
        """Those that have a value for the first of the trees, and can be a column for all."""
        usable = (
            name
            for name, memo in self.catalog.store.memos.items()
            if trees and trees[0] in memo and name not in ("rank", "id", "object", *self.columns)
            if all(isinstance(memo.get(tree, 0), int | float | str) for tree in trees)
        )
        return list(usable)[:_MOST_MEMOS]


def _tree(store: Store, text: str) -> Tree | None:
    """An id, a name or a term. `store.parse` would try to add a tree that is not there."""
    if not text:
        return None
    if text.isdecimal():
        return store[addresses.whole(text, "an id")]
    if (named := store.names.get(text)) is not None:
        return named
    document = parse_trees(text, StoreScope(store), "containing")
    if (root := document.main) is None:
        raise InputError(f"containing takes an id, a name or a term, not {text!r:.80}")
    if (id := store.find(document.graph)[root] if isinstance(root, int) else root.id) is None:
        raise InputError(
            f"no entry contains {text!r:.80}, since the store has no such tree "
            "(an unordered tree is written as in o{|o, o|})"
        )
    return store[id]


def _entries(asked: _Asked, view: str) -> dict[str, Any]:
    entries, paged = asked.shown(), Paged[Tree]("page", PAGE)
    is_small = asked.size <= _SMALL_CATALOG
    is_all = not any(map(_given, ("where", "containing", "matching")))
    part = entries[paged.part]
    paged.holding(part, len(entries) if is_small or is_all else None)
    memos = asked.memos(paged.items)
    part = select(part[:PAGE], columns=memos)
    values = {"asked": asked, "paged": paged, "memos": memos, "seed": random.randrange(10**6)}
    if view == "table":
        values["rows"] = list(table_of(part, None).rows(_LONGEST_OBJECT))
    elif paged.items:
        values["gallery"] = Markup(gallery_html(part, link=addresses.tree))
    if not is_small:
        return values | {"downloaded": memos}
    # A memo without a chart has a list or a null for some entry, which would end a download.
    summary = _summary(asked)
    charted = {chart.column for chart in summary["charts"]}
    return values | summary | {"downloaded": [memo for memo in memos if memo in charted]}


def _summary(asked: _Asked) -> dict[str, Any]:
    def of_family() -> tuple[int, Selection, list[Chart]]:
        entries = asked.filtered()
        if (total := len(entries)) > _MOST_COUNTED:
            entries = asked.among(select(asked.catalog).sample(_SAMPLED, 0))
        return total, entries, charts_of(entries, chartable(entries, asked.columns))

    total, counted, charts = asked.kept("charts", of_family)
    of_memos = (_memo_chart(counted, memo) for memo in asked.memos(list(counted[:1])))
    charts = [*charts, *chain.from_iterable(of_memos)]
    sampled = len(counted) if total > _MOST_COUNTED else None
    return {"asked": asked, "total": total, "sampled": sampled, "charts": charts}


def _memo_chart(entries: Selection, memo: str) -> list[Chart]:
    try:
        return charts_of(entries, [memo])
    except InputError:  # some entry has a list, say
        return []


def _download(asked: _Asked) -> Response:
    pieces = comma_separated(table_of(select(asked.shown(), columns=_given("column")), None))
    first = next(pieces)  # an error here can still get a page
    name = quote(asked.catalog.name, safe="")
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{name}.csv"}
    return Response(chain([first], pieces), headers=headers, mimetype="text/csv")
