"""The sections of an ELF file, and among them its BTF."""

import struct
from typing import NamedTuple

from treedb.errors import InputError

MAGIC = b"\x7fELF"

_ORDERS = {b"\1": "<", b"\2": ">"}
# By word size: where the file's header says its sections are listed, and one entry of that list.
_LAYOUTS = {b"\1": ("32xI10xHHH", "III4xIII"), b"\2": ("40xQ10xHHH", "IIQ8xQQI")}
_NO_BITS, _COMPRESSED, _SEE_SECTION_0 = 8, 0x800, 0xFFFF


class Section(NamedTuple):
    name_start: int
    kind: int
    flags: int
    start: int
    size: int
    link: int  # the section that has its strings, for one


class Elf:
    def __init__(self, data: bytes | bytearray) -> None:
        self._data = data
        order, layouts = _ORDERS.get(self._part(5, 1)), _LAYOUTS.get(self._part(4, 1))
        if order is None or layouts is None:
            raise InputError("the ELF header is damaged: its word size or byte order is unknown")
        self.order, self.is_64_bit = order, data[4] == 2
        header, entry = (struct.Struct(order + layout) for layout in layouts)
        table, step, count, names_index = header.unpack(self._part(0, header.size))
        self.sections: list[Section] = []
        if not table:
            return
        # Numbers that do not fit the header are kept in the first entry.
        *_, long_count, long_index = entry.unpack(self._part(table, entry.size))
        count = count or long_count
        names_index = long_index if names_index == _SEE_SECTION_0 else names_index
        if step < entry.size or names_index >= count:
            raise InputError("the ELF header is damaged: its list of sections makes no sense")
        listing = self._part(table, count * step)
        self.sections = [Section(*entry.unpack_from(listing, i * step)) for i in range(count)]
        self._names = self.content(self.sections[names_index])

    def _part(self, start: int, size: int) -> bytes:
        if start + size > (length := len(self._data)):
            raise InputError(
                f"the ELF file is cut short: it has {length:,} bytes of {start + size:,} or more"
            )
        return bytes(self._data[start : start + size])

    def content(self, section: Section) -> bytes:
        return self._part(section.start, section.size)

    def find(self, name: str) -> Section | None:
        """The one section of this name that has any bytes in the file."""
        found = [
            section
            for section in self.sections
            if section.kind != _NO_BITS
            and self._names.startswith(name.encode() + b"\0", section.name_start)
        ]
        if any(section.flags & _COMPRESSED for section in found):
            raise InputError(f"the {name} section is compressed")
        if found[1:]:
            raise InputError(f"the ELF file has several {name} sections")
        return found[0] if found else None


def btf_section(data: bytes) -> bytes:
    elf = Elf(data)
    if elf.find(".BTF.base"):
        raise InputError(
            "a module with a distilled base (.BTF.base) is not supported; "
            "load the module, and read its file in /sys/kernel/btf"
        )
    if (section := elf.find(".BTF")) is None:
        raise InputError("this ELF file has no .BTF section; gcc -gbtf or pahole -J writes one")
    return elf.content(section)
