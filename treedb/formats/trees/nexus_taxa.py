"""Finds the taxon that a leaf of a NEXUS tree stands for."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from treedb.support.terminal import clip

_NUMBER = re.compile(r"[0-9]{1,18}")


@dataclass
class Taxa:
    """What the file has said about the taxa of a TREES block."""

    are_declared: bool = False  # by a TAXA or DATA block
    labels: list[str] = field(default_factory=list)  # from TAXLABELS
    count: int | None = None  # from NTAX
    table: dict[str, str] = field(default_factory=dict)  # from TRANSLATE

    def taxon(self, leaf: str) -> str:
        """A leaf is a key of the table, or else a name, or else a place among the labels."""
        if leaf in self.table:
            return self.table[leaf]
        if leaf in self._names:
            return leaf
        if not _NUMBER.fullmatch(leaf):
            return self._by_lower_key.get(leaf.lower(), leaf)
        if self.labels:
            return self._by_number(int(leaf))
        if self.table:
            raise LookupError(f"{leaf} is not in the TRANSLATE table")
        if self.are_declared:
            raise LookupError(
                f"{leaf} may be the name of a taxon, or its number in a matrix or another file; "
                "list the taxa in a TAXA block"
            )
        return leaf

    def _by_number(self, number: int) -> str:
        listed = len(self.labels)
        if self.count not in (None, listed):
            raise LookupError(
                f"taxon {number} is unknown, since NTAX is {self.count} and TAXLABELS has {listed}"
            )
        if not 1 <= number <= listed:
            raise LookupError(f"there is no taxon {number}: TAXLABELS has {listed}")
        if self._misleading_name:
            raise LookupError(
                f"the numbers in this tree may be names, as {clip(self._misleading_name)} is, or "
                "places in TAXLABELS; add a TRANSLATE table"
            )
        return self.labels[number - 1]

    @cached_property
    def _names(self) -> set[str]:
        return {*self.labels, *self.table.values()}

    @cached_property
    def _by_lower_key(self) -> dict[str, str]:
        return {key.lower(): name for key, name in self.table.items()}

    @cached_property
    def _misleading_name(self) -> str | None:
        """A label that is also the number of another taxon."""
        places = {str(place): label for place, label in enumerate(self.labels, 1)}
        return next((label for label in self.labels if places.get(label, label) != label), None)
