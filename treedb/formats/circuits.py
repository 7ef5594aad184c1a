"""Circuits in files: one as JSON or OpenQASM 2, or many as JSON Lines."""

from __future__ import annotations

import json
import re
from typing import Any

from treedb.enumerators.circuits.circuit import Circuit, connected_wiring
from treedb.errors import InputError
from treedb.formats.collector import collector_paused
from treedb.formats.files import MAX_INPUT_BYTES, FilePath, read_text, source_name
from treedb.formats.json_faults import usual_json_fault
from treedb.formats.qasm import parse_qasm
from treedb.formats.terminal import error_at, printable

__all__ = ["format_circuit", "parse_circuit", "read_circuit", "read_patterns"]

_QASM_START = re.compile(
    r"(?:\s|//[^\n]*|/\*.*?\*/)*+(?:OPENQASM|include|qreg|creg|gate)\b", re.IGNORECASE | re.DOTALL
)


def read_circuit(
    path: FilePath, *, encoding: str | None = None, max_bytes: int = MAX_INPUT_BYTES
) -> Circuit:
    """The circuit in a file of JSON or OpenQASM 2. The content tells which it is."""
    return parse_circuit(read_text(path, encoding=encoding, max_bytes=max_bytes), source_name(path))


def parse_circuit(text: str, source: str = "<circuit>") -> Circuit:
    """The circuit in a text of JSON or OpenQASM 2."""
    if not text.strip():
        raise InputError(f"{source} is empty; expected a circuit as JSON or OpenQASM 2")
    with collector_paused():
        if _QASM_START.match(text):
            return parse_qasm(text, source)
        value = load_json(text, source)
        try:
            return Circuit(value)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None


def read_patterns(
    path: FilePath, *, encoding: str | None = None, max_bytes: int = MAX_INPUT_BYTES
) -> dict[int, Circuit]:
    """The connected circuits of a JSON Lines file, by line from 1. Blank lines hold none."""
    text, source = read_text(path, encoding=encoding, max_bytes=max_bytes), source_name(path)
    if _QASM_START.match(text):
        raise InputError(f"{source}:1: this is OpenQASM; expected one JSON circuit a line")
    patterns, start = {}, 0
    with collector_paused():
        for number, line in enumerate(text.split("\n"), 1):
            if line.strip():
                value = load_json(text, source, start, start + len(line))
                try:
                    patterns[number] = Circuit(value)
                    connected_wiring(patterns[number])
                except InputError as error:
                    raise InputError(f"{source}:{number}: {error}") from None
            start += len(line) + 1
    return patterns


def format_circuit(circuit: Circuit) -> str:
    """The JSON form, on one line that is safe to show."""
    return printable(json.dumps(list(circuit), ensure_ascii=False))


def load_json(text: str, source: str, start: int = 0, end: int | None = None) -> Any:
    """The value of the whole text, or of one line of it."""
    try:
        return json.loads(text[start:end])
    except json.JSONDecodeError as error:
        at, fault = start + error.pos, error.msg.removesuffix(" at").lower()
    except RecursionError:
        at, fault = start, "the lists are nested too deeply"
    except ValueError:
        at, fault = start, "a number has too many digits"
    fault = usual_json_fault(text[start:end], at - start) or fault
    wanted = "one circuit" if end is None else "one circuit a line"
    raise error_at(source, text, at, at + 1, f"expected {wanted}, as JSON: {fault}")
