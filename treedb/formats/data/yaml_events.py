"""The events of a YAML 1.2 text, from a scanner of YAML 1.1.

Where 1.1 takes a character for syntax and 1.2 takes it for text, the scanner is given a stand-in
that is text in both. An anchor whose name 1.1 would cut short is given letters in its place. What
the scanner would still misread is refused.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from treedb.errors import InputError
from treedb.support.extras import require
from treedb.support.terminal import clip, printable

_OLD_BREAKS = "\x85\u2028\u2029"
_STAND_INS = range(0xF0000, 0x10FFFE)
_MAY_BE_STAND_IN = re.compile(r"[\U000f0000-\U0010ffff]|\\U00[01][0-9a-fA-F]{5}")
_INNER_QUESTION_MARK = re.compile(r"\?(?=[^ \t\r\n,\[\]{}])")
# After a quote or a closing bracket, a colon starts a value even with no space after it.
_LEADING_COLON = re.compile(r":(?<=[\[{,: \t\r\n]:)(?=[^ \t\r\n,\[\]{}])")
_ANCHOR = re.compile(r"(?:![^ \t\r\n]*+(?:[ \t\r\n]|#[^\r\n]*+)++)?[&*]([^ \t\r\n,\[\]{}]*)")
# With no quote, backslash or last colon, letters in its place leave any scalar around it whole.
_NAME = re.compile(r"(?<![^\s\[{,:])[&*]([\w!#-&(-+\-./:-@^`|~]++)(?<!:)(?![^ \t\r\n,\]}])")
_PLAIN_NAME = re.compile(r"[A-Za-z0-9_-]+")
_ANCHOR_RULE = "name an anchor with letters, digits, - and _, and put a space after it"


def error_at_mark(source: str, mark: Any, message: str) -> InputError:
    place = f"{source}:{mark.line + 1}:{mark.column + 1}" if mark else source
    return InputError(f"{place}: {message}")


def _yaml() -> tuple[Any, Any]:
    """The library, and its fastest loader."""
    yaml = require(
        "yaml",
        extra="schema",
        purpose="Reading YAML",
        libraries="referencing PyYAML jsonschema-specifications",
    )
    return yaml, getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def wide_anchors(text: str, source: str) -> dict[int, str]:
    """The names of anchors and aliases that only 1.2 allows, by position. It costs a scan."""
    text = text.removeprefix("\ufeff")
    names = {m.start(1): m[1] for m in _NAME.finditer(text) if not _PLAIN_NAME.fullmatch(m[1])}
    found = {}
    if names:
        yaml, loader = _yaml()
        with suppress(yaml.YAMLError, UnicodeError):  # the parser will meet it again
            for token in yaml.scan(_mask(_lettered(text, names), source)[0], loader):
                at = token.start_mark.index + 1
                if at in names and isinstance(token, yaml.AnchorToken | yaml.AliasToken):
                    found[at] = names[at]
    return found


def _lettered(text: str, names: Mapping[int, str]) -> str:
    parts: list[str] = []
    end = 0
    for at, name in names.items():
        parts += text[end:at], "a" * len(name)
        end = at + len(name)
    return "".join([*parts, text[end:]])


def yaml_events(text: str, source: str, wide: Mapping[int, str]) -> Iterator[Any]:
    """`wide` is empty, or what `wide_anchors` found."""
    yaml, loader = _yaml()
    text = text.removeprefix("\ufeff")
    if text.endswith(" ") and text.rstrip(" ").endswith(("\n", "\r")):
        text += "\n"  # a last line of spaces is a whole line of a block scalar
    masked, originals = _mask(_lettered(text, wide), source)
    scalar, unmet = yaml.ScalarEvent, dict(wide)
    try:
        for event in yaml.parse(masked, loader):
            if type(event) is scalar and not event.value.isascii():
                event.value = event.value.translate(originals)
            if getattr(event, "anchor", None):
                if written := _ANCHOR.match(text, event.start_mark.index):
                    event.anchor = unmet.pop(written.start(1), event.anchor)
                if not written or written[1] != event.anchor:
                    name = clip(written[1] if written else event.anchor)
                    message = f"YAML readers disagree on the anchor {name}; {_ANCHOR_RULE}"
                    raise error_at_mark(source, event.start_mark, message)
            yield event
        if unmet:  # then letters went into a scalar
            name = clip(unmet.popitem()[1])
            raise InputError(f"{source}: cannot tell whether {name} is an anchor; {_ANCHOR_RULE}")
    except (yaml.YAMLError, UnicodeError) as error:
        problem = printable(getattr(error, "problem", None) or str(error).partition("\n")[0])
        hint = _hint(text, error)
        message = f"bad YAML: {problem} ({hint})" if hint else f"bad YAML: {problem}"
        raise error_at_mark(source, getattr(error, "problem_mark", None), message) from None


def _mask(text: str, source: str) -> tuple[str, dict[int, str]]:
    """The text with its stand-ins, which keep every position, and the table that undoes them."""
    taken = set()
    if "\\U" in text or not text.isascii():
        found = set(_MAY_BE_STAND_IN.findall(text))
        taken = {int(each[2:], 16) if len(each) > 1 else ord(each) for each in found}
    free = (chr(code) for code in _STAND_INS if code not in taken and code & 0xFFFF < 0xFFFE)
    stand_in = dict(zip(_OLD_BREAKS + "?:", free, strict=False))
    if ":" not in stand_in:
        raise InputError(f"{source} holds nearly every private-use character; give it as JSON")

    def colon(match: re.Match[str]) -> str:
        before = match.start() - 1
        while before and text[before] in " \t\r\n":
            before -= 1
        return ":" if text[before] in "\"']}" else stand_in[":"]

    masked = _INNER_QUESTION_MARK.sub(stand_in["?"], _LEADING_COLON.sub(colon, text))
    for character in _OLD_BREAKS:
        masked = masked.replace(character, stand_in[character])
    return masked, {ord(new): old for old, new in stand_in.items()}


def _hint(text: str, error: Exception) -> str | None:
    """The usual causes that the parser's words leave unnamed, and that an editor may not show."""
    if (mark := getattr(error, "problem_mark", None)) is None:
        return None
    context = getattr(error, "context", None) or ""
    *above, line = text.split("\n", mark.line + 1)[: mark.line + 1][-2:]
    in_name = re.search(r"[&*][\w-]+$", line[: mark.column]) and "any token" in str(error)
    if in_name or context.endswith(("an anchor", "an alias")):
        return _ANCHOR_RULE
    if context.endswith("a block scalar") and re.match(r" +\t", line):
        return "indent with spaces; if the text starts with a tab, state its indentation, as in |2"
    if re.match(r" *\t", line):
        return "YAML is indented with spaces, not tabs"
    if text.startswith("\t", mark.index):
        return "write a space in place of this tab"
    if "unexpected ':'" in str(error):
        return "put a space after the colon, or quote the text"
    if "invalid Unicode character escape" in str(error):
        return "write a surrogate pair as one character, or as \\U and eight digits"
    if context.endswith("a flow mapping") and text.startswith(":", mark.index):
        return "put the key and its colon on one line"
    if context.endswith("directive") or "incompatible YAML document" in str(error):
        return "the directives read are %YAML 1.2 and %TAG"
    if line.startswith("```"):
        return "remove the Markdown fence around it"
    if any("\N{NO-BREAK SPACE}" in each for each in (*above, line)):
        return "this line or the one above has a no-break space, which is no space in YAML"
    return None
