import html
import re
import subprocess
import sys
from contextlib import ExitStack

import pytest

import treedb
from treedb.catalogs import compute, populate

pytest.importorskip("flask")

TYPES = {
    "Point": "record{x: float, y: float}",
    "Path": "mu P. variant{end: unit, step: pair(Point, P)}",
    "struct shape": "record{corners: list(Point), outline: Path}",
}


@pytest.fixture
def fill():
    """Gives a store some types, two snapshots, a catalog and a memo."""

    def fill(where):
        with treedb.open(where) as store, store.transaction():
            for name, text in TYPES.items():
                store.names[name] = store.parse(text)
            old = dict(store.names.items())
            wider = {store.parse("x(float)"): store.parse("x(double)")}
            store.names["v1"] = store.snapshot(old)
            store.names["v2"] = store.snapshot({n: t.substitute(wider) for n, t in old.items()})
            compute(populate(store, "d6", "digraphs", n=6), "parts", len)
        return str(where)

    return fill


class Page:
    def __init__(self, response):
        self.status, self.headers, self.html = response.status_code, response.headers, response.text
        self.text = " ".join(html.unescape(re.sub(r"<[^>]*>", "", self.html)).split())

    def link(self, text):
        """The address of the first link whose text starts so."""
        for address, inside in re.findall(
            r'<a [^>]*?href="([^"]*)"[^>]*>(.*?)</a>', self.html, re.S
        ):
            if html.unescape(re.sub(r"<[^>]*>", "", inside)).strip().startswith(text):
                return html.unescape(address)
        raise AssertionError(f"no link {text!r}")


@pytest.fixture
def explorer():
    """Gives the function that gets the pages of a store, without a server."""
    from treedb.web.app import create_app

    def explorer(where):
        app = create_app(str(where))
        stack.callback(app.extensions["treedb"].close)
        client = app.test_client()
        return lambda address, **values: Page(client.get(address, query_string=values or None))

    with ExitStack() as stack:
        yield explorer


@pytest.fixture
def start():
    """Starts Python with some arguments, and gives the process and the address that it prints."""

    def start(*arguments):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        process = stack.enter_context(subprocess.Popen([sys.executable, *arguments], **pipes))
        stack.callback(process.kill)
        return process, process.stdout.readline().strip()

    with ExitStack() as stack:
        yield start
