"""One spelling for the media types, paths and URLs that HTTP does not tell apart."""

import re

# OpenAPI 3 says to ignore these headers, as other fields describe them.
IGNORED_IN_REQUESTS = ("accept", "content-type", "authorization")
IGNORED_IN_RESPONSES = ("content-type",)

VARIABLE = re.compile(r"\{([^{}]*)\}")
_QUOTED_TOKEN = re.compile(r'"([\w!#$%&\'*+.^`|~-]+)"', re.ASCII)
_ORIGIN = re.compile(r"(?:[^/]*:)?//[^/]*")
_USUAL_PORT = re.compile(r"^(http://.*):80$|^(https://.*):443$")


def _split(text: str, separator: str) -> list[str]:
    """The parts that are not blank. A separator in quotes does not count."""
    parts = re.findall(rf'(?:"(?:\\.|[^"\\])*+"?|[^"{separator}])+', text)
    return [part.strip() for part in parts if part.strip()]


def media_type(text: str) -> str:
    """As in RFC 9110, where case matters only in the value of a parameter other than `charset`."""
    kind, _, rest = text.partition(";")
    parameters = []
    for parameter in _split(rest, ";"):
        name, sign, value = map(str.strip, parameter.partition("="))
        name = name.lower()
        if token := _QUOTED_TOKEN.fullmatch(value):
            value = token[1]
        parameters.append(name + sign + (value.lower() if name == "charset" else value))
    return "; ".join(["/".join(map(str.strip, kind.lower().split("/"))), *sorted(parameters)])


def media_type_list(text: str) -> str:
    return ", ".join(sorted(set(map(media_type, _split(text, ",")))))


def template(path: str) -> str:
    """A path or a URL without the names of its variables."""
    return VARIABLE.sub("{}", path)


def server_url(url: str) -> str:
    if origin := _ORIGIN.match(url):
        url = _USUAL_PORT.sub(r"\1\2", origin[0].lower()) + url[origin.end() :]
    return url.rstrip("/") or "/"
