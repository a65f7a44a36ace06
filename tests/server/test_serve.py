import ipaddress
import mimetypes
import socket
import subprocess
import sys
from unittest.mock import Mock

import pytest

from automts.cli import main, serve
from automts.errors import InputError
from automts.server.http.routes import create_server


def test_a_busy_port_is_one_line():
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        command = [sys.executable, "-m", "automts", "serve", "--port", str(port)]
        ended = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert ended.returncode != 0
    (line,) = ended.stderr.splitlines()
    assert f"Port {port} is in use" in line


@pytest.mark.parametrize(
    ("address", "password", "warns"),
    [("127.0.0.1", "", False), ("::1", "", False), ("0.0.0.0", "", True), ("0.0.0.0", "secret", False)],
)
def test_listening_widely_without_a_password_warns(address, password, warns, monkeypatch, capsys):
    monkeypatch.setenv("AUTOMTS_PASSWORD", password)
    serve._announce(address, ipaddress.ip_address(address), 8050)
    printed = capsys.readouterr()
    assert ("AUTOMTS_PASSWORD" in printed.err) == warns
    assert "0.0.0.0" not in printed.out


def test_waitress_serves_where_gunicorn_is_missing(monkeypatch):
    monkeypatch.delenv("AUTOMTS_SERVER", raising=False)
    monkeypatch.setitem(sys.modules, "gunicorn", None)
    assert serve._choose_server() == "waitress"
    monkeypatch.setenv("AUTOMTS_SERVER", "apache")
    with pytest.raises(InputError, match="gunicorn or waitress"):
        serve._choose_server()


@pytest.fixture
def start(monkeypatch):
    """Run `serve` on a desktop without sockets, and return its status and the pages that it opened."""

    def command(*arguments, terminal=True, taken=(), **environment):
        def bind(address, family):
            if address[1] in taken:
                raise OSError(10048, "Windows' code for a port in use")
            return Mock(getsockname=lambda: address)

        opened = []
        for name, value in {"DISPLAY": ":0", "SSH_CONNECTION": "", **environment}.items():
            monkeypatch.setenv(name, value)
        monkeypatch.setattr(socket, "create_server", bind)
        monkeypatch.setattr(subprocess, "Popen", lambda words, **_: opened.append(words[-1]))
        monkeypatch.setattr(serve.os, "chdir", Mock())
        monkeypatch.setattr(serve, "_at_terminal", lambda: terminal)
        monkeypatch.setattr(serve, "_settle_environment", Mock())
        monkeypatch.setattr(serve, "_SERVERS", dict.fromkeys(serve._SERVERS, Mock()))
        return main(["serve", *arguments]), opened

    return command


def test_a_person_gets_a_browser_on_the_next_free_port(start):
    assert start() == (0, ["http://127.0.0.1:8050"])
    assert start(taken=(8050, 8051)) == (0, ["http://127.0.0.1:8052"])


def test_nobody_else_gets_a_browser(start):
    assert start(terminal=False) == (0, [])
    assert start("--host", "0.0.0.0") == (0, [])
    assert start("--no-browser") == (0, [])
    assert start(SSH_CONNECTION="yes") == (0, [])


@pytest.mark.parametrize(("arguments", "terminal"), [(["--port", "8050"], True), ([], False)])
def test_a_port_that_is_counted_on_fails_and_names_a_free_one(start, arguments, terminal, capsys):
    assert start(*arguments, terminal=terminal, taken=[8050]) == (1, [])
    assert "--port 8051" in capsys.readouterr().err


def test_the_pages_types_do_not_depend_on_the_registry():
    for suffix in (".js", ".css", ".svg"):
        mimetypes.add_type("text/plain", suffix)
    create_server()
    types = [mimetypes.guess_type(name)[0] for name in ("a.js", "a.css", "a.svg")]
    assert types == ["text/javascript", "text/css", "image/svg+xml"]
    assert mimetypes.types_map[".js"] == "text/javascript"  # where Dash looks for its own scripts
