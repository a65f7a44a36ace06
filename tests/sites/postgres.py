"""A PostgreSQL server of the tests' own, which listens on this computer alone."""

import contextlib
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

PASSWORD = "s3cret p@ss/word"


@contextlib.contextmanager
def postgres():
    """Gives its port."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("PostgreSQL is not installed")
    user = "nobody" if hasattr(os, "getuid") and os.getuid() == 0 else None  # it refuses to run as root
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:

        def run(program, *arguments):
            command = [Path(found).resolve().with_name(program), "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)
        run(
            "initdb",
            "--no-sync",
            "-E",
            "UTF8",
            "--locale=C",
            "-U",
            "scada",
            "-A",
            "scram-sha-256",
            "--pwfile=password",
        )
        settings = f"-p {port} -h 127.0.0.1 -k '' -c fsync=off -c TimeZone=Europe/Lisbon"
        run("pg_ctl", "-w", "-l", "log", "-o", settings, "start")
        try:
            yield port
        finally:
            run("pg_ctl", "-w", "-m", "immediate", "stop")
