"""Methods that an installed package offers."""

import io
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import automts
from automts.cli import main
from automts.detectors import DETECTORS
from automts.imputers import IMPUTERS
from automts.server import jobs
from automts.server.workspaces.workspace import Workspace
from automts.state.settings import Settings, Step
from layouts.methods import methods_page
from layouts.options import options_form

CHOICE = {"detector": "z-score", "imputer": "same-hour"}
FLAGS = ["--detector", "z-score", "--detector-param", "k=5", "--imputer", "same-hour"]


def test_the_example_passes_the_common_checks(install):
    install()
    automts.check_method(DETECTORS["z-score"])
    automts.check_method(IMPUTERS["same-hour"])


def test_a_new_process_cleans_a_batch_with_them(install, flows):
    install()
    Path("in").mkdir()
    flows.to_csv("in/flows.csv")
    subprocess.run([sys.executable, "-m", "automts", "batch", "in", "-o", "out", *FLAGS], check=True)
    assert pd.read_csv(next(Path("out").glob("flows*.csv")))["a"][102] == 16


def test_the_command_and_the_dashboard_offer_them(install, flows, capsys):
    install()
    assert main(["clean", "flows.csv", "-o", "clean.csv", *FLAGS]) == main(["methods"]) == 0
    assert pd.read_csv("clean.csv")["a"][102] == 16
    assert "  z-score: Flags readings far from the mean." in capsys.readouterr().out
    assert "same-hour" in str(methods_page())
    assert "Standard deviations to exceed." in str(options_form(Settings(Step("z-score")), ["a"]))


def test_what_was_stored_names_the_plugin_that_is_absent(install, flows, tmp_path):
    install()
    automts.clean(flows, **CHOICE).save_recipe("recipe.json")
    with automts.StreamCleaner(flows, mode="default", search_every=None, **CHOICE) as stream:
        stream.save("state.npz")
    workspace = Workspace.create(tmp_path / "owner", "flows.csv", io.BytesIO(flows.to_csv().encode()))
    jobs.run(workspace, jobs.submit(workspace, Settings(Step("z-score"), Step("same-hour"))).key)
    loaders = [
        lambda: automts.apply_recipe("recipe.json", "flows.csv"),
        lambda: automts.StreamCleaner.load("state.npz").close(),
        lambda: workspace.findings(workspace.run),
    ]
    plugin = DETECTORS._added.pop("z-score")
    for load in loaders:
        with pytest.raises(automts.InputError, match=r"Unknown detector 'z-score'.*install that package"):
            load()
    automts.register(plugin)
    result, _, findings = (load() for load in loaders)
    assert findings.traces["a"].detector == plugin()
    assert result.frame["a"].iloc[102] == 16


@pytest.mark.parametrize(
    ("name", "target", "cause"),
    [
        ("bad", "absent:Method", "ModuleNotFoundError: No module named 'absent'"),
        ("bad", "exits:Method", "SystemExit: no licence"),
        ("bad", "example_methods:SameHour", "is not a subclass of automts.Detector"),
        ("bad", "example_methods:ZScore", "must have the name of the method, 'z-score'"),
        ("iqr", "automts.detectors.std:StandardDeviation", "is taken by AutoMTS itself"),
        ("z-score", "example_methods:ZScore", "Uninstall all but one"),
    ],
)
def test_a_broken_plugin_is_reported_and_left_out(install, flows, caplog, name, target, cause):
    install()
    site = install("other", {"automts.detectors": {name: target}})
    (site / "exits.py").write_text("raise SystemExit('no licence')")
    assert automts.clean(flows, detector="iqr", imputer="same-hour").frame["a"].iloc[102] == 16
    [failure] = DETECTORS.failures
    assert "the package other was not loaded" in failure
    assert cause in failure
    assert caplog.messages == [failure]
    assert "was not loaded" in str(methods_page())
    assert name not in DETECTORS or DETECTORS[name].__name__ == "InterquartileRange"


def test_a_registered_method_cannot_take_a_packages_name(install):
    install()
    rival = type("Rival", (DETECTORS["std"],), {"name": "z-score", "__module__": "script"})
    with pytest.raises(automts.InputError, match="taken by the package example-methods"):
        automts.register(rival)
