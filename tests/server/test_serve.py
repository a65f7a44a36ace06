import ipaddress
import socket
import subprocess
import sys

import pytest

from automts.cli import serve
from automts.errors import InputError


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
