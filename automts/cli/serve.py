"""`automts serve`: the dashboard."""

from __future__ import annotations

import argparse
import errno
import os
import socket
import sys
from pathlib import Path

from automts.errors import InputError

WORKERS = 2
THREADS = 8


def add(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("serve", help="start the dashboard", description="Start the dashboard.")
    parser.add_argument("--host", default="127.0.0.1", help="address to listen on (default: %(default)s)")
    parser.add_argument("--port", type=int, default=8050, help="port to listen on (default: %(default)s)")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from gunicorn.config import Config

    from automts.server.owners import data_folder

    # Made absolute before the change of directory, and a folder that cannot be written is told now.
    os.environ["AUTOMTS_DATA_DIR"] = str(data_folder("workspaces").parent)
    listener = _listen(args.host, args.port)
    host = f"[{args.host}]" if ":" in args.host else args.host
    print(f"AutoMTS is at http://{host}:{listener.getsockname()[1]} (Ctrl+C stops it)", flush=True)
    listener.set_inheritable(True)
    options = {
        "bind": f"fd://{listener.fileno()}",
        "workers": WORKERS,
        "threads": THREADS,
        "worker-class": "gthread",
        "timeout": 120,
        "graceful-timeout": 5,
        "log-level": "warning",
    }
    arguments = [f"--{name}={value}" for name, value in options.items()]
    if "control_socket_disable" in Config().settings:  # newer releases open one in the home folder
        arguments.append("--no-control-socket")
    os.chdir(_dashboard_folder())  # so that no app.py or gunicorn.conf.py of the user's is picked up
    os.execv(sys.executable, [sys.executable, "-m", "gunicorn", *arguments, "app:server"])


def _dashboard_folder() -> Path:
    """Where app.py is: inside an installed package, or beside the package in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "_dashboard" if (package / "_dashboard" / "app.py").is_file() else package.parent


def _listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65_535:
        raise InputError(f"The port must be from 0 to 65535, not {port}.")
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is in use. Choose another with --port.") from None
        raise InputError(f"Cannot listen on {host}:{port}: {error.strerror}.") from None
