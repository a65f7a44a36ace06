"""Access control (Host, Origin, account and password checks) and security headers."""

from __future__ import annotations

import hmac
import ipaddress
import os
import socket
import time
from collections.abc import Callable, Sequence
from urllib.parse import urlsplit

import flask

from automts.server.http import accounts
from automts.server.http.login import API_PREFIX, OPEN_PATHS, signed_in, to_login, token_holder

SECONDS_AFTER_WRONG_PASSWORD = 0.5

_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}
_POLICY = (
    "default-src 'self'; "
    "script-src 'self' 'unsafe-eval' {hashes}; "  # plotly compiles its WebGL drawing code
    "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; font-src 'self' data:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def protect(server: flask.Flask, script_hashes: Callable[[], Sequence[str]]) -> None:
    """`script_hashes` names the inline scripts that a page may run."""
    server.before_request(_check_request)

    @server.after_request
    def add_headers(response: flask.Response) -> flask.Response:
        response.headers.update(_HEADERS)
        hashes = script_hashes() if response.mimetype == "text/html" else ()
        response.headers.setdefault("Content-Security-Policy", _POLICY.format(hashes=" ".join(hashes)))
        return response


def password() -> str:
    return os.environ.get("AUTOMTS_PASSWORD", "")


def configured_hosts() -> set[str]:
    """An entry may be given with a scheme or a port, which are ignored."""
    entries = os.environ.get("AUTOMTS_HOSTS", "").replace(",", " ").split()
    return {_hostname(entry.rpartition("://")[2]) for entry in entries} - {""}


def _check_request() -> flask.Response | None:
    request = flask.request
    if request.path == "/healthz":
        return None
    host = request.headers.get("Host")
    if host is not None and not _is_allowed_host(_hostname(host)):
        return _error_response(
            400, f"AutoMTS does not accept the host name {_hostname(host)!r}. Add it to AUTOMTS_HOSTS."
        )
    origin = request.headers.get("Origin")
    if origin is not None and not _same_site(origin.partition("://")[2], host):
        return _error_response(
            403, "The request came from another site. Behind a proxy, add its name to AUTOMTS_HOSTS."
        )
    if accounts.in_use() and request.path.startswith(API_PREFIX):
        if token_holder():
            return None
        response = _error_response(401, "Give a valid token, as in the header 'Authorization: Bearer TOKEN'.")
        response.headers["WWW-Authenticate"] = 'Bearer realm="AutoMTS"'
        return response
    if accounts.in_use() and (request.path in OPEN_PATHS or signed_in()):
        return None
    if accounts.in_use() and not password():
        return to_login() or _error_response(401, "You are signed out. Reload the page, and sign in.")
    if password() and not _has_valid_password():
        response = _error_response(
            401,
            "AutoMTS needs its password, with any user name."
            + " With an account, open /login." * accounts.in_use(),
        )
        response.headers["WWW-Authenticate"] = 'Basic realm="AutoMTS", charset="UTF-8"'
        return response
    return None


def _is_allowed_host(name: str) -> bool:
    """Guards against DNS rebinding, which needs a host name, so any IP address is allowed."""
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return name in {"localhost", socket.gethostname().lower(), *configured_hosts()}
    return True


def _same_site(origin: str, host: str | None) -> bool:
    """A proxy may rewrite Host, or drop its port, so a configured name is accepted whatever Host says."""
    return bool(origin) and (
        origin.lower() == (host or "").lower() or _hostname(origin) in configured_hosts()
    )


def _hostname(host: str) -> str:
    try:
        return (urlsplit(f"//{host}").hostname or "").rstrip(".")
    except ValueError:
        return ""


def _has_valid_password() -> bool:
    given = flask.request.authorization
    if given is None:
        return False
    if hmac.compare_digest((given.password or "").encode(), password().encode(errors="replace")):
        return True
    time.sleep(SECONDS_AFTER_WRONG_PASSWORD)
    return False


def _error_response(status: int, message: str) -> flask.Response:
    """Plain text for a person who opens a page; JSON for the page's scripts."""
    if flask.request.path.startswith("/api/"):
        return flask.make_response({"error": message}, status)
    return flask.Response(message, status, mimetype="text/plain")
