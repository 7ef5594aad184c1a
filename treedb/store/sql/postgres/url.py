"""From a URL to a connection, with no password in any message."""

from __future__ import annotations

import os
from typing import Any

import psycopg
from psycopg import pq
from sqlalchemy import URL

from treedb.errors import InputError, StoreError
from treedb.support.terminal import printable

# With these, a server that vanished without a word is noticed in a minute.
_DEFAULT_OPTIONS = {
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "3",
}


def connect(url: URL) -> tuple[str, Any]:
    """The server's name, fit for messages, and the driver's connection."""
    options: dict[str, Any] = _options(url)
    name = _name(options)
    try:
        # A prepared statement would stay behind on a pooled connection.
        return name, psycopg.connect(autocommit=True, prepare_threshold=None, **options)
    except (psycopg.Error, UnicodeError) as error:
        cause = reason(error).removeprefix("connection failed: ")
    # The driver's error holds the password, so it is not kept as the context of this one.
    raise StoreError(f"cannot connect to {name}: {cause}")


def reason(error: Exception) -> str:
    return printable(str(error).strip().partition("\n")[0][:300])


def _options(url: URL) -> dict[str, str]:
    """The URL as libpq's keywords. An error names no part of it, since any may be a password's."""
    parts = url.translate_connect_args(username="user", database="dbname")
    options = {key: str(value) for key, value in parts.items()}
    options |= {key: ",".join(values) for key, values in url.normalized_query.items()}
    if not {option.keyword.decode() for option in pq.Conninfo.get_defaults()}.issuperset(options):
        raise InputError(
            "the store's URL has an option that PostgreSQL does not know; "
            "write %26 for & inside a value"
        )
    if any(c == "\0" or "\ud800" <= c <= "\udfff" for value in options.values() for c in value):
        raise InputError("the store's URL holds NUL, or bytes that are not UTF-8")
    hosts = list(map(_host_and_port, options.get("host", "").split(",")))
    if any(port for _, port in hosts):
        options["host"] = ",".join(host for host, _ in hosts)
        options["port"] = ",".join(port or options.get("port", "") for _, port in hosts)
    elif "host" in options:
        options["host"] = ",".join(host for host, _ in hosts)
    if "PGCONNECT_TIMEOUT" not in os.environ:
        options.setdefault("connect_timeout", "30")
    return _DEFAULT_OPTIONS | options | {"client_encoding": "UTF8"}


def _host_and_port(address: str) -> tuple[str, str]:
    """A socket's folder and a bare IPv6 address may have colons too."""
    host, _, port = address.rpartition(":")
    if port.isdigit() and not host.startswith("/") and (":" not in host or host.endswith("]")):
        return host.strip("[]"), port
    return address.strip("[]") if address.startswith("[") else address, ""


def _name(options: dict[str, str]) -> str:
    user = f"{options['user']}@" if "user" in options else ""
    hosts, ports = (options.get(key, "").split(",") for key in ("host", "port"))
    addresses = (
        (f"[{host}]" if ":" in host else host) + f":{port}" * bool(port)
        for host, port in zip(hosts, ports * len(hosts), strict=False)
    )
    return printable(f"postgresql://{user}{','.join(addresses)}/{options.get('dbname', '')}")
