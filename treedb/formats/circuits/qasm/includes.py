"""The files that a circuit includes. None is opened outside the circuit's own folder."""

from __future__ import annotations

import os
import warnings
from pathlib import Path

from treedb.errors import InputError
from treedb.formats.files import MAX_INPUT_BYTES, read_text, source_name
from treedb.support.terminal import clip

_MOST = 100
# These only define gates, and a gate needs no definition.
_LIBRARIES = ("qelib1.inc", "stdgates.inc", "hqslib1.inc", "hqslib1_dev.inc")


class Includes:
    def __init__(
        self, path: str = "-", encoding: str | None = None, max_bytes: int = MAX_INPUT_BYTES
    ) -> None:
        self._folder = None if path == "-" else os.path.dirname(path)
        self._encoding, self._max_bytes = encoding, max_bytes
        self._count = 0

    def read(self, name: str, source: str) -> tuple[str, str] | None:
        """The text and the name of a file that `source` includes, if it is to be read."""
        if name in _LIBRARIES:
            return None
        if (path := self._find(name)) is None:
            warnings.warn(
                f"{source}: the included file {clip(name)} is not in the circuit's folder, "
                "so it is taken to hold only definitions of gates",
                stacklevel=2,
            )
            return None
        self._count += 1
        if self._count > _MOST:
            raise InputError(f"there are over {_MOST} includes (does a file include itself?)")
        text = read_text(path, encoding=self._encoding, max_bytes=self._max_bytes)
        self._max_bytes = max(0, self._max_bytes - len(text))
        return text, source_name(path)

    def _find(self, name: str) -> str | None:
        if self._folder is None:
            return None
        path = os.path.join(self._folder or os.curdir, name)
        if not os.path.isfile(path):
            return None
        return path if Path(path).resolve().is_relative_to(Path(self._folder).resolve()) else None
