import gzip
import json

import pytest

from automts.sites.store import VERSION
from tests.sites.pin import FOLDER, answers
from tests.sites.town import NORTH, decided, town


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_a_pinned_site_delivers_what_it_did_and_goes_on(site, version):
    stored, expected = (
        gzip.decompress((FOLDER / f"format-{version}.{kind}.gz").read_bytes()) for kind in ("automts", "json")
    )
    site.path.write_bytes(stored)
    assert answers(site) == json.loads(expected)
    assert [site.why(NORTH, "2024-03-20 14:00")[part] for part in ("value", "approved_by")] == [
        18,
        "approver",
    ]
    approved = site.export(approved_only=True).frame
    decided(site, "2024-03", "remove", NORTH, "2024-03-28 10:00")
    site.add(town("2024-04-06", "2024-04-08", zone="Europe/Lisbon"), sensitivity=1.5)
    assert site.export(approved_only=True).frame.equals(approved)
    assert site.why(NORTH, "2024-03-28 10:00")["flag"] == "estimated"
