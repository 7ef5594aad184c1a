"""The page of the causes between two snapshots."""

from __future__ import annotations

from flask import render_template, request

import treedb
from treedb.types.changes.causes import Comparison
from treedb.types.changes.report import LISTED_FIRST, CauseText, name_lists
from treedb.types.changes.versions import Version, line_up_apis, not_compared
from treedb.web import addresses
from treedb.web.addresses import Paged
from treedb.web.reading import reading


def changes() -> str:
    old, new = (request.args.get(side, "") for side in ("old", "new"))
    if not old or not new:
        snapshots = Paged[str]("page", 200).of(reading().store_names().snapshots)
        return render_template("changes.html", snapshots=snapshots)
    before, after = reading().snapshot(old), reading().snapshot(new)

    def compare() -> tuple[Comparison, list[str], dict[str, str]]:
        ours = Version(old, dict(before.trees), is_snapshot=True)
        theirs = Version(new, dict(after.trees), is_snapshot=True)
        notes = line_up_apis(ours, theirs, treedb.open())
        return Comparison(ours.names, theirs.names), notes, not_compared(ours, theirs)

    def address_of(name: str) -> str | None:
        version, trees = (new, after.trees) if name in after.trees else (old, before.trees)
        return addresses.tree(trees[name].id, version) if name in trees else None

    key = tuple((version, reading().store.names[version]) for version in (old, new))
    comparison, notes, skipped = reading().kept(key, compare)
    text = CauseText(comparison)
    lists = name_lists(comparison, text.parts) | {
        "Not compared": [f"{name}: {reason}" for name, reason in skipped.items()],
        "Affected": comparison.affected,
    }
    return render_template(
        "changes.html",
        notes=notes,
        first=LISTED_FIRST,
        comparison=comparison,
        causes=Paged[int]("page", 25).of(text.ranked()),
        text=text,
        edits=lambda pair: Paged[str](f"edits{pair}", 12).of(text.edits(pair)),
        lists={t: Paged[str](t.lower().replace(" ", "_"), 12).of(n) for t, n in lists.items() if n},
        address_of=address_of,
    )
