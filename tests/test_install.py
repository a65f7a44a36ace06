"""One short pass through the product. `make test-installs` repeats it on the lowest and newest dependencies.

There the package is installed and the checkout is not on the path, so this file imports nothing from `tests`.
"""

import os
import re
import subprocess
import sys
import time

import numpy as np
import openpyxl
import pandas as pd
import pytest
import requests

import automts

HOURS = 4 * 168
TIMES = pd.date_range("2024-03-04", periods=HOURS, freq="1h", name="time", unit="us")
NOISE = np.random.default_rng(0).normal(0, 0.5, HOURS)
TRUTH = pd.DataFrame({"flow": 50 - 15 * np.cos(np.arange(HOURS) * np.pi / 12) + NOISE}, TIMES)
SPIKE, GAP = TIMES[400], TIMES[500:503]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_file_is_read(tmp_path, suffix):
    path, frame = tmp_path / f"flow.{suffix}", TRUTH.round(3)
    if suffix == "csv":
        frame.to_csv(path)
    else:
        book = openpyxl.Workbook()
        for row in [("time", "flow"), *frame.itertuples()]:
            book.active.append(row)
        book.save(path)
    read = automts.read(path).frame
    assert read.index.tolist() == TIMES.tolist()
    assert read.to_dict("list") == frame.to_dict("list")


@pytest.mark.parametrize("mode", ["default", "auto"])
def test_a_spike_and_a_gap_are_mended(mode):
    faulty = TRUTH.copy()
    faulty.loc[SPIKE], faulty.loc[GAP] = 200, np.nan
    result = automts.clean(faulty, mode=mode, effort="quick")
    assert {SPIKE, *GAP} <= set(result.changes["time"])
    assert result.frame.to_numpy() == pytest.approx(TRUTH.to_numpy(), abs=3)  # six times the noise
    assert result.evaluation.empty == (mode == "default")


def test_a_workbook_holds_the_exact_numbers(tmp_path):
    flows = TRUTH["flow"].tolist()
    assert any(float(f"{flow:.16g}") != flow for flow in flows)
    automts.clean(TRUTH, only="gaps").save(tmp_path / "clean.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "clean.xlsx").worksheets[0]
    assert [row[1] for row in sheet.values] == ["flow", *flows]


def test_the_search_of_a_stream_ends_well():
    with automts.StreamCleaner(TRUTH[:-1], only="gaps", buffer=0) as stream:
        stream.push(TIMES[-1], TRUTH.iloc[-1])
        search, deadline = stream._engine.search, time.monotonic() + 180
        while not search.done and time.monotonic() < deadline:
            time.sleep(0.05)
    assert search.failure is None
    assert list(search.methods) == ["flow"]


@pytest.fixture
def dashboard(tmp_path):
    command = [sys.executable, "-m", "automts", "serve", "--port", "0"]
    environment = os.environ | {"AUTOMTS_DATA_DIR": str(tmp_path)}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


def test_the_dashboard_serves_its_page_and_takes_a_background_callback(dashboard):
    with requests.Session() as browser:
        browser.trust_env = False  # no proxy
        assert "<title>AutoMTS</title>" in browser.get(dashboard, timeout=90).text
        assert browser.get(f"{dashboard}/_dash-layout", timeout=90).json()["props"]["children"]
        callbacks = browser.get(f"{dashboard}/_dash-dependencies", timeout=90).json()
        callback = next(callback for callback in callbacks if callback["background"])
        call = {
            "output": callback["output"],
            "inputs": [source | {"value": "job"} for source in callback["inputs"]],
        }
        assert "cacheKey" in browser.post(f"{dashboard}/_dash-update-component", json=call, timeout=90).json()
