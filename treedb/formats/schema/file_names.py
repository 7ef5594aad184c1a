"""The names that schemas take from their files."""

import os
import re

_EXTENSION = re.compile(r"(?<=[^/])(\.schema)?\.(json|ya?ml)(\.gz)?$", re.IGNORECASE)


def file_names(paths: list[str]) -> list[str]:
    """Each path from the folder that they share, without its extension if it can spare it."""
    full = [os.path.abspath("stdin" if path == "-" else path) for path in paths]
    shared = os.path.commonpath([os.path.dirname(path) for path in full])
    names = [os.path.relpath(path, shared).replace(os.sep, "/") for path in full]
    stems = [_EXTENSION.sub("", name) for name in names]
    return stems if len(set(stems)) == len(stems) else names
