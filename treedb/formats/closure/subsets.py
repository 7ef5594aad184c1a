"""Sets as `{a, "b c"}` and compressed rows as `{ones} + {twos} + {a -> b, b}`, and back."""

import json
import re
from collections.abc import Iterable
from functools import lru_cache

from treedb.enumerators.closure.rows import Row
from treedb.errors import InputError
from treedb.support.terminal import clip, is_visible, quote

_BARE = r'(?:(?!->)[^\s,;{}\[\]"])+'
_TOKEN = re.compile(rf'(?P<quoted>"(?:[^"\\]|\\.)*+")|(?P<bare>{_BARE})|->|[^\s,;]')
# Over the kinds of the tokens, with n for a name.
_SET = re.compile(r"n*|\{n*\}|\[n*\]")
_ROW = re.compile(r"\{n*\}n\{n*\}(n\{n>n+\})*")


@lru_cache(maxsize=1 << 16)
def format_element(name: str) -> str:
    return name if re.fullmatch(_BARE, name) and is_visible(name) else quote(name)


def _listed(names: Iterable[str]) -> str:
    return ", ".join(map(format_element, names))


def format_subset(item: Row | Iterable[str]) -> str:
    if not isinstance(item, Row):
        return f"{{{_listed(item)}}}"
    groups = (f"{format_element(a)} -> {_listed(bs)}" for a, bs in item.groups)
    return " + ".join(f"{{{part}}}" for part in (_listed(item.ones), _listed(item.twos), *groups))


def parse_subset(text: str) -> Row | tuple[str, ...]:
    """A row, or a set: in braces, in brackets, bare, or as the term `subset{...}`."""
    kinds, parts, joints = "", list[list[str]]([[]]), set[str]()
    for match in _TOKEN.finditer(re.sub(r"^\s*subset(?=\{)", "", text)):
        if match.lastgroup is None:
            kinds += match[0][-1]
            if match[0] == "{":
                parts.append([])
            continue
        if kinds.endswith("}"):
            joints.add(match[0])
        else:
            parts[-1].append(_unquoted(match[0]) if match["quoted"] else match[0])
        kinds += "n"
    if _SET.fullmatch(kinds):
        return tuple(parts[-1])
    if not _ROW.fullmatch(kinds) or joints != {"+"}:
        raise InputError(f'{clip(text)} is not a set such as {{a, b, "c d"}}, nor a row')
    _, ones, twos, *groups = parts
    return Row(tuple(ones), tuple(twos), tuple((a, tuple(bs)) for a, *bs in groups))


def _unquoted(token: str) -> str:
    try:
        return str(json.loads(token, strict=False))
    except ValueError:
        raise InputError(f"{clip(token)} has an escape that JSON does not have") from None
