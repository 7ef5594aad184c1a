"""Circuits in files, as JSON or OpenQASM, and dual trees as terms."""

from treedb.formats.circuits.reading import (
    format_circuit,
    parse_circuit,
    read_circuit,
    read_patterns,
)

__all__ = ["format_circuit", "parse_circuit", "read_circuit", "read_patterns"]
