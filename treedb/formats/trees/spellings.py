"""Notices a taxon that is written with underscores in one place and with spaces in another."""

from dataclasses import replace

from treedb.formats.document import Document
from treedb.support.terminal import clip


class Spellings:
    """Remembers the labels of the phylogenies that are read together."""

    def __init__(self, underscores: str | None) -> None:
        self._advice = (
            "an underscore in quotes stays one"
            if underscores
            else "--underscores spaces reads an underscore outside quotes as a space"
        )
        self._first: dict[str, tuple[str, str]] = {}  # by the label with spaces: spelling, source

    def noted(self, document: Document, source: str) -> Document:
        """The document, with a note if it spells a label in a second way."""
        clashes = []
        for label in dict.fromkeys(document.graph.labels):
            if "_" in label or " " in label:
                first, place = self._first.setdefault(label.replace("_", " "), (label, source))
                if first != label:
                    clashes.append((label, first, place))
        if not clashes:
            return document
        label, first, place = clashes[0]
        where = "" if place == source else f" in {place}"
        more = f" (one of {len(clashes):,} such pairs)" if len(clashes) > 1 else ""
        note = f'{source}: "{clip(label)}" and "{clip(first)}"{where} are different labels{more}'
        return replace(document, notes=(*document.notes, f"{note}; {self._advice}"))
