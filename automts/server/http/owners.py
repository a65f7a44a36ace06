"""Workspace ownership. A random cookie identifies a browser, and its hash names that browser's folder."""

from __future__ import annotations

import hashlib
import re
import secrets
from collections.abc import Mapping
from pathlib import Path

import flask

from automts.errors import InputError
from automts.utils.data_folder import data_folder

COOKIE = "automts_owner"
_TOKEN = re.compile(r"[0-9a-f]{64}")
_COOKIE_SECONDS = 365 * 86_400


def owner_folder(cookies: Mapping[str, str]) -> Path:
    token = cookies.get(COOKIE, "")
    if not _TOKEN.fullmatch(token):
        raise InputError("AutoMTS needs a cookie to identify your files. Allow cookies and reload the page.")
    return data_folder("workspaces") / hashlib.sha256(token.encode()).hexdigest()


def is_https() -> bool:
    """Any proxy is believed, since a false claim only makes the claimant's own cookies stricter."""
    request = flask.request
    forwarded = request.headers.get("X-Forwarded-Proto", "").partition(",")[0].strip().lower()
    standard = re.search(r'(?i)\bproto="?https\b', request.headers.get("Forwarded", "").partition(",")[0])
    return request.is_secure or forwarded == "https" or bool(standard)


def set_owner_cookie(response: flask.Response) -> flask.Response:
    """Only HTML responses set it, so that the parallel requests of a first visit cannot each set their own."""
    if flask.request.method == "GET" and response.mimetype == "text/html":
        token = flask.request.cookies.get(COOKIE, "")
        response.set_cookie(
            COOKIE,
            token if _TOKEN.fullmatch(token) else secrets.token_hex(32),
            max_age=_COOKIE_SECONDS,
            httponly=True,
            samesite="Lax",  # under Strict, a link from another site would replace the cookie
            secure=is_https(),
        )
    return response
