"""Start the page, and serve it until Ctrl-C."""

import logging
import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path

from waitress.server import create_server

from oasopt.core.errors import InputError, require_between
from oasopt.page.desk import Desk
from oasopt.page.routes import MAX_REQUEST_BYTES, new_app
from oasopt.planning.plant_file.store import Store, default_path
from oasopt.runtime.processes import helpers
from oasopt.runtime.settings import available_cores

_LOOPBACK = "127.0.0.1"
_MOST_COMPILERS = 3  # processes


def serve(
    port: int, opens_browser: bool, announce: Callable[[str, Path], None], path: Path | None = None
) -> None:
    """Serve the page on this port, or on any free one for port 0, until Ctrl-C.

    `announce` gets the page's address once it answers, and the path of the file.
    """
    require_between("the port", port, 0, 65535)
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise InputError(f"cannot listen on port {port}: {error.strerror}; try --port 0") from None
    port = listener.getsockname()[1]
    key = secrets.token_urlsafe(24)
    path = path or default_path()
    try:
        desk = Desk(Store(path))
    except InputError:
        listener.close()
        raise
    desk.reader.prepare()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a wait is no news to a planner
    app = new_app(desk, key, port)
    server = create_server(app, sockets=[listener], max_request_body_size=MAX_REQUEST_BYTES)
    address = f"http://{_LOOPBACK}:{port}/{key}/"
    announce(address, path)
    if opens_browser:  # some browsers do not return until they are closed
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    try:
        # The kernels are compiled while the planner chooses files. One core stays free for reading.
        with helpers(min(max(available_cores() - 1, 1), _MOST_COMPILERS), "oasopt.solver.warm_up"):
            server.run()
    finally:
        desk.close()
