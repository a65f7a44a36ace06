"""The manual's examples run, and it leaves out no part of the public surface."""

import doctest
import inspect
import re
import shlex
from pathlib import Path

import pytest

import automts
from automts.cleaning import recipes
from automts.cli import COMMANDS, build_parser
from automts.datasets.example import true_network
from automts.detectors import DETECTORS
from automts.fleet import manifest
from automts.imputers import IMPUTERS
from automts.server.http import accounts
from automts.server.workspaces import choices, documents, live_rows, storage, stored_log
from automts.sites import store
from automts.state import history
from automts.stream import feed, state
from automts.stream.io import checkpoints
from docs import reference

ROOT = Path(__file__).resolve().parents[1]
PAGES = {
    page.name: page
    for page in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
}


def text(name):
    return PAGES[name].read_text(encoding="utf-8")


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere_and_commands_parse(name):
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", text(name)):
        assert (PAGES[name].parent / target).exists()
    for block in re.findall(r"```sh\n(.*?)```", text(name), re.DOTALL):
        for command in re.findall(r"(?:^|\| )automts ([^|<>&\n]+)", block.replace("\\\n", ""), re.MULTILINE):
            assert build_parser().parse_args(shlex.split(command, comments=True)).run


@pytest.mark.parametrize("name", ["README.md", "library.md", "plugins.md"])
def test_python_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    true_network(2, 24).to_excel("flows.xlsx")
    scope = {}
    for block in re.findall(r"```python\n(.*?)```", text(name), re.DOTALL):
        exec(block, scope)
    assert scope["result"].frame.shape == (336, 4)


def test_the_reference_is_current():
    is_current = text("reference.md") == reference.page()
    assert is_current, "docs/reference.md is stale. Renew it with `make reference`, and commit it."


def test_every_command_is_introduced():
    assert [name for name in COMMANDS if f"`automts {name}" not in text("cli.md")] == []


def test_the_source_names_only_pages_that_exist_and_variables_that_are_listed():
    paths = [ROOT / "app.py", ROOT / "Dockerfile"]
    paths += [
        path for folder in ("automts", "callbacks", "layouts") for path in (ROOT / folder).rglob("*.py")
    ]
    source = "\n".join(path.read_text(encoding="utf-8") for path in paths)
    assert set(re.findall(r"docs/([\w-]+\.md)", source)) - set(PAGES) == set()
    variable = re.compile(r"AUTOMTS_[A-Z_]+")
    assert set(variable.findall(source)) == set(variable.findall(text("server.md")))


def test_the_listed_versions_of_stored_formats_are_current():
    listed = dict(re.findall(r"(?m)^\| \[?([\w ]+?)(?:\].*?)? \| (\d+) \|", text("architecture.md")))
    assert {name: int(version) for name, version in listed.items()} == {
        "Workspace": documents.VERSION,
        "Its history of decisions": history.FORMAT,
        "Its record": storage.VERSIONS["record"],
        "Its findings": storage.VERSIONS["findings"],
        "Its maintenance log": stored_log.FORMAT,
        "Its choices": choices.FORMAT,
        "Its replayed rows": live_rows.FORMAT,
        "Site": store.VERSION,
        "Accounts": accounts.VERSION,
        "Recipe": recipes.VERSION,
        "Stream state": state.VERSION,
        "Stream journal": checkpoints.VERSION,
        "Live feed": feed.VERSION,
        "Batch manifest": manifest.VERSION,
    }


def test_every_method_and_page_is_listed():
    assert [name for name in [*DETECTORS, *IMPUTERS] if f"`{name}`" not in text("methods.md")] == []
    assert [
        name for name in PAGES if PAGES[name].parent != ROOT and f"docs/{name}" not in text("README.md")
    ] == []


@pytest.mark.parametrize("name", sorted(set(automts.__all__) - {"InputError"}))
def test_a_public_docstring_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public, runner = getattr(automts, name), doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    outcomes = [runner.run(test) for test in doctest.DocTestFinder().find(public, name, globs={})]
    assert sum(outcome.attempted for outcome in outcomes) > 0
    assert sum(outcome.failed for outcome in outcomes) == 0
    if inspect.isfunction(public):
        assert "Parameters\n" in public.__doc__ and "Returns\n" in public.__doc__
