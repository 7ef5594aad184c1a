"""The Flask application: its addresses, its headers, and the pages for errors."""

from __future__ import annotations

import os
from http import HTTPStatus

from flask import Flask, Response, current_app, render_template
from werkzeug.exceptions import HTTPException
from werkzeug.routing import BaseConverter

from treedb.catalogs.galleries import GALLERY_CSS
from treedb.errors import InputError, NotFoundError, StoreError, TreedbError
from treedb.support.terminal import clip, printable
from treedb.web import addresses, catalogs, changes, trees
from treedb.web.reading import Reading, reading

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; img-src 'self'; "
    "frame-src 'self'; frame-ancestors 'self'; form-action 'self'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}
_MOST_MESSAGE = 2000  # characters


class _AnyText(BaseConverter):
    regex, part_isolating = "(?s:.*)", False


def create_app(where: str) -> Flask:
    """The store is opened by the first request that needs it."""
    app = Flask(__package__)
    app.extensions["treedb"] = Reading(where)
    app.url_map.converters["text"], app.url_map.merge_slashes = _AnyText, False
    app.add_url_rule("/", view_func=trees.home)
    app.add_url_rule("/tree/<text:id>", view_func=trees.tree)
    app.add_url_rule("/search", view_func=trees.search)
    app.add_url_rule("/catalog/<text:name>", view_func=catalogs.catalog)
    app.add_url_rule("/changes", view_func=changes.changes)
    app.add_url_rule(
        "/static/gallery.css", "css", lambda: Response(GALLERY_CSS, mimetype="text/css")
    )
    app.register_error_handler(Exception, _error_page)
    app.before_request(lambda: reading().follow_file())
    app.after_request(_with_headers)
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.filters |= {
        "clip": lambda text, most=200: clip(text, most),
        "number": "{:,}".format,
    }
    # A URL may hold a password, so only its scheme is shown.
    title = where.partition(":")[0] if "://" in where else os.path.basename(where)
    app.jinja_env.globals |= {"to": addresses, "store_title": title}
    return app


def _with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response


def problem(status: int, message: str) -> Response:
    lines = "\n".join(map(printable, message[:_MOST_MESSAGE].split("\n")))
    title = "Stopped" if status == HTTPStatus.GATEWAY_TIMEOUT else HTTPStatus(status).phrase
    return Response(render_template("problem.html", title=title, message=lines), status)


def _error_page(error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return problem(error.code or 500, error.description or "")
    if isinstance(error, NotFoundError | InputError):
        return problem(404 if isinstance(error, NotFoundError) else 400, str(error))
    if isinstance(error, StoreError):
        reading().close()  # the next request connects again
    if isinstance(error, TreedbError):
        return problem(503, str(error))
    current_app.logger.error("internal error", exc_info=error)
    return problem(500, "treedb has a fault. The terminal of the server has the details.")
