"""Circuits in files: one as JSON or OpenQASM, or many as JSON Lines or a folder of OpenQASM."""

from __future__ import annotations

import json
import os
import warnings
from typing import Any

from treedb.enumerators.circuits.circuit import Circuit, connected_wiring
from treedb.enumerators.circuits.spelling import is_by_body, respelt
from treedb.errors import InputError
from treedb.formats.circuits.qasm import Includes, is_qasm, parse_qasm
from treedb.formats.data.json_faults import usual_json_fault
from treedb.formats.files import (
    MAX_INPUT_BYTES,
    FilePath,
    extension,
    path_text,
    read_text,
    source_name,
)
from treedb.support.collector import collector_paused
from treedb.support.terminal import error_at, printable

_QASM_EXTENSIONS = ("qasm", "qasm2", "qasm3")


def read_circuit(
    path: FilePath,
    *,
    encoding: str | None = None,
    max_bytes: int = MAX_INPUT_BYTES,
    gates: str = "name",
) -> Circuit:
    """The circuit in a file of JSON or OpenQASM. The content tells which it is."""
    text = read_text(path, encoding=encoding, max_bytes=max_bytes)
    return _parse(text, source_name(path), Includes(path_text(path), encoding, max_bytes), gates)


def parse_circuit(text: str, source: str = "<circuit>", *, gates: str = "name") -> Circuit:
    """The circuit in a text of JSON or OpenQASM. No file that it includes is opened."""
    return _parse(text, source, Includes(), gates)


def _parse(text: str, source: str, includes: Includes, gates: str) -> Circuit:
    by_body = is_by_body(gates)
    if not text.strip():
        raise InputError(f"{source} is empty; expected a circuit as JSON or OpenQASM")
    with collector_paused():
        if is_qasm(text):
            return respelt(parse_qasm(text, source, includes), by_body=by_body)
        value = load_json(text, source)
        try:
            return Circuit(value)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None


def read_patterns(
    path: FilePath,
    *,
    encoding: str | None = None,
    max_bytes: int = MAX_INPUT_BYTES,
    gates: str = "name",
) -> dict[int, Circuit]:
    """The connected circuits of a JSON Lines file, by line from 1. Blank lines hold none.

    An OpenQASM file counts as one line, and so does each such file under a folder.
    """
    patterns = Patterns(encoding, max_bytes, gates)
    patterns.read(path)
    return patterns.circuits


class Patterns:
    """The connected circuits of some files and folders, whose lines are numbered straight on."""

    def __init__(
        self, encoding: str | None, max_bytes: int, gates: str, *, skip_invalid: bool = False
    ) -> None:
        is_by_body(gates)
        self.circuits: dict[int, Circuit] = {}
        self.files: dict[int, str] = {}  # of the lines that stand for a file in a folder
        self._encoding, self._max_bytes, self._skip_invalid = encoding, max_bytes, skip_invalid
        self._gates, self._lines = gates, 0

    def read(self, path: FilePath) -> None:
        name = path_text(path)
        if name == "-" or not os.path.isdir(name):
            text = read_text(name, encoding=self._encoding, max_bytes=self._max_bytes)
            if is_qasm(text):
                self._lines += 1
                self._add_whole(text, name)
            else:
                self._add_lines(text, source_name(name))
            return
        for file in _qasm_files(name):
            self._lines += 1
            self.files[self._lines] = file
            try:
                text = read_text(file, encoding=self._encoding, max_bytes=self._max_bytes)
                self._add_whole(text, file)
            except InputError as error:
                if not self._skip_invalid:
                    raise InputError(f"{error}\n--skip-invalid leaves out such files") from None
                warnings.warn("skipped " + str(error).partition("\n")[0], stacklevel=2)

    def _add_whole(self, text: str, path: str) -> None:
        includes = Includes(path, self._encoding, self._max_bytes)
        circuit = _parse(text, source_name(path), includes, self._gates)
        try:
            connected_wiring(circuit)
        except InputError as error:
            raise InputError(f"{source_name(path)}: {error}") from None
        self.circuits[self._lines] = circuit

    def _add_lines(self, text: str, source: str) -> None:
        start = 0
        with collector_paused():
            for number, line in enumerate(text.removesuffix("\n").split("\n") if text else (), 1):
                self._lines += 1
                if line.strip():
                    value = load_json(text, source, start, start + len(line))
                    try:
                        circuit = self.circuits[self._lines] = Circuit(value)
                        connected_wiring(circuit)
                    except InputError as error:
                        raise InputError(f"{source}:{number}: {error}") from None
                start += len(line) + 1


def _qasm_files(folder: str) -> list[str]:
    """Those at any depth that are not hidden, in an order that is the same on every system."""

    def refuse(error: OSError) -> None:
        raise InputError(f"cannot read {source_name(error.filename)}: {error.strerror}")

    found = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [
            os.path.join(parent, name)
            for name in names
            if extension(name) in _QASM_EXTENSIONS and not name.startswith(".")
        ]
    return sorted(found, key=lambda path: path.split(os.sep))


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
