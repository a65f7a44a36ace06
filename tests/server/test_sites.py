"""The sites behind the server's routes: carrying an upload over, the workbench, accounts and roles."""

import io
import os
import time

import pandas as pd
import pytest

from automts import Site
from automts.cli import main
from automts.server import jobs
from automts.server.http import access, accounts
from automts.server.http.routes import create_server
from automts.server.jobs import maintenance, runners
from automts.server.people import ROLES
from automts.server.workspaces.site_folder import site_key, sites_folder
from automts.server.workspaces.workspace import Workspace
from automts.sites.store import reading
from automts.state.settings import Settings, Step
from tests.sites.town import NORTH, QUICK, steady

PASSWORD = "correct horse"


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(runners, "start", runners.work)
    monkeypatch.setenv("AUTOMTS_CORES", "1")
    server = create_server()
    server.secret_key = "of this test"
    server.add_url_rule("/", view_func=lambda: "<p>A page</p>")
    access.protect(server, list)
    return server


def visitor(server, name=None):
    client = server.test_client()
    client.get("/login" if accounts.in_use() else "/")
    if name:
        assert client.post("/login", data={"name": name, "password": PASSWORD}).status_code == 303
    return client


def two_months():
    frame = steady("2024-01-30", "2024-02-02 23:00")
    frame.loc["2024-01-30 05:00"] = 500
    return frame


@pytest.fixture
def town():
    site = Site(sites_folder() / "town.automts", user="importer")
    site.add(two_months(), **QUICK)
    return site


def bench(site, month):
    with reading(site.path) as store:
        run = store.value("SELECT max(action) FROM found WHERE month = ?", month)
    return f"/api/workspaces/{site_key(site.path)}-{month}/runs/{run}"


def rows(sensor, first, last=None):
    return {"selections": [{"sensor": sensor, "first": first, "last": last or first}]}


def test_an_upload_goes_into_a_site_as_it_was_reviewed(server, data_folder):
    def reviewed(frame, *decisions):
        key = client.post("/api/workspaces?name=flows.csv", data=frame.to_csv()).json["workspace"]
        workspace = Workspace(next(data_folder.glob(f"workspaces/*/{key}")))
        jobs.run(workspace, jobs.submit(workspace, Settings(Step("iqr"), Step("linear"))).key)
        address = f"/api/workspaces/{key}/runs/{workspace.run}"
        for decision in decisions:
            assert client.post(f"{address}/decisions", json=decision).status_code == 200
        return workspace, pd.read_csv(io.BytesIO(client.get(f"{address}/cleaned.csv").data)).iloc[:, 1]

    def carried(workspace, **where):
        assert client.post(f"/api/workspaces/{workspace.key}/site", json=where).status_code == 202
        return jobs.current(workspace, jobs.TO_SITE).text

    client, site = visitor(server), Site(sites_folder() / "Old Town.automts")
    drift = {"action": "correct", "offsets": ["0", "2"], **rows(NORTH, 40, 60)}  # over the end of January
    workspace, first = reviewed(two_months(), {"action": "keep", **rows(NORTH, 5)}, drift)
    assert "Took over 2 decisions" in carried(workspace, name="Old Town")
    assert carried(workspace, site=site_key(site.path)).startswith("Nothing has changed")
    later = steady("2024-02-03", "2024-02-04", name="Inlet (L/min)") * 60
    workspace, second = reviewed(
        later, {"action": "edit", "how": "type", "given": "630", **rows("Inlet (L/min)", 3)}
    )
    carried(workspace, site=site_key(site.path), match={"Inlet (L/min)": NORTH})
    assert (first[5], first[50], second[3]) == (500, 12, 630)
    assert site.export().frame[NORTH].tolist() == pytest.approx([*first, *second / 60])
    for name in ("old town", "../up", "", "nul"):
        assert client.post(f"/api/workspaces/{workspace.key}/site", json={"name": name}).status_code == 400
    for path in data_folder.rglob("*"):
        os.utime(path, (0, 0))
    maintenance.delete_expired()
    assert not workspace.exists and len(site.log()) == 2


def test_two_browsers_share_a_month_s_decisions(server, town):
    one, other, address = visitor(server), visitor(server), bench(town, "2024-01")

    def spike():
        return other.get(f"{address}/values", query_string={"sensor": NORTH}).json["rows"][5]["cleaned"]

    assert spike() == 11
    one.post(f"{address}/decisions", json={"action": "keep", **rows(NORTH, 5)})
    assert spike() == 500 == town.export().frame[NORTH].max()
    assert other.get(f"{address}/decisions").json["rows"][0]["decision"] == "Kept"
    assert len(other.get(f"{address}/cleaned.csv").text.splitlines()) == 1 + 48
    seen = other.get(f"/api/sites/{site_key(town.path)}/approval?until=2024-01").json["seen"]
    other.post(f"{address}/decisions", json={"action": "undo"})
    assert spike() == 11
    stale = one.post(f"/api/sites/{site_key(town.path)}/approval", json={"until": "2024-01", "seen": seen})
    assert "changed meanwhile" in stale.json["error"]
    town.approve("2024-01")
    town.configure(only="gaps")
    assert "is approved" in one.post(f"{address}/decisions", json={"action": "redo"}).json["error"]
    assert spike() == 11


def test_every_route_under_every_role(server, town):
    for role in ROLES:
        accounts.add(role, role, PASSWORD)
    key, month = site_key(town.path), f"{site_key(town.path)}-2024-02"
    whole, own, address = f"/api/sites/{key}", f"/api/workspaces/{month}", bench(town, "2024-02")
    town.add(steady("2023-06-01", "2023-06-02"))
    asked = {"sensor": NORTH, "until": "2024-01", "time": "2024-01-30 05:00"}
    # The least role, or None for what only an upload can do.
    requests = [
        *(("view", "GET", f"{whole}/{part}", None) for part in ("why", "approval", "export/cleaned.csv")),
        *(("view", "GET", f"{base}/{part}", None) for base in (own, address) for part in ("plot", "values")),
        *(("view", "GET", f"{address}/{part}", None) for part in ("overview", "decisions", "report.html")),
        ("view", "POST", f"{address}/fills", None),
        ("view", "POST", f"{address}/selection", rows(NORTH, 1)["selections"][0]),
        ("view", "POST", f"{own}/choices", {"tab": "decisions"}),
        ("edit", "POST", f"{address}/decisions", {"action": "remove", **rows(NORTH, 1)}),
        ("edit", "POST", f"/api/sites/{month}/reviewed", {}),
        ("edit", "POST", f"{whole}/removal", {"file": 2, "reason": "A mistake"}),
        ("edit", "POST", "/api/workspaces/UPLOAD/site", {"site": key}),
        ("approve", "POST", f"{whole}/approval", {"until": "2024-01"}),
        ("approve", "POST", f"{whole}/reopening", {"start": "2024-01", "reason": "To check"}),
        ("approve", "POST", f"{whole}/two-people", {"required": True}),
        (None, "POST", f"{address}/decisions", {"action": "view", "options": {"remove": "faults"}}),
        *((None, "POST", f"{own}/{part}", {}) for part in ("log", "history-files", "recipe")),
        *((None, "DELETE", f"{own}{part}", None) for part in ("", "/log")),
    ]
    routes = server.url_map.bind("localhost")
    tried = {
        (method, routes.match(path, method, return_rule=True)[0].rule) for _, method, path, _ in requests
    }
    declared = {
        (m, rule.rule) for rule in server.url_map.iter_rules() for m in rule.methods - {"HEAD", "OPTIONS"}
    }
    # The versioned API takes tokens, and has its own test of the roles.
    assert {rule for _, rule in declared - tried if not rule.startswith("/api/v1/")} == {
        "/",
        "/healthz",
        "/login",
        "/logout",
        "/api/room",
        "/api/example",
        "/api/workspaces",
    }
    nobody, start = visitor(server), town.path.read_bytes()
    for method, rule in declared:
        if rule.startswith("/api"):
            assert nobody.open(rule, method=method).status_code == 401
    for role in ROLES:
        client = visitor(server, role)
        upload = client.post(
            "/api/workspaces?name=a.csv", data=steady("2024-03-01", "2024-03-02").to_csv()
        ).json["workspace"]
        town.path.write_bytes(start)
        for least, method, path, body in requests:
            before = town.path.read_bytes()
            answer = client.open(path.replace("UPLOAD", upload), method=method, query_string=asked, json=body)
            allowed = least is not None and ROLES.index(role) >= ROLES.index(least)
            expected = (200, 202) if allowed else (403,) if least else (400,)
            assert answer.status_code in expected, (role, path, answer.text)
            assert (town.path.read_bytes() != before) == (allowed and least != "view"), (role, path)
        assert set(town.log()["user"]) == {"importer", role} - {"view"}


def test_wrong_passwords_are_slowed_down(server, monkeypatch):
    def sign_in(name, password):
        return client.post("/login", data={"name": name, "password": password}).status_code

    accounts.add("Editor", "edit", PASSWORD)
    client, now = visitor(server), time.time()
    monkeypatch.setattr(time, "time", lambda: now)
    for name in ("editor", "<b>nobody"):
        assert [sign_in(name, "wrong") for _ in range(3)] + [sign_in(name, PASSWORD)] == [401, 401, 401, 429]
    assert "<b>" not in client.post("/login", data={"name": '"><b>'}).text
    now += 6
    assert sign_in("editor", "wrong") == 401
    now += 6
    assert sign_in("editor", PASSWORD) == 429
    now += 6
    assert sign_in("EDITOR", PASSWORD) == 303
    assert PASSWORD.encode() not in accounts._path().read_bytes()


def test_sessions_follow_the_account(server, town, monkeypatch, capsys):
    def user(*words):
        monkeypatch.setattr("sys.stdin", io.StringIO(f"{PASSWORD}\n"))
        return main(["user", *words])

    def status():
        return client.post(f"/api/sites/{site_key(town.path)}-2024-01/reviewed").status_code

    assert (user("add", "editor"), user("add", "Editor"), user("role", "nobody", "edit")) == (0, 1, 1)
    client = visitor(server, "editor")
    assert status() == 403
    user("role", "editor", "edit")
    assert status() == 200
    user("password", "editor")
    assert status() == 401
    client = visitor(server, "editor")
    client.post("/logout")
    assert client.get("/?w=1").location == "login?next=%3Fw%3D1"
    for following, place in (("sites?w=1", "./sites?w=1"), ("//example.org", "./")):
        answer = client.post(
            "/login", query_string={"next": following}, data={"name": "editor", "password": PASSWORD}
        )
        assert answer.location == place
    user("remove", "editor")
    assert status() == 401  # the last account is gone, and the server stays shut
    assert "nobody can sign in" in capsys.readouterr().out


def test_the_shared_password_opens_one_s_own_files_but_no_site(server, town, monkeypatch):
    monkeypatch.setenv("AUTOMTS_PASSWORD", "shared")
    client, why = server.test_client(), f"/api/sites/{site_key(town.path)}/why?sensor={NORTH}&time=2024-02-01"
    client.get("/", auth=("", "shared"))
    assert (client.get(why).status_code, client.get(why, auth=("", "shared")).status_code) == (401, 200)
    accounts.add("viewer", "view", PASSWORD)
    assert (
        client.post("/api/workspaces?name=a.csv", data=two_months().to_csv(), auth=("", "shared")).status_code
        == 201
    )
    assert client.get(why, auth=("", "shared")).status_code == 403
    assert visitor(server, "viewer").get(why).status_code == 200


@pytest.mark.parametrize(
    "headers", [{}, {"X-Forwarded-Proto": "https"}, {"Forwarded": "for=10.0.0.9;proto=https"}]
)
def test_cookies_are_secure_behind_an_https_proxy(server, headers):
    accounts.add("viewer", "view", PASSWORD)
    client, form = server.test_client(), {"name": "viewer", "password": PASSWORD}
    for answer in (client.get("/login", headers=headers), client.post("/login", data=form, headers=headers)):
        cookie = answer.headers["Set-Cookie"]
        assert "HttpOnly" in cookie and ("Secure" in cookie) == bool(headers)
