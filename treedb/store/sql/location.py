"""Tells a URL from a path, and keeps its password out of messages."""

import re

_URL = re.compile(r"://|\bpostgres(?:ql)?(?:\+\w+)?:/|\bpassword\s*=", re.IGNORECASE)


def is_url(where: str) -> bool:
    """A mistyped URL counts too: as a path, it would be quoted in messages, password and all."""
    return bool(_URL.search(where))


def cut_at_url(message: str) -> str:
    """A message up to its first URL. There is no telling where a password in free text ends."""
    found = _URL.search(message)
    return f"{message[: found.end()]}..." if found else message
