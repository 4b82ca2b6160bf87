"""Who may use the page: only a browser that has its address, key and all."""

import secrets

from flask import Flask, Response, abort, request

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",  # the key is in the address
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def guard(app: Flask, key: str, port: int) -> None:
    """Refuse each request without the key, or with another Host or Origin than the page's own.

    A web site could otherwise reach the page by a name of its own.
    """
    hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    @app.before_request
    def refuse_others() -> None:
        host = request.headers.get("Host")
        origin = request.headers.get("Origin")
        given = request.path.split("/")[1].encode(errors="replace")
        is_ours = host in hosts and origin in (None, f"http://{host}")
        if not (is_ours and secrets.compare_digest(given, key.encode())):
            abort(403, "Open the address that oasopt serve has printed.")

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response
