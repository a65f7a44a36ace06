"""The HTTP API. Every answer here is checked against the OpenAPI description that the server gives."""

import io
import json

import pandas as pd
import pytest
from openapi_core import OpenAPI
from openapi_core.contrib.werkzeug import WerkzeugOpenAPIResponse
from openapi_core.testing import MockRequest

import automts
from automts.cli import main
from automts.server.http import access, accounts, api
from automts.server.http.openapi import description
from automts.server.http.routes import create_server
from automts.server.jobs import runners
from automts.server.people import ROLES
from automts.server.workspaces.site_folder import sites_folder
from tests.sites.town import NORTH, QUICK, SOUTH, steady, town

DESCRIBED = OpenAPI.from_dict(description())  # which checks the description itself
FLOWS = steady("2024-01-31", "2024-02-01 23:00")
FLOWS.iloc[5] = 500


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(runners, "start", runners.work)
    monkeypatch.setenv("AUTOMTS_CORES", "1")
    server = create_server()
    server.secret_key = "of this test"
    server.add_url_rule("/<path:page>", view_func=lambda page: "<p>A page</p>")
    access.protect(server, list)
    return server


@pytest.fixture
def ask(server):
    def request(method, path, token=None, headers=None, **how):
        headers = (headers or {}) | ({"Authorization": f"Bearer {token}"} if token else {})
        answer = server.test_client().open(f"/api/v1{path}", method=method, headers=headers, **how)
        answer.make_sequence()
        DESCRIBED.validate_response(
            MockRequest("http://localhost", method, answer.request.path), WerkzeugOpenAPIResponse(answer)
        )
        return answer

    return request


def form(frame=FLOWS, options=QUICK, **more):
    return {
        "file": (io.BytesIO(frame.to_csv().encode()), "flows.csv"),
        "options": json.dumps(options),
        **more,
    }


def test_the_description_has_every_route_and_no_other(server, ask):
    served = {
        (rule.rule.removeprefix("/api/v1").replace("<", "{").replace(">", "}"), method.lower())
        for rule in server.url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
        if rule.endpoint.startswith("api.") and rule.endpoint != "api.unknown"
    }
    paths = ask("GET", "/openapi.json").json["paths"]
    assert served == {
        (path, method) for path, own in paths.items() for method in own if method != "parameters"
    }


def test_a_file_is_cleaned_as_by_the_library_and_again_by_its_recipe(ask, tmp_path):
    def cleaned(**fields):
        started = ask("POST", "/cleanings", data=form(**fields))
        job = started.headers["Location"].removeprefix("/api/v1")
        assert (started.status_code, ask("GET", job).json["state"]) == (202, "done")
        return job, ask("GET", f"{job}/files/cleaned.csv").data

    automts.clean(FLOWS, **QUICK).save(tmp_path / "expected.csv")
    job, table = cleaned()
    assert table == (tmp_path / "expected.csv").read_bytes()
    recipe = io.BytesIO(ask("GET", f"{job}/files/recipe.json").data), "recipe.json"
    again, table = cleaned(options={}, recipe=recipe, output=["cleaned.csv", "report.html"])
    assert table == (tmp_path / "expected.csv").read_bytes()
    assert b"flows.csv" in ask("GET", f"{again}/files/report.html").data
    assert ask("GET", f"{again}/files/changes.csv").status_code == 404
    assert [ask(method, job).status_code for method in ("DELETE", "GET")] == [204, 404]


def test_a_job_waits_in_the_queue_and_tells_why_it_failed(ask, monkeypatch):
    monkeypatch.setattr(runners, "start", lambda: None)
    job = ask("POST", "/cleanings", data=form(options={"sensors": ["East"]})).json
    assert (job["state"], ask("GET", f"/jobs/{job['id']}/files/cleaned.csv").status_code) == ("waiting", 409)
    runners.work()
    job = ask("GET", f"/jobs/{job['id']}").json
    assert (job["state"], "'East'" in job["error"]) == ("failed", True)


def test_a_site_is_added_to_and_gives_its_values_events_and_leaks(ask, monkeypatch):
    frame = town("2024-01-01", "2024-02-15 23:00", zone="UTC")
    frame.loc["2024-02-01":, NORTH] += 4
    frame.loc["2024-02-10 05:00", SOUTH] = 900
    for part in (frame[:"2024-01-31"], frame["2024-02-01":]):
        assert (
            ask("POST", "/sites/Old Town/files", data=form(part, {}))
            .json["done"]
            .startswith("Added flows.csv")
        )
    automts.Site(sites_folder() / "Old Town.automts").approve("2024-01")
    assert ask("GET", "/sites").json == {"sites": ["Old Town"]}

    which = {"sensor": NORTH, "start": "2024-01-31 23:00", "end": "2024-02-01 00:00"}
    assert ask("GET", "/sites/Old Town/values", query_string=which).json["values"][0] == {
        "time": "2024-01-31T23:00:00+00:00",
        "sensor": NORTH,
        "value": frame[NORTH]["2024-01-31 23:00"],
        "flag": "measured",
        "approved": True,
    }
    assert len(ask("GET", "/sites/Old Town/values?approved_only=true").json["values"]) == 2 * 31 * 24
    assert ask("GET", "/sites/Old Town/values?start=2030-01").json == {"values": []}
    events = pd.DataFrame(ask("GET", "/sites/Old Town/events", query_string={"sensor": SOUTH}).json["events"])
    assert events[["start", "verdict"]].to_numpy().tolist() == [["2024-02-10T05:00:00+00:00", "fault"]]
    [leak] = ask("GET", "/sites/Old Town/leaks").json["leaks"]
    assert (leak["zone"], leak["start"][:10], leak["end"], round(leak["size"])) == (
        NORTH,
        "2024-02-01",
        None,
        4,
    )
    status = ask("GET", "/sites/Old Town/status").json
    assert [len(status[part]) for part in ("new_faults", "new_leaks", "months_to_approve")] == [1, 1, 0]
    monkeypatch.setattr(api, "MOST_VALUES", 1_000)
    assert [ask("GET", f"/sites/Old Town/values{own}").status_code for own in ("", "?start=2024-02")] == [
        400,
        200,
    ]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"options": ["remove"]}, "JSON object"),
        ({"options": {"log": "log.csv"}}, "Unknown option 'log'"),
        ({"options": {"remove": "all"}}, "'all'"),
        ({"options": {"sensors": 3}}, "wrong kind"),
        ({"output": "../cleaned.csv"}, "Unknown output"),
        ({"recipe": "{}"}, "not an AutoMTS recipe"),
        ({"file": "time,flow"}, "multipart"),
        ({"remove": "faults"}, "Unknown field"),
    ],
)
def test_a_wrong_request_is_refused_at_once_and_leaves_nothing(ask, data_folder, fields, cause):
    answer = ask("POST", "/cleanings", data=form(**fields))
    assert (answer.status_code, cause in answer.json["error"]) == (400, True), answer.json
    assert not list(data_folder.glob("workspaces/*/*"))


def test_the_limits_and_guards_hold_and_errors_are_json(server, ask, monkeypatch):
    automts.Site(sites_folder() / "town.automts").add(FLOWS, **QUICK)
    for path, status in (
        ("nowhere/values", 404),
        ("town/values?strat=2024", 400),
        ("town/events?end=soon", 400),
        ("town/leaks", 400),
    ):
        assert ask("GET", f"/sites/{path}").status_code == status
    assert ask("POST", "/sites/.hidden/files", data=form()).status_code == 400
    assert ask("GET", "/sites", headers={"Origin": "http://elsewhere.test"}).status_code == 403
    for path, status in (("/api/v1/nothing", 404), ("/api/v1", 404), ("/api/v1/cleanings", 405)):
        answer = server.test_client().get(path)
        assert (answer.status_code, list(answer.json)) == (status, ["error"])
    monkeypatch.setenv("AUTOMTS_MAX_FILE_MB", "0.0005")
    assert ask("POST", "/cleanings", data=form()).status_code == 413
    monkeypatch.setenv("AUTOMTS_PASSWORD", "of the server")
    assert [ask("GET", "/sites", **how).status_code for how in ({}, {"auth": ("", "of the server")})] == [
        401,
        200,
    ]


def test_a_token_has_the_role_of_its_account_and_sees_only_its_own_jobs(server, ask, capsys, data_folder):
    def token(name):
        assert main(["user", "token", name]) == 0
        return capsys.readouterr().out.strip()

    for role in ROLES:
        accounts.add(role, role, "correct horse")
    view, edit, approve = map(token, ROLES)
    assert view.encode() not in (data_folder / "accounts" / "accounts.sqlite").read_bytes()
    for path, own in description()["paths"].items():
        for method in set(own) - {"parameters"}:
            address = path.format(job="0" * 16, site="town", name="cleaned.csv")
            assert [ask(method.upper(), address, wrong).status_code for wrong in (None, view[:-1])] == [
                401,
                401,
            ]
    added = [ask("POST", "/sites/town/files", own, data=form()) for own in (view, edit, approve)]
    assert [answer.status_code for answer in added] == [403, 202, 202]
    assert automts.Site(sites_folder() / "town.automts").log()["user"].tolist() == ["edit"]
    assert [ask("GET", f"/jobs/{added[1].json['id']}", own).status_code for own in (edit, approve)] == [
        200,
        404,
    ]
    assert ask("GET", "/sites/town/values", view).status_code == 200
    assert (
        server.test_client().get("/api/room", headers={"Authorization": f"Bearer {view}"}).status_code == 401
    )

    assert main(["user", "token", "view", "--revoke"]) == 0
    accounts.remove("edit")
    accounts.add("edit", "edit", "another person")
    assert [ask("GET", "/sites", own).status_code for own in (view, edit, approve)] == [401, 401, 200]
