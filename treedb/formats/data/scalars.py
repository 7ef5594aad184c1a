"""The scalars that the JSON and YAML readers share: exact numbers, and those with no value."""

from dataclasses import dataclass
from decimal import Decimal, InvalidOperation

from treedb.support.terminal import clip


@dataclass(frozen=True)
class Unclear:
    """A scalar with no one JSON value. It is a fault only where its value matters."""

    reason: str
    written: str


def exact_number(text: str) -> Decimal | Unclear:
    try:
        return Decimal(text)
    except InvalidOperation:
        return Unclear(f"the exponent of {clip(text)} is too large", text)
