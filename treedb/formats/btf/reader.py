"""Turns a BTF file, with the base of a module, into a document."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from treedb.errors import InputError
from treedb.formats.btf.encoding import Encoder, Nodes
from treedb.formats.btf.naming import grouped, reached, resolve, roots, shared
from treedb.formats.btf.symbols import exports
from treedb.formats.btf.units import Unit, UnknownKindError, is_btf, read_units
from treedb.formats.document import MAX_NAME_BYTES, Document, Request, check_roots
from treedb.formats.files import ReadFile, read_bytes, source_name
from treedb.support.collector import collector_paused


class Base(NamedTuple):
    """The file that a module's split BTF was built on."""

    data: bytes | bytearray
    source: str


def recognises(file: ReadFile) -> bool:
    return is_btf(file.data)


def read(file: ReadFile, request: Request) -> Document:
    base = None
    if (path := request.options.get("btf_base")) is not None:
        base = Base(read_bytes(path, request.max_bytes, request.progress), source_name(path))
    document = parse_btf(file.data, source_name(file), base)
    return replace(document, exports=partial(exports, file.data, source_name(file)))


@collector_paused()
def parse_btf(data: bytes | bytearray, source: str, base: Base | None = None) -> Document:
    """Read raw BTF or an ELF file. Only split BTF uses the base."""
    nodes = Nodes()
    with _prefixed(source):
        units = read_units(bytes(data))
        if not any(unit.is_split for unit in units):
            named = _add_whole(nodes, units)[1]
        elif len(units) > 1:
            raise InputError("the BTF is damaged: it has several parts, and one lacks its strings")
        elif base is None:
            raise InputError(
                "this is the split BTF of a module, which needs its kernel's; "
                "give that with --btf-base, such as /sys/kernel/btf/vmlinux"
            )
        else:
            named = _add_module(nodes, units[0], base)
        found = roots(nodes, named)
        graph = nodes.graph()
        # Names are labels, so only their length can be at fault: up to 4 bytes a character.
        check_roots(graph, {n: node for n, node in found.items() if 4 * len(n) > MAX_NAME_BYTES})
    return Document(graph, {**found}, next(iter(found.values()), None))


def _add_whole(nodes: Nodes, units: list[Unit]) -> tuple[list[Encoder], list[int]]:
    """Add units that need no base, and give their encoders and the nodes that have names."""
    with _prefixed("the BTF is damaged", unless=UnknownKindError):
        encoders = [Encoder(nodes, unit) for unit in units]
    named = [node for encoder in encoders for node in encoder.named]
    defined, declared = grouped(nodes, shared(nodes, named))
    resolve(nodes, declared, defined)
    return encoders, named


def _add_module(nodes: Nodes, unit: Unit, base: Base) -> list[int]:
    """The base is finished first, so that its types are the same with any module."""
    with _prefixed(f"its base {base.source}"):
        units = read_units(bytes(base.data))
        if len(units) > 1 or units[0].is_split:
            raise InputError("a base must be the BTF of a kernel, not of a module or a program")
        (kernel,), _ = _add_whole(nodes, units)
    with _prefixed(
        f"the BTF is damaged, or was not built on {base.source}", unless=UnknownKindError
    ):
        module = Encoder(nodes, unit, kernel)
    defined, declared = grouped(nodes, module.named)
    resolve(nodes, declared, grouped(nodes, kernel.named)[0] | defined)
    used = reached(nodes, module.own)
    return [*module.named, *(node for node in kernel.named if node in used)]


@contextmanager
def _prefixed(context: str, unless: type[Exception] | tuple[()] = ()) -> Iterator[None]:
    try:
        yield
    except unless:
        raise
    except InputError as error:
        raise InputError(f"{context}: {error}") from None
