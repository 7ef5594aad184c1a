"""The pages of the store, of one tree, and of a search."""

from __future__ import annotations

import fnmatch
import glob
import json
import re

from flask import render_template, request
from markupsafe import Markup

from treedb import Tree
from treedb.catalogs import select
from treedb.catalogs.galleries import gallery_html
from treedb.errors import TreedbError
from treedb.formats.pictures.graphviz import inline_svg
from treedb.formats.pictures.trees import draw_titled
from treedb.web import addresses, texts
from treedb.web.addresses import Paged
from treedb.web.reading import Names, reading

_PICTURE_NODES = 24  # more would be too small to read
_NO_VALUE = object()


def home() -> str:
    store, names, wanted = reading().store, reading().names(), request.args.get("q", "").strip()
    snapshots = [] if request.args.get("in") else names.snapshots
    versions = set(snapshots)
    plain = [name for name in names.trees if name not in versions]
    return render_template(
        "home.html",
        size=len(store),
        names=names,
        found=Paged[str]("page").of(_found(plain, wanted)),
        catalogs=Paged[str]("catalogs", 20).of(list(store.catalogs)),
        snapshots=Paged[str]("snapshots", 20).of(snapshots),
        store=store,
        line=lambda tree: texts.line(tree, names),
    )


def _found(names: list[str], wanted: str) -> list[str]:
    """Those that have the text in any case, the shortest first. `*` stands for any text."""
    if not wanted:
        return names
    pieces = map(glob.escape, wanted.lower().split("*"))
    fits = re.compile(fnmatch.translate(f"*{'*'.join(pieces)}*")).match
    return sorted((name for name in names if fits(name.lower())), key=len)


def tree(id: str) -> str:
    store = reading().store
    tree, names = store[addresses.whole(id, "an id")], reading().names()
    children = list(tree.children)
    if tree.kind != "seq":
        children.sort(key=lambda child: child.label)
    values = ((name, memo.get(tree, _NO_VALUE)) for name, memo in store.memos.items())
    memos = [(name, json.dumps(v, ensure_ascii=False)) for name, v in values if v is not _NO_VALUE]
    ranks = {n: each.index(tree) if tree in each else None for n, each in store.catalogs.items()}
    catalogs = sorted(ranks.items(), key=lambda item: item[1] is None)
    card = None
    if catalogs and (rank := catalogs[0][1]) is not None:
        card = Markup(gallery_html(select(store.catalogs[catalogs[0][0]])[rank : rank + 1]))
    return render_template(
        "tree.html",
        tree=tree,
        names=names,
        own_names=Paged[str]("names", 20).of(names.of.get(tree.id, [])),
        children=Paged[Tree]("children").of(children),
        parents=Paged[Tree]("parents").of(tree.parents()),
        memos=Paged[tuple[str, str]]("memos", 20).of(memos),
        catalogs=Paged[tuple[str, int | None]]("catalogs", 20).of(catalogs),
        card=card,
        text=texts.block(tree, names),
        picture=_picture(tree, names),
        line=lambda tree: texts.line(tree, names),
    )


def _picture(tree: Tree, names: Names) -> tuple[Markup | None, str | None]:
    """The picture, or else why there is none."""
    titled = [(None, tree)]
    picture = draw_titled(tree.store, titled, _PICTURE_NODES, names=names.of, link=addresses.tree)
    try:
        return Markup(inline_svg(picture)), None
    except TreedbError as error:
        return None, str(error)


def search() -> str:
    pattern, version = request.args.get("pattern", ""), request.args.get("in")
    if not pattern.strip():
        return render_template("search.html", matches=None)
    store, names = reading().store, reading().names()
    found = store.search(pattern, store.names[version] if version else None)
    return render_template(
        "search.html",
        matches=Paged[tuple[Tree, dict[str, Tree]]]("page").of(found),
        names=names,
        line=lambda tree: texts.line(tree, names),
    )
