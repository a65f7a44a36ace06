import contextlib
import json
import os
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from automts import InputError, Site
from automts.sites.store import writing
from tests.sites.town import NORTH, QUICK, steady


@pytest.mark.skipif(os.name != "posix", reason="It forks")
def test_a_write_that_is_killed_or_finds_the_disk_full_changes_nothing(tmp_path):
    command = [sys.executable, "-m", "tests.sites.interrupted", tmp_path]
    environment = os.environ | {"AUTOMTS_CORES": "1", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    printed = subprocess.check_output(command, cwd=Path(__file__).parents[2], env=environment)
    outcomes = json.loads(printed)
    assert len(outcomes) == 34
    assert outcomes == [
        [name, where, "full" if where == "full disk" else "killed", True, True]
        for name, where, *_ in outcomes
    ]


def test_writers_at_once_all_land_even_on_a_new_site(site):
    days = [steady(f"2024-01-0{day}", f"2024-01-0{day} 23:00") for day in range(1, 5)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda day: Site(site.path).add(day, **QUICK), days))
    assert site.export().frame.equals(steady("2024-01-01", "2024-01-04 23:00"))
    assert len(site.log()) == 4
    assert list(site.path.parent.iterdir()) == [site.path]


def test_during_a_write_others_read_and_back_up_and_a_writer_is_told(site, tmp_path):
    site.add(steady("2024-01-01", "2024-01-02"), **QUICK)
    with writing(site.path, "slow") as store:
        store.rows("DELETE FROM cleaned")
        site.backup(tmp_path / "copy.automts")
        assert len(site.export().frame) == len(Site(tmp_path / "copy.automts").export().frame) == 25
        with (
            pytest.raises(InputError, match="being written by someone else"),
            writing(site.path, "other", wait=0),
        ):
            pass
    site.backup(tmp_path / "copy.automts")
    Site(tmp_path / "other.automts").add(steady("2024-01-01", "2024-01-02"), **QUICK)
    for taken in (site.path, tmp_path / "other.automts"):
        with pytest.raises(InputError, match="is no backup of this site"):
            site.backup(taken)


def newer(path):
    with contextlib.closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 99")


def one_value_flipped(path):
    content = bytearray(path.read_bytes())
    for place in (n for n in range(len(content)) if content.startswith(b"rows.parquetPAR1", n)):
        content[place + 60] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("harm", "says"),
    [
        (newer, "newer release"),
        (one_value_flipped, "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:20_000]), "is damaged"),
        (lambda path: path.write_text("time,flow\n" * 99), "not an AutoMTS site"),
        (lambda path: path.write_bytes(b""), "not an AutoMTS site"),
    ],
)
def test_a_damaged_or_newer_file_is_refused_and_left_alone(site, tmp_path, harm, says):
    site.add(steady("2024-01-01", "2024-01-02"), **QUICK)
    site.backup(copy := tmp_path / "copy.automts")
    harm(site.path)
    before = site.path.read_bytes(), copy.read_bytes()
    uses = [
        site.export,
        lambda: site.why(NORTH, "2024-01-01"),
        lambda: site.add(steady("2024-01-03", "2024-01-04")),
        lambda: site.backup(copy),
    ]
    for use in uses:
        with pytest.raises(InputError, match=says):
            use()
    assert (site.path.read_bytes(), copy.read_bytes()) == before
