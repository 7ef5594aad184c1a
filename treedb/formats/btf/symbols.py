"""The symbols that an ELF file exports. BTF does not tell which functions those are."""

import struct

from treedb.errors import InputError
from treedb.formats.btf.elf import MAGIC, Elf, Section

Exports = dict[str, str]  # from `name` or `name@VERSION` to what it is, in words

_UNDEFINED, _LOCAL, _UNSEEN = 0, 0, (1, 2)  # a section, a binding, and two visibilities
_UNVERSIONED, _VERSION_BITS = (0, 1), 0x7FFF
# A function's size is that of its code, which no caller depends on.
_KINDS = {
    0: "symbol",
    1: "variable of {:,} bytes",
    2: "function",
    5: "variable of {:,} bytes",
    6: "thread-local variable of {:,} bytes",
    10: "function",  # one that is chosen when it is loaded
}


def exports(data: bytes | bytearray, source: str) -> Exports | None:
    """Those of the dynamic table, or else the global ones. None if the file has no symbols."""
    if not data.startswith(MAGIC):
        return None
    try:
        elf = Elf(data)
        table = elf.find(".dynsym") or elf.find(".symtab")
        return None if table is None else _defined(elf, table)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except (struct.error, IndexError, ValueError):
        raise InputError(f"{source}: the ELF file's table of symbols is damaged") from None


def _defined(elf: Elf, table: Section) -> Exports:
    strings = elf.content(elf.sections[table.link])
    if elf.is_64_bit:
        rows = list(struct.iter_unpack(elf.order + "IBBH8xQ", elf.content(table)))
    else:
        narrow = struct.iter_unpack(elf.order + "I4xIBBH", elf.content(table))
        rows = [(name, info, other, section, size) for name, size, info, other, section in narrow]
    numbers = [1] * len(rows)
    if versioned := elf.find(".gnu.version"):
        numbers = list(struct.unpack(f"{elf.order}{len(rows)}H", elf.content(versioned)))
    versions, found = _versions(elf, strings), {}
    for (start, info, other, section, size), version in zip(rows, numbers, strict=True):
        kind, number = _KINDS.get(info & 15), version & _VERSION_BITS
        if section == _UNDEFINED or info >> 4 == _LOCAL or other & 3 in _UNSEEN or kind is None:
            continue
        name = _string(strings, start)
        if number in _UNVERSIONED:
            found[name] = kind.format(size)
        # Another library's version marks a copy of its variable. A version is a symbol itself.
        elif versions.get(number, name) != name:
            # New programs cannot link to a version that is not the default.
            limit = "" if version == number else ", for old programs only"
            found[f"{name}@{versions[number]}"] = kind.format(size) + limit
    return found


def _versions(elf: Elf, strings: bytes) -> dict[int, str]:
    """The versions that the file defines, by their numbers."""
    section = elf.find(".gnu.version_d")
    data = elf.content(section) if section else b""
    versions, at = {}, 0
    while at < len(data):
        number, name_at, step = struct.unpack_from(elf.order + "4xH6xII", data, at)
        versions[number] = _string(
            strings, *struct.unpack_from(elf.order + "I", data, at + name_at)
        )
        at += step or len(data)
    return versions


def _string(strings: bytes, start: int) -> str:
    return strings[start : strings.index(0, start)].decode(errors="backslashreplace")
