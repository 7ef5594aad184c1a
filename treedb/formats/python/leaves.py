"""The user's choice of records that are to be known only by name."""

from __future__ import annotations

from collections.abc import Iterable
from fnmatch import fnmatchcase

from treedb.errors import InputError
from treedb.formats.python import forms, libraries


class Leaves:
    def __init__(self, choices: Iterable[type | str] = ()) -> None:
        if isinstance(choices, str) or not isinstance(choices, Iterable):
            raise InputError("leaves must be a list of classes and names")
        self._choices = list(choices)
        self.used: set[type | str] = set()
        for choice in self._choices:
            if not isinstance(choice, str) and not forms.is_class(choice):
                raise InputError(f"leaves must hold classes and names, not {choice!r:.60}")

    def __contains__(self, cls: type) -> bool:
        found = [choice for choice in self._choices if _chooses(choice, cls)]
        self.used.update(found)
        return bool(found)


def _chooses(choice: type | str, cls: type) -> bool:
    if not isinstance(choice, str):
        return choice is cls
    if choice in libraries.TESTS:
        return bool(libraries.TESTS[choice](cls))
    return choice == cls.__qualname__ or fnmatchcase(forms.qualified_name(cls), choice)
