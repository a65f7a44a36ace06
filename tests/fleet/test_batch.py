"""Folders, reruns and bad files. The tasks run in this process, to be quick."""

import json
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from automts.datasets.example import true_network
from automts.fleet.manifest import MANIFEST, Manifest, open_manifest
from automts.fleet.plan import name_outputs
from automts.fleet.task import perform


@pytest.fixture(autouse=True)
def worked(monkeypatch):
    names = []

    def run_here(tasks, workers):
        for task in tasks:
            if task.name == "interrupt.csv":
                raise KeyboardInterrupt
            names.append(task.name)
            yield perform(task)

    monkeypatch.setattr("automts.cli.batch.run_locally", run_here)
    return names


def test_outputs_are_those_of_clean(fleet):
    fleet.add("a.csv")
    assert fleet.run("--changes", "-q") == (0, "", "")
    fleet.command("clean", "in/a.csv", "-o", "a.csv", "--changes", "a.changes.csv")
    for name in ("a.csv", "a.changes.csv"):
        assert fleet.files()[name] == Path(name).read_bytes()
    assert list(fleet.summary().loc["a.csv", ["sensors", "rows", "readings", "missing"]]) == [1, 168, 166, 2]


def test_each_file_has_its_own_output(fleet):
    fleet.add("a.csv", "a.xlsx", "north/a.csv", "summary.csv", ".a.csv", "~$a.xlsx", ".git/b.csv", "map.pdf")
    status, _, errors = fleet.run()
    outputs = fleet.summary()["output"]
    assert outputs.to_dict() == {
        "a.csv": "a.csv",
        "a.xlsx": "a.xlsx.csv",
        "north/a.csv": "north/a.csv",
        "summary.csv": "summary (2).csv",
    }
    assert [fleet.files()[name].split()[0] for name in outputs] == [b"time,meter%d" % n for n in range(4)]
    assert status == 0 and "Left out: 'map.pdf'" in errors and "4 of 4 files" in errors


ENDINGS = ["", " (2)", ".changes", ".xlsx", ".CSV"]
NAMES = [stem + a + b for stem in ("a", "A", "summary") for a in ENDINGS for b in (".csv", ".xlsx")]


@given(st.sets(st.sampled_from(NAMES)))
def test_no_two_outputs_share_a_name(names):
    outputs = ["summary.csv", *(name.lower() for pair in name_outputs(names).values() for name in pair)]
    assert len(set(outputs)) == 1 + 2 * len(names)


def test_bad_files_do_not_stop_the_rest(fleet):
    fleet.add("blocked.csv", "good.csv")
    Path("in/=bad.csv").write_text("%PDF")
    Path("in/gone.csv").symlink_to("nowhere")
    Path("out/blocked.csv").mkdir(parents=True)
    status, _, errors = fleet.run("-q")
    assert (status, len(errors.splitlines())) == (1, 3)
    assert list(fleet.summary()["status"]) == ["failed", "failed", "failed", "cleaned"]
    assert "PDF document" in fleet.summary().loc["'=bad.csv", "error"]


def test_a_rerun_does_only_what_changed(fleet, worked):
    fleet.add("same.csv", "edited.csv", "deleted.csv", "cut.csv")
    fleet.run()
    first = fleet.files()
    assert "Cleaned 0 files, 4 done before" in fleet.run()[1] and fleet.files() == first
    fleet.add("edited.csv", "new.csv", seed=7)
    Path("out/deleted.csv").unlink()
    Path("out/cut.csv").write_text("time")
    fleet.run()
    assert worked[4:] == ["cut.csv", "deleted.csv", "edited.csv", "new.csv"]


def test_other_options_redo_a_file_and_leave_no_stale_changes(fleet, worked):
    fleet.add("a.csv")
    for flags, runs in [([], 1), (["--changes"], 2), ([], 2), (["--only", "gaps"], 3)]:
        fleet.run(*flags)
        assert len(worked) == runs
    assert set(fleet.files()) == {"a.csv", "summary.csv"}


def test_a_recipe_serves_other_sensors_and_its_content_counts(fleet, worked):
    fleet.add("a.csv", "b.csv")
    for step, rows in [("1d", 7), ("12h", 14)]:
        fleet.command("clean", "in/a.csv", "-o", "a.csv", "--granularity", step, "--save-recipe", "r.json")
        assert fleet.run("--recipe", "r.json")[0] == 0
        assert list(fleet.summary()["rows"]) == [rows, rows]


def test_an_interrupted_run_keeps_what_is_done(fleet, worked):
    fleet.add("a.csv", "interrupt.csv", "z.csv")
    assert fleet.run()[0] == 130
    assert list(fleet.summary()["status"]) == ["cleaned", "unfinished", "unfinished"]
    Path("in/interrupt.csv").unlink()
    with Path("out", MANIFEST).open("a") as file:
        file.write('{"file": "z.cs')
    assert (fleet.run()[0], fleet.run()[0], worked) == (0, 0, ["a.csv", "z.csv"])


def test_outputs_inside_the_input_folder_are_never_inputs(fleet, worked):
    fleet.add("a.csv")
    assert [fleet.run(output=output)[0] for output in ("in/out", "in/out", "in/other")] == [0, 0, 0]
    assert worked == ["a.csv", "a.csv"]


@pytest.mark.parametrize("output", ["in", "in/in/..", "in/in", ".", "alias", "linked", "in/a.csv"])
def test_inputs_are_never_overwritten(fleet, output):
    fleet.add("a.csv", "in/a.csv")
    Path("alias").symlink_to("in")
    Path("linked").mkdir()
    Path("linked/a.csv").write_text("raw")
    Path("in/link.csv").symlink_to("../linked/a.csv")
    before = fleet.files("in")
    status, _, errors = fleet.run(output=output)
    assert (status, errors.count("\n"), fleet.files("in")) == (1, 1, before)


@pytest.mark.parametrize("flags", [("--detector", "nope"), ("--max-gap", "soon"), ("--workers", "0")])
def test_a_bad_option_is_one_line(fleet, flags):
    fleet.add("a.csv", "b.csv")
    status, _, errors = fleet.run(*flags)
    assert (status, errors.count("\n"), Path("out").exists()) == (1, 1, False)


def test_one_run_at_a_time(fleet):
    fleet.add("a.csv")
    with open_manifest(Path("out")):
        assert fleet.run() == (1, "", "automts: Another run is writing to out.\n")


def test_the_first_manifest_opens_and_a_newer_one_is_refused(fleet, tmp_path):
    shutil.copy(Path(__file__).with_name("manifest-1.jsonl"), MANIFEST)
    entry = Manifest(tmp_path).entries["meter.csv"]
    assert (list(entry.outputs), entry.facts["sensors"]) == (["meter.csv", "meter.changes.csv"], 4)
    fleet.add("a.csv")
    Path(MANIFEST).write_text(json.dumps({"format": "automts-batch", "version": 2}))
    assert "newer release" in fleet.run(output=".")[2]


def test_a_batch_of_outputs_leaves_out_its_changes_and_summary(fleet):
    fleet.add("a.csv")
    fleet.run("--changes")
    assert fleet.command("batch", "out", "-o", "again")[0] == 0
    assert sorted(path.name for path in Path("again").glob("*.csv")) == ["a.csv", "summary.csv"]


@pytest.mark.parametrize("flags", [("--remove", "faults"), ("--sensitivity", "0.25")])
def test_remove_and_sensitivity_reach_a_batch_as_flags_or_in_a_recipe(fleet, flags):
    frame = true_network(6, 24).iloc[:, :1]
    frame.iloc[500:505] += 12
    Path("in").mkdir()
    frame.to_csv("in/a.csv")
    fleet.command("clean", "in/a.csv", "-o", "a.csv", *flags, "--save-recipe", "r.json")
    for output, extra in {"plain": (), "flags": flags, "recipe": ("--recipe", "r.json")}.items():
        assert fleet.run(*extra, output=output)[0] == 0
        assert (fleet.files(output)["a.csv"] == Path("a.csv").read_bytes()) == bool(extra)
