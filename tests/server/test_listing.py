"""Groups, filters and "more like it"."""

import pytest

from automts.server import jobs
from automts.server.views import checklist, listing
from automts.server.views.review import Review
from automts.server.workspaces.workspace import Workspace
from automts.state.settings import Settings


def event(id, size, **more):
    row = {"id": id, "size": size, "sensor": "a", "like": "real rises", "group": "Like rises", "urgency": 0}
    row |= {"kind": "spike", "verdict": "real", "decision": "To review", "reviewed": False, "keep": False}
    row |= {"why": id, "note": "", "excess": 1.5, "readings": 2, "gaps": 0, "correctable": 0, "seconds": 60}
    return row | {"event": id, "pressing": size > 3} | more


ROWS = [
    event("small", 1, note="Fire", decision="Kept", reviewed=True, keep=True),
    event("middle", 2, kind="burst"),
    event("big", 4),
    event("huge", 9, group="", urgency=2),
    event("elsewhere", 2, sensor="b"),
    event("log", 0, group="", like="log", decision="Noted"),
]


def test_a_group_shows_its_largest_event_and_the_totals():
    huge, group, *rest = listing.lines(ROWS, {})
    assert [huge, *rest] == ["huge", "elsewhere", "log"]
    assert group["members"] == ["big", "middle", "small"]
    shown = [
        group[part] for part in ("title", "kind", "keep", "decision", "why", "note", "readings", "excess")
    ]
    assert shown == ["Like rises, 3 times", "mixed", None, "1 of 3", "The largest: big", "Fire", 6, 4.5]


def test_groups_and_the_reach_follow_the_filters():
    filters = {"sensor": "a", "decision": "To review", "kind": "spike", "verdict": ""}
    assert listing.lines(ROWS, filters) == ["huge", "big"]
    assert listing.reach(ROWS, filters) == ["big", "huge"]
    assert "log" not in listing.reach(ROWS, {})


def test_more_like_it_is_unreviewed_of_the_same_sensor_and_from_half_to_twice_the_size():
    assert listing.more_like(ROWS, ROWS[1:2])["ids"] == ["big"]
    assert listing.more_like(ROWS, ROWS[:1])["ids"] == ["middle"]
    assert listing.more_like(ROWS, ROWS[3:4]) is None
    assert listing.more_like(ROWS, []) is None


def test_a_long_list_opens_on_what_needs_a_person_and_the_count_follows_the_filters():
    many = [event(str(number), 1) for number in range(16)]
    assert [listing.scope_of(rows, "first") for rows in (many[:15], many)] == ["all", "pressing"]
    assert [listing.scope_of(many, asked) for asked in (None, "all")] == ["all", "all"]
    assert listing.reach(ROWS, {"scope": "pressing"}) == ["big", "huge"]
    counts = [{}, {"scope": "pressing"}, {"sensor": "a", "decision": "To review"}]
    assert [listing.progress(ROWS, filters) for filters in counts] == [
        "1 of 6 reviewed",
        "0 of 2 reviewed",
        "1 of 5 reviewed",
    ]


@pytest.mark.parametrize("name", ["districts.xlsx", "exports/ltown-2019-flows.csv"])
def test_a_real_year_opens_on_at_most_fifty_rows(shared, data_folder, name):
    with (shared / name).open("rb") as file:
        workspace = Workspace.create(data_folder / "workspaces" / "owner", name, file)
    jobs.run(workspace, jobs.submit(workspace, Settings(gaps=None, remove="faults")).key)
    shown = checklist.state(Review.of(workspace, workspace.run), False, {"scope": "first"})
    assert len(shown["lines"]) <= 50 < len(shown["rows"])
