"""A picture as DOT text, and as SVG or PNG through Graphviz's `dot` program."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from treedb.errors import InputError, TreedbError
from treedb.formats.files import FilePath, path_text, replacing
from treedb.support.arguments import whole_number
from treedb.support.terminal import clip

FORMATS = ("dot", "svg", "png")
MAX_NODES = 100

_EXTENSIONS = {".dot": "dot", ".gv": "dot", ".svg": "svg", ".png": "png"}
# Graphviz escapes quotes and angle brackets in text, so these patterns match only markup.
_NOT_INLINE = r'''(?s)<!--.*?-->\n|<title>.*?</title>\n| (?:id|style|xlink:title)="[^"]*"'''
_INSTALL = """\
Install it with one of:
  sudo apt-get install graphviz  (Debian, Ubuntu)
  sudo dnf install graphviz  (Fedora)
  brew install graphviz  (macOS)
The format dot needs no Graphviz."""


@dataclass(frozen=True)
class Picture:
    """What `treedb.draw` and `treedb.catalogs.draw` give. It shows as itself in Jupyter."""

    dot: str = field(repr=False)
    cut: bool  # whether the limit on nodes left something out

    def svg(self) -> str:
        return render(self, "svg").decode()

    def png(self) -> bytes:
        return render(self, "png")

    def save(self, path: FilePath, *, format: str | None = None) -> None:
        """Write a file, by default in the format of its extension. A failure changes no file."""
        name = path_text(path)
        format = format_of(name) if format is None else format
        data = render(self, format)
        with replacing(name) as file:
            refuse_terminal(format, file.isatty())
            file.write(data)

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        try:
            return {"image/svg+xml": self.svg()}
        except TreedbError as error:
            return {"text/plain": str(error)}


def checked_limit(max_nodes: int) -> int:
    return whole_number("the limit on nodes", max_nodes, least=1)


def format_of(path: str) -> str:
    if format := _EXTENSIONS.get(os.path.splitext(path)[1].lower()):
        return format
    raise InputError(
        f"cannot tell the format of {clip(path, 200)!r}: "
        f"end its name with one of {', '.join(_EXTENSIONS)}, or give --format"
    )


def refuse_terminal(format: str, is_terminal: bool) -> None:
    if format == "png" and is_terminal:
        raise InputError("PNG is not written to a terminal; name a file with -o, or use a pipe")


def render(picture: Picture, format: str) -> bytes:
    if format not in FORMATS:
        raise InputError(f"the format must be one of {', '.join(FORMATS)}, not {format!r:.40}")
    return picture.dot.encode() if format == "dot" else _run([picture], format)


def _run(pictures: Sequence[Picture], format: str) -> bytes:
    """Graphviz starts once, and writes the pictures one after another."""
    import subprocess

    source = "".join(picture.dot for picture in pictures).encode()
    try:
        done = subprocess.run(["dot", f"-T{format}"], input=source, capture_output=True)
    except OSError as error:
        raise TreedbError(
            f"{format.upper()} needs Graphviz, and its program dot cannot be run "
            f"({error.strerror}). {_INSTALL}"
        ) from None
    if done.returncode or not done.stdout:
        said = clip(done.stderr.decode(errors="replace").strip(), 400) or "no message"
        raise TreedbError(f"Graphviz made no {format.upper()} (status {done.returncode}): {said}")
    return done.stdout


def inline_svg(picture: Picture) -> str:
    """An `svg` element to put inside HTML, beside any others and under a strict policy."""
    return inline_svgs([picture])[0]


def inline_svgs(pictures: Sequence[Picture]) -> list[str]:
    svgs = re.sub(_NOT_INLINE, "", _run(pictures, "svg").decode())
    svgs = svgs.replace(' xlink:href="', ' href="')
    return re.findall(r"(?s)<svg\b.*?</svg>", svgs)


def layouts(pictures: Sequence[Picture]) -> list[dict[str, Any]]:
    """Where Graphviz would put everything, in its format `json0`."""
    graphs = re.split(r"(?m)(?<=^})$", _run(pictures, "json0").decode())
    return [json.loads(graph, strict=False) for graph in graphs if graph.strip()]
