"""Makes every kind of write to copies of a site, and ends or starves each one part of the way through.

It runs as a program of its own, since it forks. It prints what became of each copy, as JSON.
"""

import contextlib
import json
import os
import resource
import shutil
import signal
import sqlite3
import sys
from pathlib import Path

from automts import InputError, Site
from automts.sites.approvals import mark_reviewed
from automts.sites.store import reading, writing
from tests.sites.town import NORTH, QUICK, decided, steady


def review(site):
    with writing(site.path, site.user) as store:
        mark_reviewed(store, "2024-02")


WRITES = {
    "create": lambda site: site.add(steady("2024-01-30", "2024-02-02"), **QUICK),
    "add": lambda site: site.add(steady("2024-02-02", "2024-03-02")),
    "decide": lambda site: decided(site, "2024-02", "remove", NORTH, "2024-02-01 05:00"),
    "review": review,
    "set": lambda site: site.configure(limits={NORTH: "0-10"}),
    "approve": lambda site: site.approve("2024-02"),
    "reopen": lambda site: site.reopen("2024-01", "New readings"),
    "remove": lambda site: site.remove(2, "A mistake"),
    "backup": lambda site: site.backup(site.path.with_name("copy.automts")),
}


def content(path):
    """None if there is no such site."""
    if not path.exists():
        return None
    with reading(path) as store:
        assert store.rows("PRAGMA integrity_check") == [("ok",)]
        tables = [name for (name,) in store.rows("SELECT name FROM sqlite_master WHERE type = 'table'")]
        return {name: store.rows(f"SELECT * FROM {name}") for name in tables}


def at_statement(number):
    """`kill -9` just before that statement that changes the file, counted from 0; -1 is the commit."""
    connect, seen = sqlite3.connect, []

    def watch(sql):
        if sql.lstrip().startswith(("INSERT", "UPDATE", "DELETE")):
            seen.append(sql)
        if len(seen) == number + 1 > 0 or (sql == "COMMIT" and seen):
            os.kill(os.getpid(), signal.SIGKILL)

    def watched(*arguments, **keywords):
        connection = connect(*arguments, **keywords)
        connection.set_trace_callback(watch)
        return connection

    sqlite3.connect = watched


def at_size(limit, killed):
    """No file may be written beyond `limit`. The write that tries fails as on a full disk, or ends the process."""
    signal.signal(signal.SIGXFSZ, (lambda *_: None) if not killed else signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))


def attempt(write, site, harm):
    if not (child := os.fork()):
        status = 3
        with contextlib.suppress(Exception):
            harm()
            try:
                write(site)
                status = 0
            except InputError as error:
                status = 1 if "full" in str(error) or "too large" in str(error) else 2
        os._exit(status)
    return {0: "done", 1: "full"}.get(
        code := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), "killed" if code < 0 else "failed"
    )


def main(folder):
    model = Site(folder / "model.automts")
    WRITES["create"](model)
    model.approve("2024-01")
    model.add(steady("2024-01-31", "2024-02-01 09:00") + 0.5)
    size, outcomes = model.path.stat().st_size, []
    harms = {"third statement": lambda: at_statement(2), "commit": lambda: at_statement(-1)}
    # The journal fits in half of the site's size, so the write stops when some pages have been changed.
    harms |= {
        "half written": lambda: at_size(size // 2, True),
        "full disk": lambda: at_size(size // 2, False),
    }
    for name, write in WRITES.items():
        for where, harm in list(harms.items())[2 * (name == "backup") :]:
            (own := folder / f"{name} {where}").mkdir()
            site = Site(own / "town.automts")
            if name != "create":
                shutil.copy(model.path, site.path)
            before = content(site.path)
            ended = attempt(write, site, harm)
            unchanged = content(site.path) == before and not (own / "copy.automts").exists()
            write(site)
            outcomes.append([name, where, ended, unchanged, content(site.path) != before or name == "backup"])
    print(json.dumps(outcomes))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
