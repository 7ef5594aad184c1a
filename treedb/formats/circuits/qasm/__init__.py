"""OpenQASM 2, and the same operations in OpenQASM 3."""

from treedb.formats.circuits.qasm.includes import Includes
from treedb.formats.circuits.qasm.program import parse_qasm
from treedb.formats.circuits.qasm.syntax import is_qasm

__all__ = ["Includes", "is_qasm", "parse_qasm"]
