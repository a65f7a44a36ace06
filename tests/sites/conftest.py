import pytest

from automts import Site


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path / "town.automts", user="editor")
