"""Writes BTF and ELF files, for what GCC cannot: every kind, either byte order, and modules."""

import struct

INT, PTR, ARRAY, STRUCT, UNION, ENUM, FWD, TYPEDEF, VOLATILE, CONST = range(1, 11)
RESTRICT, FUNC, PROTO, VAR, DATASEC, FLOAT, DECL_TAG, TYPE_TAG, ENUM64 = range(11, 20)


class Btf:
    def __init__(self, base=None):
        self.words = []
        self.count = base.count if base else 0
        self.strings = b"" if base else b"\0"
        self.skipped = len(base.strings) if base else 0

    def add(self, kind, name="", value=0, items=(), extra=(), flag=0):
        """Add a record, and give its id. Text stands for its offset among the strings."""
        info = flag << 31 | kind << 24 | len(items)
        for word in (name, info, value, *extra, *(word for item in items for word in item)):
            self.words.append(self.offset(word) if isinstance(word, str) else word & 0xFFFFFFFF)
        self.count += 1
        return self.count

    def offset(self, text):
        if not text:
            return 0
        start = self.skipped + len(self.strings)
        self.strings += text.encode(errors="surrogateescape") + b"\0"
        return start

    def int(self, name="int", size=4, bits=32, shift=0, encoding=1):
        return self.add(INT, name, size, extra=[encoding << 24 | shift << 16 | bits])

    def raw(self, order="<"):
        size = 4 * len(self.words)
        header = (0xEB9F, 1, 0, 24, 0, size, size, len(self.strings))
        return struct.pack(f"{order}HBB5I{len(self.words)}I", *header, *self.words) + self.strings


def every_kind():
    btf = Btf()
    integer = btf.int()
    pointer = btf.add(PTR, "", btf.add(TYPE_TAG, "rcu", btf.add(FWD, "node")))
    unnamed = btf.add(UNION, "", 4, [("real", btf.add(FLOAT, "float", 4), 0)])
    members = [("next", pointer, 0), ("flags", integer, 3 << 24 | 74), ("", unnamed, 96)]
    node = btf.add(STRUCT, "node", 16, members, flag=1)
    btf.add(ENUM, "sign", 4, [("minus", -1)], flag=1)
    btf.add(ENUM, "mask", 4, [("all", -1)])
    btf.add(ENUM64, "wide", 8, [("least", 0, 1 << 31), ("more", 5, 1)], flag=1)
    btf.add(ENUM64, "huge", 8, [("most", -1, -1)])
    opaque = btf.add(RESTRICT, "", btf.add(PTR, "", btf.add(FWD, "opaque", flag=1)))
    unsigned = btf.int("long unsigned int", 8, 64, encoding=0)
    element = btf.add(CONST, "", btf.add(VOLATILE, "", unsigned))
    row = btf.add(TYPEDEF, "row", btf.add(ARRAY, extra=[element, integer, 7]))
    btf.add(DATASEC, ".data", 56, [(btf.add(VAR, "table", row, extra=[1]), 0, 56)])
    visit = btf.add(FUNC, "visit", btf.count + 2)
    btf.add(PROTO, "", 0, [("n", pointer), ("o", opaque), ("", 0)])
    btf.add(DECL_TAG, "kfunc", visit, extra=[-1])
    btf.add(DECL_TAG, "nonnull", visit, extra=[1], flag=1)
    btf.add(DECL_TAG, "locked", node, extra=[1])
    return btf


def module():
    """Split BTF on `every_kind`."""
    btf = Btf(every_kind())
    head = btf.add(PTR, "", btf.add(FWD, "node"))
    btf.add(STRUCT, "device", 16, [("head", head, 0), ("count", 1, 64)])
    return btf


def elf(sections, order, bits):
    word = "I" if bits == 32 else "Q"
    header = struct.Struct(f"{order}4sBBB9xHHI3{word}I6H")
    entry = struct.Struct(f"{order}II4{word}II2{word}")
    names = "\0".join(["", *sections, ".shstrtab", ""]).encode()
    body, table = b"", bytes(entry.size)
    for name, data in (sections | {".shstrtab": names}).items():
        start, kind = names.index(name.encode() + b"\0"), 3 if data is names else 1
        table += entry.pack(start, kind, 0, 0, header.size + len(body), len(data), 0, 0, 1, 0)
        body += data + bytes(-len(data) % 8)
    count = len(sections) + 2
    identity = (b"\x7fELF", bits // 32, 1 if order == "<" else 2, 1)
    places = (0, 0, header.size + len(body), 0, header.size, 0, 0, entry.size, count, count - 1)
    return header.pack(*identity, 1, 0, 1, *places) + body + table
