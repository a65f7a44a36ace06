"""Signing in and out. A session is Flask's signed cookie, which holds the account's stamp."""

from __future__ import annotations

import re
from datetime import timedelta
from urllib.parse import urlencode

import flask
from flask.sessions import SecureCookieSessionInterface
from flask.typing import ResponseReturnValue

from automts.errors import InputError
from automts.server.http import accounts
from automts.server.http.owners import is_https
from automts.server.people import NotAllowedError, Person
from automts.sites.site import system_user

API_PREFIX = "/api/v1"
OPEN_PATHS = (
    "/login",
    "/assets/base.css",
    "/assets/sites.css",
    "/assets/logo.svg",
)  # all that signing in needs
_PAGE_ADDRESS = re.compile(r"[a-z]*(\?[\w=&%+.-]*)?", re.ASCII)
_FORM = """<!DOCTYPE html>
<html lang="en">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Sign in to AutoMTS</title><link rel="icon" href="assets/logo.svg">
<link rel="stylesheet" href="assets/base.css"><link rel="stylesheet" href="assets/sites.css"></head>
<body><main id="page"><form method="post" class="login card stack">
<h1>Sign in to AutoMTS</h1>
<p class="notice" role="alert">{{ problem }}</p>
<label>Name <input name="name" value="{{ name }}" autocomplete="username" required autofocus></label>
<label>Password <input name="password" type="password" autocomplete="current-password" required></label>
<button class="primary">Sign in</button>
<p class="hint">Whoever runs this server makes the accounts, and can give you a new password.</p>
</form></main></body>
</html>"""

login_routes = flask.Blueprint("login", __name__)


class _Sessions(SecureCookieSessionInterface):
    def get_cookie_secure(self, app: flask.Flask) -> bool:
        return is_https()


def use_sessions(server: flask.Flask) -> None:
    server.session_interface = _Sessions()
    server.config.update(
        SESSION_COOKIE_NAME="automts_session",
        SESSION_COOKIE_SAMESITE="Lax",
        PERMANENT_SESSION_LIFETIME=timedelta(days=7),
    )
    server.register_blueprint(login_routes)


def signed_in() -> Person | None:
    """Looked up for each request, so that a changed role or a removed account counts at once."""
    stamp = flask.session.get("stamp") if flask.has_request_context() and accounts.in_use() else None
    return accounts.person_with(stamp) if isinstance(stamp, str) else None


def token_holder() -> Person | None:
    given = flask.request.authorization
    return accounts.holder_of(given.token) if given and given.type == "bearer" and given.token else None


def person() -> Person:
    """Who signs in a site. With no accounts it is the system's user, who may do everything."""
    if not accounts.in_use():
        return Person(system_user(), "approve")
    if (found := token_holder() if flask.request.path.startswith(API_PREFIX) else signed_in()) is None:
        raise NotAllowedError("Sign in to use the sites.")
    return found


def to_login() -> flask.Response | None:
    """For a request that opens a page. The addresses are relative, since a proxy may add a prefix."""
    request = flask.request
    if request.method != "GET" or not re.fullmatch("/[a-z]*", request.path):
        return None
    return flask.make_response(
        flask.redirect(f"login?{urlencode({'next': request.full_path[1:].rstrip('?')})}")
    )


@login_routes.route("/login", methods=["GET", "POST"])
def login() -> ResponseReturnValue:
    request, problem, status = flask.request, "", 200
    following = request.args.get("next", "")
    onward = flask.redirect(f"./{following if _PAGE_ADDRESS.fullmatch(following) else ''}", 303)
    if not accounts.in_use():
        return onward
    request.max_content_length = 10_000
    if request.method == "POST":
        try:
            flask.session["stamp"] = accounts.sign_in(
                request.form.get("name", ""), request.form.get("password", "")
            )
            return onward
        except InputError as error:
            problem, status = str(error), 429 if isinstance(error, accounts.TooManyTriesError) else 401
    return flask.render_template_string(_FORM, problem=problem, name=request.form.get("name", "")), status


@login_routes.post("/logout")
def logout() -> ResponseReturnValue:
    if accounts.in_use():
        flask.session.clear()
    return flask.redirect("./", 303)
