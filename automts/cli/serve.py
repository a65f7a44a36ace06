"""`automts serve`: the dashboard."""

from __future__ import annotations

import argparse
import contextlib
import errno
import importlib
import importlib.util
import ipaddress
import logging
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

from automts.errors import InputError
from automts.utils.environment import FILE_SIZE, MEGABYTE

WORKERS = 2
THREADS = 8
DEFAULT_PORT, LAST_PORT, PORTS_TRIED = 8050, 65_535, 20
_PORT_TAKEN = (errno.EADDRINUSE, 10048, 10013)  # the last two are Windows' for in use and reserved


def add(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("serve", help="start the dashboard", description="Start the dashboard.")
    parser.add_argument("--host", default="127.0.0.1", help="address to listen on (default: %(default)s)")
    parser.add_argument("--port", type=int, help=f"port to listen on (default: {DEFAULT_PORT})")
    parser.add_argument("--no-browser", action="store_true", help="do not open the dashboard in a browser")
    parser.add_argument(
        "--sites", type=Path, metavar="FOLDER", help="where the sites are (default: with the server's data)"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    name = _choose_server()
    by_person = _at_terminal()
    wanted = DEFAULT_PORT if args.port is None else args.port
    listener = _listen(args.host, wanted, may_move=by_person and args.port is None)
    _settle_environment(args.host, args.sites)
    address, port = listener.getsockname()[:2]
    url = _announce(args.host, ipaddress.ip_address(address), port)
    if by_person and not args.no_browser and ipaddress.ip_address(address).is_loopback and _has_desktop():
        _open_browser(url)
    os.chdir(_dashboard_folder())  # so that no app.py or gunicorn.conf.py of the user's is picked up
    _SERVERS[name](listener)
    return 0


def _at_terminal() -> bool:
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stdout))


def _has_desktop() -> bool:
    if os.environ.get("SSH_CONNECTION"):
        return False
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


def _open_browser(url: str) -> None:
    """In its own process, since opening can block. The socket holds the request until the server is up."""
    with contextlib.suppress(OSError):  # the address is printed anyway
        subprocess.Popen(
            [sys.executable, "-I", "-m", "webbrowser", "-t", url],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # so that Ctrl+C does not close the browser
        )


def _choose_server() -> str:
    has_gunicorn = os.name == "posix" and importlib.util.find_spec("gunicorn") is not None
    name = os.environ.get("AUTOMTS_SERVER") or ("gunicorn" if has_gunicorn else "waitress")
    if name not in _SERVERS:
        raise InputError(f"AUTOMTS_SERVER must be gunicorn or waitress, not {name!r}.")
    if name == "gunicorn" and not has_gunicorn:
        raise InputError("gunicorn cannot run here. Set AUTOMTS_SERVER to waitress.")
    return name


def _settle_environment(host: str, sites: Path | None) -> None:
    """A setting that is wrong is told now, not at the first request that needs it."""
    from automts.server.workspaces.site_folder import sites_folder
    from automts.server.workspaces.workspace import keep_days
    from automts.utils.data_folder import data_folder
    from automts.utils.workers import cores

    keep_days()
    cores()
    FILE_SIZE.check(0, "An empty file is")
    os.environ["AUTOMTS_DATA_DIR"] = str(data_folder("workspaces").parent)  # absolute from here on
    if sites:
        os.environ["AUTOMTS_SITES"] = str(sites)
    os.environ["AUTOMTS_SITES"] = str(sites_folder())
    if not _is_address(host):
        os.environ["AUTOMTS_HOSTS"] = f"{os.environ.get('AUTOMTS_HOSTS', '')} {host}"


def _is_address(host: str) -> bool:
    with contextlib.suppress(ValueError):
        ipaddress.ip_address(host)
        return True
    return host == "localhost"


def _announce(host: str, address: ipaddress.IPv4Address | ipaddress.IPv6Address, port: int) -> str:
    from automts.server.http import accounts
    from automts.server.http.access import password

    if not address.is_loopback and not password() and not accounts.in_use():
        print(
            f"Warning: anyone who can reach {address} can use AutoMTS. Set AUTOMTS_PASSWORD to prevent that.",
            file=sys.stderr,
            flush=True,
        )
    if address.is_unspecified:  # browsers refuse to open 0.0.0.0
        host = "::1" if address.version == 6 else "127.0.0.1"
    shown = f"[{host}]" if ":" in host else host
    url = f"http://{shown}:{port}"
    print(f"AutoMTS is at {url} (Ctrl+C stops it)", flush=True)
    return url


def _gunicorn(listener: socket.socket) -> None:
    from gunicorn.config import Config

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
    if sys.platform == "darwin":  # or the system ends a forked worker that looks up a locale or a proxy
        os.environ.setdefault("OBJC_DISABLE_INITIALIZE_FORK_SAFETY", "YES")
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # no traceback before gunicorn sets its own handler
    os.execv(sys.executable, [sys.executable, "-m", "gunicorn", *arguments, "app:started()"])


def _waitress(listener: socket.socket) -> None:
    import waitress

    sys.path.insert(0, str(_dashboard_folder()))
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # it warns of every request that waits
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    waitress.serve(
        importlib.import_module("app").started(),
        sockets=[listener],
        threads=WORKERS * THREADS,
        max_request_body_size=int((FILE_SIZE.value + 100) * MEGABYTE),  # so that AutoMTS words the refusal
        clear_untrusted_proxy_headers=False,  # only the scheme is read, for the cookies
        _quiet=True,
    )


_SERVERS = {"gunicorn": _gunicorn, "waitress": _waitress}


def _dashboard_folder() -> Path:
    """Where app.py is: inside an installed package, or beside the package in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "_dashboard" if (package / "_dashboard" / "app.py").is_file() else package.parent


def _listen(host: str, port: int, may_move: bool) -> socket.socket:
    """A script counts on its port, so it is only told of a free one."""
    if not 0 <= port <= LAST_PORT:
        raise InputError(f"The port must be from 0 to {LAST_PORT}, not {port}.")
    if listener := _bind(host, port):
        return listener
    for other in range(port + 1, min(port + PORTS_TRIED, LAST_PORT) + 1):
        if listener := _bind(host, other):
            if may_move:
                print(f"Port {port} is in use, so AutoMTS takes {other}.", flush=True)
                return listener
            listener.close()
            raise InputError(f"Port {port} is in use. Choose another, such as --port {other}.")
    raise InputError(f"Port {port} is in use. Choose another with --port.")


def _bind(host: str, port: int) -> socket.socket | None:
    """None if the port is taken."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno in _PORT_TAKEN:
            return None
        raise InputError(f"Cannot listen on {host}:{port}: {error.strerror}.") from None
