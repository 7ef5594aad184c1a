"""Notices a taxon that is written with underscores in one place and with spaces in another."""

from collections.abc import Sequence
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
        self._waiting: list[tuple[Sequence[str], str]] = []  # labels, source
        self._has_spaces = False  # until then, no two labels can clash

    def noted(self, document: Document, source: str) -> Document:
        """The document, with a note if it spells a label in a second way."""
        labels = document.graph.labels
        self._has_spaces = self._has_spaces or " " in "".join(labels)
        if not self._has_spaces:
            self._waiting.append((labels, source))
            return document
        while self._waiting:
            self._record(*self._waiting.pop(0))
        clashes = self._record(labels, source)
        if not clashes:
            return document
        label, first, place = clashes[0]
        where = "" if place == source else f" in {place}"
        more = f" (one of {len(clashes):,} such pairs)" if len(clashes) > 1 else ""
        note = f'{source}: "{clip(label)}" and "{clip(first)}"{where} are different labels{more}'
        return replace(document, notes=(*document.notes, f"{note}; {self._advice}"))

    def _record(self, labels: Sequence[str], source: str) -> list[tuple[str, str, str]]:
        """Give each label that was first spelt otherwise, with that spelling and its source."""
        clashes = []
        for label in dict.fromkeys(labels):
            if "_" in label or " " in label:
                first, place = self._first.setdefault(label.replace("_", " "), (label, source))
                if first != label:
                    clashes.append((label, first, place))
        return clashes
