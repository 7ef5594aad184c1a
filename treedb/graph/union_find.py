"""Disjoint classes of items, each known by its leader."""

from collections.abc import Hashable
from typing import TypeVar

Item = TypeVar("Item", bound=Hashable)


class UnionFind(dict[Item, Item]):
    """Maps each item that is no leader to one nearer its leader. Any other item is alone."""

    def find(self, item: Item) -> Item:
        while (above := self.get(item)) is not None:
            self[item] = item = self.get(above, above)
        return item

    def join(self, item: Item, into: Item) -> bool:
        """Join two classes under the leader of `into`, and tell whether they were apart."""
        item, into = self.find(item), self.find(into)
        if item == into:
            return False
        self[item] = into
        return True
