import base64

import pytest
from hypothesis import given
from hypothesis import strategies as st

from automts.server.http import access
from automts.server.http.routes import create_server


@pytest.fixture(autouse=True)
def settings(monkeypatch):
    monkeypatch.setenv("AUTOMTS_HOSTS", "Water.example, https://other.example:8443/")
    monkeypatch.delenv("AUTOMTS_PASSWORD", raising=False)
    monkeypatch.setattr(access, "SECONDS_AFTER_WRONG_PASSWORD", 0)


def ask(path="/", **headers):
    """Flask's test client opens no socket."""
    server = create_server()
    server.add_url_rule("/", view_func=lambda: "<p>page</p>")
    access.protect(server, lambda: ["'sha256-abc'"])
    return server.test_client().get(path, headers=headers)


def basic(credentials):
    return f"Basic {base64.b64encode(credentials.encode()).decode()}"


@pytest.mark.parametrize(
    ("host", "origin", "status"),
    [
        ("127.0.0.1:8050", None, 200),
        ("localhost:8050", "http://localhost:8050", 200),
        ("[::1]:8050", "http://[::1]:8050", 200),
        ("192.0.2.7:9000", "http://192.0.2.7:9000", 200),
        ("water.example", "https://water.example", 200),
        ("water.example", "https://water.example:8443", 200),  # a proxy that drops the port
        ("127.0.0.1:8050", "https://other.example:8443", 200),  # a proxy that rewrites Host
        ("rebound.example:8050", None, 400),
        ("localhost.rebound.example", None, 400),
        ("127.0.0.1.rebound.example", "http://127.0.0.1.rebound.example", 400),
        ("[", None, 400),
        ("127.0.0.1:8050", "https://stranger.example", 403),
        ("127.0.0.1:8050", "https://water.example.stranger.example", 403),
        ("127.0.0.1:8050", "http://127.0.0.1:3000", 403),
        ("127.0.0.1:8050", "null", 403),
    ],
)
def test_host_and_origin(host, origin, status):
    assert ask(Host=host, **({"Origin": origin} if origin else {})).status_code == status


@given(st.text(st.characters(min_codepoint=32, max_codepoint=255), max_size=20))
def test_no_spelling_of_an_unknown_origin_gets_in(text):
    assert ask(Host="127.0.0.1:8050", Origin=f"http://{text}.test").status_code == 403


def test_the_health_check_needs_no_name_or_password(monkeypatch):
    monkeypatch.setenv("AUTOMTS_PASSWORD", "secret")
    assert ask("/healthz", Host="any.example").status_code == 200


def test_the_password(monkeypatch):
    monkeypatch.setenv("AUTOMTS_PASSWORD", "á:gua")
    assert ask().headers["WWW-Authenticate"].startswith("Basic")
    for wrong in (basic("ana:á"), basic("á:gua"), basic("ana:"), "Basic ?", "Bearer á:gua"):
        assert ask("/api/room", Authorization=wrong).status_code == 401
    assert ask(Authorization=basic("ana:á:gua")).status_code == 200


def test_a_page_may_reach_no_other_host_and_run_only_known_scripts():
    policy = dict(rule.split(" ", 1) for rule in ask().headers["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == policy["form-action"] == "'self'"
    assert policy["script-src"] == "'self' 'unsafe-eval' 'sha256-abc'"
    assert not any("http" in sources or "*" in sources for sources in policy.values())
