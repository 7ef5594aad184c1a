"""Finds the .BTF section of an ELF file."""

import struct

from treedb.errors import InputError

MAGIC = b"\x7fELF"

_ORDERS = {b"\1": "<", b"\2": ">"}
# By word size: where the file's header says its sections are listed, and one entry of that list.
_LAYOUTS = {b"\1": ("32xI10xHHH", "III4xIII"), b"\2": ("40xQ10xHHH", "IIQ8xQQI")}
_NO_BITS, _COMPRESSED, _SEE_SECTION_0 = 8, 0x800, 0xFFFF


def btf_section(data: bytes) -> bytes:
    sections = _sections(data, (b".BTF", b".BTF.base"))
    if b".BTF.base" in sections:
        raise InputError(
            "a module with a distilled base (.BTF.base) is not supported; "
            "load the module, and read its file in /sys/kernel/btf"
        )
    if b".BTF" not in sections:
        raise InputError("this ELF file has no .BTF section; gcc -gbtf or pahole -J writes one")
    return sections[b".BTF"]


def _sections(data: bytes, wanted: tuple[bytes, ...]) -> dict[bytes, bytes]:
    def part(start: int, size: int) -> bytes:
        if start + size > len(data):
            raise InputError(
                f"the ELF file is cut short: it has {len(data):,} bytes of {start + size:,} or more"
            )
        return data[start : start + size]

    order, layouts = _ORDERS.get(part(5, 1)), _LAYOUTS.get(part(4, 1))
    if order is None or layouts is None:
        raise InputError("the ELF header is damaged: its word size or byte order is unknown")
    header, entry = (struct.Struct(order + layout) for layout in layouts)
    table, step, count, names_index = header.unpack(part(0, header.size))
    if not table:
        return {}
    # Numbers that do not fit the header are kept in the first entry.
    *_, long_count, long_index = entry.unpack(part(table, entry.size))
    count = count or long_count
    names_index = long_index if names_index == _SEE_SECTION_0 else names_index
    if step < entry.size or names_index >= count:
        raise InputError("the ELF header is damaged: its list of sections makes no sense")
    listing = part(table, count * step)
    entries = [entry.unpack_from(listing, start) for start in range(0, len(listing), step)]
    names = part(*entries[names_index][3:5])
    found = {}
    for name_start, kind, flags, start, size, _ in entries:
        for name in wanted:
            if kind != _NO_BITS and names.startswith(name + b"\0", name_start):
                if flags & _COMPRESSED:
                    raise InputError(f"the {name.decode()} section is compressed")
                if name in found:
                    raise InputError(f"the ELF file has several {name.decode()} sections")
                found[name] = part(start, size)
    return found
