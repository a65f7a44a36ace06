"""Saving a stream, and opening what earlier versions saved."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from automts import InputError, StreamCleaner
from automts.datasets.example import true_network
from automts.stream.migrations import from_version_1
from tests.stream.feeding import FUTURE, NETWORK, T, feed, start, with_flow


def test_a_restart_changes_nothing(tmp_path):
    frame = with_flow([20, 41, *range(45, 100)], [np.nan, 90, *FUTURE["flow"][45:100] + 40])[:100]
    whole, part = start()[0], start()[0]
    rows = []
    for first in range(0, 100, 9):
        rows += feed(part, frame[first : first + 9])
        part.save(tmp_path / "state", {"next": first + 9})
        part = StreamCleaner.load(tmp_path / "state")
        assert part.bookmark == {"next": first + 9}
    assert repr(rows) == repr(feed(whole, frame))


def test_a_state_of_version_1_opens():
    stream = StreamCleaner.load(Path(__file__).with_name("state-version-1.npz"))
    rows = stream.flush()
    assert stream.bookmark == 8
    assert [row.raw for row in rows] == FUTURE[["flow"]][2:8].to_dict("records")


def stored_document(path):
    with np.load(path) as archive:
        return json.loads(archive["state.json"].tobytes())


def test_a_state_of_version_1_keeps_its_readings_and_methods_when_saved_again(tmp_path):
    old = Path(__file__).with_name("state-version-1.npz")
    StreamCleaner.load(old).save(tmp_path / "new", 8)
    before, after = stored_document(old), stored_document(tmp_path / "new")
    assert (before["version"], after["version"]) == (1, 3)
    assert after["pending"]["waiting"] == before["intake"]["waiting"]
    for old_sensor, sensor in zip(before["lanes"], after["sensors"], strict=True):
        for role in ("detector", "imputer"):
            assert sensor[role] == old_sensor["lesson"][role]
        with np.load(old) as first, np.load(tmp_path / "new") as second:
            np.testing.assert_array_equal(
                second[sensor["memory"]["rows"]["$array"]][0],
                first[old_sensor["memory"]["rows"]["$array"]][0],
            )
    assert StreamCleaner.load(tmp_path / "new").flush() == StreamCleaner.load(old).flush()


def test_the_migration_renames_fields_but_no_sensor():
    old = stored_document(Path(__file__).with_name("state-version-1.npz"))
    old["intake"]["doubted"] = {"9": {"doubted": [1.0], "table": [2.0]}}
    old["lanes"][0]["cumulative"] = True
    new = from_version_1(old)
    assert new["sensors"][0]["profile"] == {"kind": "register"}
    assert new["pending"]["unconfirmed"] == {"9": {"doubted": [1.0], "table": [2.0]}}


def test_a_damaged_or_newer_state_is_refused(tmp_path, saved, monkeypatch):
    (tmp_path / "cut").write_bytes(saved.read_bytes()[:5000])
    with pytest.raises(InputError, match="damaged"):
        StreamCleaner.load(tmp_path / "cut")
    monkeypatch.setattr("automts.stream.state.VERSION", 0)
    with pytest.raises(InputError, match="newer release"):
        StreamCleaner.load(saved)


def test_the_state_does_not_grow(tmp_path, saved):
    stream, sizes = StreamCleaner.load(saved), []
    later = true_network(10, 24, seed=1).iloc[:, [0, 2]].set_axis(list(NETWORK), axis=1)
    later = later.set_axis(pd.date_range(T[0], periods=len(later), freq="h"))
    for part in (later[:24], later[24:]):
        feed(stream, part)
        stream.save(tmp_path / "later")
        sizes.append((tmp_path / "later").stat().st_size)
    assert sizes[1] < sizes[0] + 2_000
