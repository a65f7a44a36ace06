import pytest

from automts.errors import InputError
from automts.server.http.owners import COOKIE
from automts.server.http.routes import create_server
from automts.server.workspaces.workspace import Workspace


def browser():
    server = create_server()
    server.add_url_rule("/", view_func=lambda: "<p>page</p>")
    client = server.test_client()
    client.get("/")
    return client


@pytest.fixture
def client():
    return browser()


@pytest.fixture
def uploaded(client, upload, data_folder):
    key = client.post("/api/workspaces?name=../../flows.csv", data=upload).json["workspace"]
    return Workspace(next(data_folder.glob(f"workspaces/*/{key}")))


def address(workspace, run):
    return f"/api/workspaces/{workspace.key}/runs/{run}"


def test_health_and_cookie(client):
    assert client.get("/healthz").status_code == 200
    cookie = client.get_cookie(COOKIE)
    assert (cookie.http_only, cookie.same_site) == (True, "Lax")
    client.get("/")
    assert client.get_cookie(COOKIE).value == cookie.value


def test_the_upload_is_kept_as_sent_in_a_private_folder(uploaded, upload, data_folder):
    assert (uploaded.folder / "upload").read_bytes() == upload
    assert uploaded.name == "flows.csv"
    assert (data_folder / "workspaces").stat().st_mode & 0o777 == 0o700


def test_another_browser_cannot_open_a_workspace(uploaded, evaluate):
    answer = browser().get(f"{address(uploaded, evaluate(uploaded))}/cleaned.csv")
    assert "another browser" in answer.json["error"]


def test_a_key_is_never_a_path(workspace):
    with pytest.raises(InputError):
        Workspace.open(workspace.folder.parent, f"../owner/{workspace.key}")


def test_a_refused_file_leaves_nothing_behind(client, upload, data_folder, monkeypatch):
    assert "empty" in client.post("/api/workspaces", data=b"").json["error"]
    monkeypatch.setenv("AUTOMTS_MAX_FILE_MB", "0.001")
    assert "over the limit" in client.post("/api/workspaces", data=upload).json["error"]
    assert not list(data_folder.glob("workspaces/*/*"))


def test_a_workspace_of_a_newer_release_is_named_as_such(workspace):
    (workspace.folder / "workspace.json").write_text('{"version": 99}')
    with pytest.raises(InputError, match="newer release"):
        workspace.read("workspace")


def test_only_its_owner_deletes_a_workspace(client, uploaded):
    assert browser().delete(f"/api/workspaces/{uploaded.key}").status_code == 400
    assert uploaded.exists
    assert client.delete(f"/api/workspaces/{uploaded.key}").status_code == 200
    assert not uploaded.folder.exists()
