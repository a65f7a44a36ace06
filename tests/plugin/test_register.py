"""Methods that a program registers, and what their author is told of mistakes."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import automts
from automts import InputError, check_method, parameter, register
from automts.detectors import DETECTORS

SCRIPT = """
import io, time
from pathlib import Path
from automts.cli import main
from automts.server import jobs
from automts.server.jobs import runners
from automts.server.workspaces.workspace import Workspace
from automts.state.settings import Settings, Step
from automts.utils.data_folder import data_folder

if __name__ == "__main__":
    automts.register(ZScore), automts.register(SameHour)
    record = automts.read("flows.csv")

    searched = automts.clean(record, detector="z-score", imputer="auto", effort="quick").evaluation
    assert searched.query("method == 'same-hour'")["rmse"].notna().tolist() == [True, True]

    with automts.StreamCleaner(record, detector="z-score", imputer="auto", effort="quick") as stream:
        for at in pd.date_range("2024-01-17", periods=72, freq="h"):
            rows = stream.push(at, {"a": 500 if at.hour == 6 else 10 + at.hour, "b": 20 + 2 * at.hour})
            assert all(row.values["a"] < 35 for row in rows)
            if search := stream._engine.search:
                break
        while not search.done:
            time.sleep(0.1)
        assert search.methods["a"][0] == ZScore(), search.failure

    Path("in").mkdir(), record.frame.to_csv("in/flows.csv")
    assert main(["batch", "in", "-o", "out", "--detector", "z-score", "--imputer", "same-hour"]) == 0

    upload = io.BytesIO(Path("flows.csv").read_bytes())
    workspace = Workspace.create(data_folder("workspaces") / "owner", "flows.csv", upload)
    jobs.submit(workspace, Settings(Step("z-score"), Step("same-hour")))
    runners.start()
    while jobs.current(workspace).active and runners.alive():
        time.sleep(0.1)
    assert workspace.findings(workspace.run).traces["a"].detector == ZScore(), jobs.current(workspace)
"""


def detector(**attributes):
    def find(self, signal, seed):
        return automts.Detection.above(abs(signal.values - signal.readings.mean()), 100)

    usual = {"name": "mine", "description": "Flags.", "find": find, "__module__": "script"}
    return type("Mine", (automts.Detector,), usual | attributes)


def with_parameter(declared):
    return dataclass(frozen=True)(detector(k=declared, __annotations__={"k": float}))


def test_classes_of_the_main_script_reach_every_kind_of_worker(install, flows, monkeypatch):
    monkeypatch.setenv("AUTOMTS_CORES", "2")
    Path("script.py").write_text(Path("site/example_methods.py").read_text() + SCRIPT)
    subprocess.run([sys.executable, "script.py"], check=True)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (int, "not a subclass"),
        (detector()(), "not a subclass"),
        (detector(name="My method"), "name in lower case"),
        *((detector(name=name), "taken by AutoMTS") for name in ("iqr", "auto", "default", "meter-check")),
        (detector(description=""), "needs a description"),
        (detector(faults="point"), "its faults"),
        (detector(cost="slow"), "its cost"),
        (detector(find=automts.Detector.find), r"must define find\(\)"),
        (detector(k=parameter(1.0, (0, 2), "K.")), "@dataclass"),
        (with_parameter(1.0), "declare k with automts.parameter"),
        (with_parameter(parameter(True, (0, 1), "K.")), "default of k"),
        (with_parameter(parameter(1.0, (2, 0), "K.")), "ranges of k"),
        (with_parameter(parameter(3.0, (0, 2), "K.")), "k must be a number from 0 to 2"),
        (with_parameter(parameter(0.5, (0, 2), "K.", (1, 2))), "must contain its default"),
    ],
)
def test_a_faulty_declaration_is_refused(method, message):
    with pytest.raises(InputError, match=message):
        register(method)
    assert "mine" not in DETECTORS


def test_only_a_new_definition_of_the_same_class_replaces_a_method():
    register(detector())
    assert register(detector(description="Again.")) is DETECTORS["mine"]
    with pytest.raises(InputError, match=r"taken by script\.Mine"):
        register(detector(__module__="other"))


def test_the_order_of_registering_does_not_order_the_search():
    register(detector(name="b")), register(detector(name="a"))
    assert list(DETECTORS)[-2:] == ["a", "b"]


@pytest.mark.parametrize(
    ("find", "cause"),
    [
        (lambda *_: 1 / 0, "ZeroDivisionError"),
        (lambda *_: None, "must return an automts.Detection"),
        (lambda *_: automts.Detection.above([9], 1), "Expected 384 scores"),
    ],
)
def test_a_method_that_fails_is_named(flows, find, cause):
    register(detector(find=find))
    with pytest.raises(InputError, match=rf"detector 'mine' \(from script\) failed on 'a'.*{cause}"):
        automts.clean(flows[["a"]], detector="mine")


def test_check_method_lists_what_fails():
    unseeded = np.random.default_rng(0)

    class Erratic(automts.Imputer):
        name, description = "erratic", "Fills with noise."

        def estimate(self, signal, seed):
            return unseeded.normal(50, 1, len(signal))

    with pytest.raises(AssertionError, match=r"(?s)times 1e\+06 plus 0: its RMSE.*the same seed"):
        check_method(Erratic)
    with pytest.raises(AssertionError, match="it flagged 5% of the good readings"):
        check_method(detector(find=lambda self, signal, seed: automts.Detection.above(signal.values, 0)))
