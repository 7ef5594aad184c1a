"""The two choices in the names of gates: angles by value, and defined gates by body.

A circuit from OpenQASM is always spelt afresh from what its file said, so the two can be applied
in either order.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache

from treedb.enumerators.circuits.angles import name_by_value
from treedb.enumerators.circuits.bodies import Bodies, split_name
from treedb.enumerators.circuits.circuit import Circuit, Gates, Origin, origin_of, renamed
from treedb.enumerators.circuits.matching import Matcher
from treedb.enumerators.circuits.standard_gates import STANDARD_NAMES
from treedb.errors import InputError


def angles_by_value(circuit: Gates) -> Circuit:
    """The circuit with each constant parameter as its value, to 12 significant digits."""
    return respelt(circuit, by_value=True)


def respelt(circuit: Gates, *, by_value: bool = False, by_body: bool = False) -> Circuit:
    checked = circuit if isinstance(circuit, Circuit) else Circuit(circuit)
    old = origin_of(checked)
    new = old._replace(by_value=old.by_value or by_value, by_body=old.by_body or by_body)
    if not by_value and not (by_body and old.definitions):
        return checked
    spell = _speller(new)
    return renamed(checked, [spell(name) for name, _ in new.gates], new)


def _speller(origin: Origin) -> Callable[[str], str]:
    if origin.by_body and origin.definitions:
        return cache(Bodies(origin).call)
    return lambda name: name_by_value(name, origin.is_version_3)


def is_by_value(angles: str) -> bool:
    if angles not in ("text", "value"):
        raise InputError(f'angles must be "text" or "value", not {angles!r:.60}')
    return angles == "value"


def is_by_body(gates: str) -> bool:
    if gates not in ("name", "body"):
        raise InputError(f'gates must be "name" or "body", not {gates!r:.60}')
    return gates == "body"


def two_bodies(circuits: Iterable[Circuit], *, by_value: bool) -> Iterator[tuple[str, str, str]]:
    """Each gate that circuits call by one name with different bodies, and two of their files."""
    origins = [origin for origin in map(origin_of, circuits) if origin.source]
    defined = {gate for origin in origins for gate in origin.definitions}
    if len(origins) < 2 or not defined:
        return
    callers: dict[str, list[int]] = {}
    for number, origin in enumerate(origins):
        for gate in dict.fromkeys(split_name(name)[1] for name in dict(origin.gates)):
            if gate in origin.definitions or (gate in defined and gate in STANDARD_NAMES):
                callers.setdefault(gate, []).append(number)

    @cache
    def bodies(number: int) -> Bodies:
        return Bodies(origins[number]._replace(by_value=by_value))

    for gate, numbers in callers.items():
        sources: dict[str, str] = {}
        for number in numbers if len(numbers) > 1 else ():
            with suppress(InputError):  # a body that has no label cannot be compared
                sources.setdefault(bodies(number).label(gate), origins[number].source)
            if len(sources) == 2:
                first, second = sources.values()
                yield gate, first, second
                break


class NearMisses:
    """Finds a match that fails only by the spelling of a parameter."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._spellings: dict[str, set[str]] | None = None  # its names for each name by value
        self._suspects: list[Circuit] = []

    def watch(self, patterns: Iterable[Circuit]) -> Iterator[Circuit]:
        """Pass the patterns on, and keep those with a gate that the circuit spells another way."""
        for pattern in patterns:
            if any(self._is_respelt(name, value) for name, value in _with_values(pattern)):
                self._suspects.append(pattern)
            yield pattern

    def first(self, *, convex: bool) -> tuple[str, str] | None:
        """The pattern's name and the circuit's name of a gate in such a match."""
        if self._suspects:
            matcher = Matcher(map(angles_by_value, self._suspects))
            for index, gates in matcher.matches(angles_by_value(self._circuit), convex=convex):
                for (name, _), gate in zip(self._suspects[index], gates, strict=True):
                    if name != self._circuit[gate][0]:
                        return name, self._circuit[gate][0]
        return None

    def _is_respelt(self, name: str, value: str) -> bool:
        if self._spellings is None:
            self._spellings = {}
            for own, own_value in _with_values(self._circuit):
                self._spellings.setdefault(own_value, set()).add(own)
        return any(own != name for own in self._spellings.get(value, ()))


def _with_values(circuit: Circuit) -> Iterable[tuple[str, str]]:
    """The names of a circuit that may hold angles, each with what it would be by value."""
    origin = origin_of(circuit)
    if not origin.by_body:
        version = origin.is_version_3
        return [(name, name_by_value(name, version)) for name, _ in circuit if "(" in name]
    spell = _speller(origin._replace(by_value=True))
    return [(name, spell(old)) for (old, _), (name, _) in zip(origin.gates, circuit, strict=True)]
