"""Decodes JSON that is nested more deeply than the `json` module can follow."""

import json
import re
from typing import Any

from treedb.support.terminal import clip

_SPACE = re.compile(r"[ \t\n\r]*")


def loads(text: str) -> Any:
    try:
        return json.loads(text)
    except RecursionError:
        return decode_with_stack(json.JSONDecoder(), text)


def decode_with_stack(decoder: json.JSONDecoder, text: str) -> Any:
    """The slow way, which takes any depth and knows where a repeated key stands."""

    def skip(at: int) -> int:
        return _SPACE.match(text, at).end()  # type: ignore[union-attr]

    def expect(symbols: str, at: int) -> int:
        if not text.startswith(tuple(symbols), at):
            raise json.JSONDecodeError(f"Expecting {' or '.join(map(repr, symbols))}", text, at)
        return skip(at + 1)

    stack: list[Any] = [[]]
    at = skip(0)
    while True:
        parent, key = stack[-1], None
        if isinstance(parent, dict):
            expect('"', at)
            key, end = decoder.raw_decode(text, at)
            if key in parent:
                raise json.JSONDecodeError(f'the key "{clip(key)}" is repeated', text, at)
            at = expect(":", skip(end))
        value: Any
        if opens := text.startswith(("{", "["), at):
            value, end = {} if text[at] == "{" else [], at + 1
            stack.append(value)
        else:
            value, end = decoder.raw_decode(text, at)
        if key is None:
            parent.append(value)
        else:
            parent[key] = value
        at = skip(end)
        if opens and not text.startswith(("}", "]"), at):
            continue
        while len(stack) > 1 and (opens or not text.startswith(",", at)):
            at, opens = expect("}" if isinstance(stack.pop(), dict) else "]", at), False
        if len(stack) == 1:
            if at < len(text):
                raise json.JSONDecodeError("Extra data", text, at)
            return stack[0][0]
        at = skip(at + 1)
