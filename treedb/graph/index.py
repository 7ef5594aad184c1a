# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""A hash table from whole numbers to entries, which are numbered in the order of their arrival."""

from __future__ import annotations

import cython

from treedb.graph.arrays import grown, ints, longs


class Index:
    """Entry i has the key `keys[i]`, and `values[i]` in an index with values. Keys may repeat.

    A key's low bits choose its bucket, so consecutive ids sit side by side. Each bucket is a chain
    from the latest entry to the earliest, which makes it cheap to take the latest entries back.
    """

    def __init__(self, valued: cython.bint = False) -> None:
        self.count, self.valued = 0, valued
        self.keys, self.earlier = longs(8), ints(8)
        self.values = longs(8 if valued else 0)
        self.heads = ints(8, -1)

    def find(self, key: cython.longlong) -> cython.Py_ssize_t:
        """The latest entry with this key, or -1."""
        entry: cython.Py_ssize_t = self.heads[key & (len(self.heads) - 1)]
        while entry >= 0 and self.keys[entry] != key:
            entry = self.earlier[entry]
        return entry

    def find_earlier(self, entry: cython.Py_ssize_t) -> cython.Py_ssize_t:
        """The entry before this one that has its key, or -1."""
        key: cython.longlong = self.keys[entry]
        entry = self.earlier[entry]
        while entry >= 0 and self.keys[entry] != key:
            entry = self.earlier[entry]
        return entry

    def add(self, key: cython.longlong, value: cython.longlong) -> cython.void:
        if self.count == len(self.keys):
            self.reserve(1)
        self.keys[self.count] = key
        if self.valued:
            self.values[self.count] = value
        self._link(self.count)
        self.count += 1

    def number(self, key: cython.longlong) -> cython.Py_ssize_t:
        """The entry with this key, which is added if there is none."""
        entry: cython.Py_ssize_t = self.find(key)
        if entry >= 0:
            return entry
        self.add(key, 0)
        return self.count - 1

    def add_values_to(self, key: cython.longlong, other: Index) -> cython.void:
        """Make each value that this key has here a key of `other`."""
        entry: cython.Py_ssize_t = self.find(key)
        while entry >= 0:
            other.number(self.values[entry])
            entry = self.find_earlier(entry)

    def _link(self, entry: cython.Py_ssize_t) -> cython.void:
        bucket: cython.Py_ssize_t = self.keys[entry] & (len(self.heads) - 1)
        self.earlier[entry] = self.heads[bucket]
        self.heads[bucket] = entry

    def reserve(self, more: cython.Py_ssize_t) -> cython.void:
        """Make room for so many more entries."""
        if self.count + more <= len(self.keys):
            return
        room: cython.Py_ssize_t = max(self.count + more, len(self.keys) * 3 // 2 + 24)
        # The keys go last: their length is the room, wherever Ctrl-C strikes.
        self.earlier = grown(self.earlier[: self.count], room)
        if self.valued:
            self.values = grown(self.values[: self.count], room)
        self.keys = grown(self.keys, room)
        if room > len(self.heads):
            self.rebuild(self.count)

    def truncate(self, count: cython.Py_ssize_t) -> cython.void:
        """Keep the first `count` entries, at the cost of those that go."""
        while self.count > count:
            self.count -= 1
            self.heads[self.keys[self.count] & (len(self.heads) - 1)] = self.earlier[self.count]

    def rebuild(self, count: cython.Py_ssize_t) -> cython.void:
        """Keep the first `count` entries, and make the chains anew from their keys alone."""
        buckets: cython.Py_ssize_t = 8
        entry: cython.Py_ssize_t
        while buckets < len(self.keys):
            buckets *= 2
        self.heads = ints(buckets, -1)
        self.count = count
        for entry in range(count):
            self._link(entry)
