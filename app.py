"""The dashboard. `automts serve` and `gunicorn app:server` both start `server`."""

from pathlib import Path

from dash import Dash

from automts.server.routes import create_server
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
