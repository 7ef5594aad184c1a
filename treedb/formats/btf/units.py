"""The bytes of BTF, as the kernel's Documentation/bpf/btf.rst lays them out.

A unit is one header with its types and strings. A linker that does not know BTF joins the units of
its object files end to end.
"""

import struct
import sys
from array import array
from typing import NamedTuple

from treedb.errors import InputError
from treedb.formats.btf import elf

_ORDERS = {b"\x9f\xeb": "little", b"\xeb\x9f": "big"}
_HEADER = 24


class UnknownKindError(InputError):
    """A type of a kind that this reader does not know, which is no sign of damage."""


class Unit(NamedTuple):
    words: "array[int]"
    strings: bytes

    @property
    def is_split(self) -> bool:
        """Whether it needs a base. Only then do its strings not start with the empty one."""
        return not self.strings.startswith(b"\0")


def is_btf(data: bytes | bytearray) -> bool:
    """Whether it starts as BTF or ELF does. No text does so, as a NUL follows."""
    return data.startswith((*_ORDERS, elf.MAGIC)) and 0 in data[:16]


def read_units(data: bytes) -> list[Unit]:
    if data.startswith(elf.MAGIC):
        data = elf.btf_section(data)
    if data[:2] not in _ORDERS:
        raise InputError("this is not BTF: it does not start with the number 0xeB9F")
    units, start = [], 0
    while start < len(data):
        unit, start = _read_unit(data, start)
        units.append(unit)
        while start < len(data) and not data[start]:  # padding
            start += 1
    return units


def _read_unit(data: bytes, start: int) -> tuple[Unit, int]:
    """The unit at `start`, and its end."""

    def require(end: int) -> None:
        if end > len(data):
            raise InputError(f"the BTF is cut short: it has {len(data):,} bytes of {end:,} or more")

    if (order := _ORDERS.get(data[start : start + 2])) is None:
        raise InputError(f"the BTF is damaged: what follows its end, at byte {start:,}, is not BTF")
    sign = "<" if order == "little" else ">"
    require(start + _HEADER)
    version, flags, size = struct.unpack_from(sign + "2xBBI", data, start)
    if (version, flags) != (1, 0):
        raise InputError(f"BTF of version {version} with flags {flags} is not supported")
    if size < _HEADER:
        raise InputError(f"the BTF is damaged: its header claims to have {size} bytes")
    body = start + size
    require(body)
    # A longer header has a third section, which only tells the size of each kind's record.
    numbers = struct.unpack_from(sign + ("6I" if size >= _HEADER + 8 else "4I"), data, start + 8)
    spans = [(body + at, body + at + n) for at, n in zip(numbers[::2], numbers[1::2], strict=True)]
    end = max(stop for _, stop in spans)
    require(end)
    types, strings = (data[first:stop] for first, stop in spans[:2])
    if len(types) % 4 or max(spans[0][0], spans[1][0]) < min(spans[0][1], spans[1][1]):
        raise InputError("the BTF is damaged: its header gives the types an impossible place")
    if strings[-1:].strip(b"\0"):
        raise InputError("the BTF is damaged: its last string has no end")
    words = array("I", types)
    if order != sys.byteorder:
        words.byteswap()
    return Unit(words, strings), end
