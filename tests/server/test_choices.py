import dataclasses
import os

import pytest

from automts.errors import InputError
from automts.server.jobs import maintenance
from automts.server.workspaces.choices import Choices, recall, remember
from automts.server.workspaces.rereading import read_again


def test_each_page_keeps_its_own_and_reading_again_carries_them(workspace):
    remember(workspace.folder, "days", {"hours": "0-5", "sensor": "flow"})
    remember(workspace.folder, "breaks", {"threshold": "30"})
    remember(workspace.folder, "days", {"hours": "1-4"})
    again = read_again(workspace, dataclasses.replace(workspace.options(), decimal="."))
    assert again != workspace
    assert recall(again.folder, "days") == {"hours": "1-4", "sensor": "flow"}
    assert recall(again.folder, "breaks") == {"threshold": "30"}
    assert recall(again.folder, "balance") == {}


def test_a_choice_that_is_no_longer_on_offer_gives_way():
    chosen = Choices(sensor="gone", sensors=["gone", "flow"], hours=None)
    assert chosen.one_of("sensor", {"flow": "Flow"}, "flow") == "flow"
    assert chosen.some_of("sensors", ["flow"]) == ["flow"]
    assert chosen.text("hours", "0-6") == "0-6"


def test_version_1_opens_a_damaged_file_is_empty_and_a_newer_one_is_left_alone(tmp_path):
    file = tmp_path / "choices.json"
    file.write_text('{"version": 1, "pages": {"days": {"hours": "0-5"}}}')
    assert recall(tmp_path, "days") == {"hours": "0-5"}
    file.write_text("{")
    assert recall(tmp_path, "days") == {}
    file.write_text('{"version": 2}')
    with pytest.raises(InputError, match="newer release"):
        remember(tmp_path, "days", {"hours": "0-5"})
    assert file.read_text() == '{"version": 2}'


def test_choices_made_without_an_upload_expire(workspace):
    owner = workspace.folder.parent
    remember(owner, "balance", {"unit": "ML"})
    maintenance.delete_expired()
    assert recall(owner, "balance") == {"unit": "ML"}
    os.utime(owner / "choices.json", (0, 0))
    maintenance.delete_expired()
    assert recall(owner, "balance") == {} and workspace.exists
