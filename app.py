"""The dashboard. `automts serve` starts `started()`; any WSGI server can also be given `app:server`."""

from pathlib import Path

from dash import Dash
from flask import Flask, Response, request

from automts.server.http import access
from automts.server.http.routes import create_server
from automts.server.jobs import maintenance, runners
from callbacks.background import JobManager
from callbacks.context import show_error
from layouts.shell import INDEX, shell

_jobs = JobManager()
server = create_server()
server.secret_key = _jobs.secret_key()

app = Dash(
    __name__,
    server=server,  # type: ignore[arg-type]
    title="AutoMTS",
    update_title="",
    index_string=INDEX,
    assets_folder=str(Path(__file__).parent / "assets"),
    background_callback_manager=_jobs,
    on_error=show_error,
    suppress_callback_exceptions=True,  # pages are drawn by callbacks
)
app.layout = shell()
access.protect(server, app.csp_hashes)
server.before_request(maintenance.start)  # not on import, because a thread does not survive a fork


@server.before_request
def expect_an_evaluation() -> None:
    if request.endpoint in ("automts.upload", "automts.example"):
        runners.stand_by()


@server.after_request
def let_the_browser_keep_assets(response: Response) -> Response:
    """Dash puts a file's time into its address, so a changed one is still fetched."""
    if request.path.startswith("/assets/") and response.status_code in (200, 304):
        response.headers["Cache-Control"] = "private, max-age=3600"
    return response


def started() -> Flask:
    """The server, with its queue resumed before the first request."""
    maintenance.start()
    return server
