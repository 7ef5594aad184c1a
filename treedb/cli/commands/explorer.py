"""`treedb serve`."""

import sys
from argparse import Namespace

from treedb.cli.options import Commands, add_command, natural
from treedb.cli.output import Status, note, print_json, print_text
from treedb.cli.tree_arguments import open_for_reading
from treedb.support.arguments import whole_number
from treedb.support.extras import require


def add_serve(commands: Commands) -> None:
    parser = add_command(
        commands,
        "serve",
        serve,
        "show a store in a browser",
        details="It prints its address, and runs until Ctrl-C. It never writes to the store.",
        examples=["treedb serve", "treedb serve --db linux.db --port 8080"],
    )
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        help="the address to listen on (default: 127.0.0.1, which only this machine can reach)",
    )
    parser.add_argument(
        "--port", type=natural, default=8000, help="the port, or 0 for any free one (default: 8000)"
    )


def serve(args: Namespace) -> Status:
    for module in ("flask", "waitress"):
        require(module, extra="web", purpose="treedb serve", libraries="Flask waitress")
    from treedb.web.server import Server

    port = whole_number("the port", args.port, 65535)
    open_for_reading(args.db).close()  # a wrong store is an error now, and not on each page
    server = Server(args.db, args.host, port)
    if not server.is_loopback:
        note("warning: there is no login, so all who can reach this address can read the store")
    if args.json:
        print_json({"url": server.url})
    else:
        print_text(server.url)
    sys.stdout.flush()
    server.run()
    return Status.INTERRUPTED
