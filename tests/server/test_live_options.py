from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import automts
from automts.cleaning.live_options import with_settings
from automts.core.record import as_record
from automts.errors import InputError
from automts.pipeline import examine, finish
from automts.server.views.editing import edit
from automts.server.views.outcome import Outcome
from automts.server.views.review import Review
from automts.state.decisions import Decisions
from automts.state.settings import Settings, Step


@pytest.fixture
def frame():
    times = pd.date_range("2021-03-01", periods=24 * 28, freq="h")
    wave = np.sin(np.arange(len(times)) * np.pi / 12) + np.random.default_rng(0).normal(0, 0.02, len(times))
    frame = pd.DataFrame({"a": 20 + 5 * wave, "b": 9 - wave}, times)
    frame.iloc[[100, 400], 0] += [30, 200]
    frame.iloc[200:204, 0] = frame.iloc[300:330, 0] = np.nan
    return frame


@pytest.mark.parametrize(
    ("evaluated", "chosen"),
    [
        ({}, {"max_gap": "3h"}),
        ({"max_gap": "3h"}, {"max_gap": "6h"}),
        ({"max_gap": "3h"}, {"max_gap": None}),
        ({}, {"start": "2021-03-04", "end": "2021-03-20", "calendar": ["weekdays"], "granularity": "1d"}),
        ({"calendar": ["weekends"]}, {"calendar": []}),
        ({}, {"least_departure": {"a": 100}, "remove": "faults"}),
    ],
)
def test_a_live_option_gives_what_a_new_evaluation_would(frame, evaluated, chosen):
    first = Settings(gaps=Step("linear"), **evaluated)
    second = replace(first, **chosen)
    live = finish(with_settings(examine(as_record(frame), first), second), Decisions())
    anew = finish(examine(as_record(frame), second), Decisions())
    pd.testing.assert_frame_equal(live.frame, anew.frame)
    pd.testing.assert_frame_equal(live.changes, anew.changes)


def test_an_event_below_the_least_departure_is_left_alone(frame):
    def removed(**options):
        return (automts.clean(frame, **options).frame["a"] != frame["a"]).iloc[[100, 400]].tolist()

    assert removed() == [True, True]
    assert removed(least_departure={"a": 100}) == [False, True]


def test_options_last_until_the_next_evaluation_and_change_the_revision(workspace, evaluate):
    before = Review.of(workspace, run := evaluate(workspace))
    edit(before, {"action": "view", "options": {"start": "2021-10-31", "end": "2021-10-31"}})
    after = Review.of(workspace, run)
    outcome = Outcome.of(after)
    assert len(outcome.frame) == 25  # the clocks go back
    assert outcome.sensors["unreviewed"].sum() == outcome.sensors["events"].sum() > 0
    assert workspace.settings().start == "2021-10-31"
    with pytest.raises(InputError, match="another tab"):
        after.require_revision(before.revision)
    assert Review.of(workspace, evaluate(workspace)).settings.start is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"seed": 1}, "applies at once"),
        ({"sensors": ["other"]}, "other"),
        ({"sensors": 3}, "could not be read"),
        ({"start": "2030-01-01"}, "No time of the record"),
        ({"granularity": "1min"}, "finer"),
    ],
)
def test_an_option_that_cannot_apply_is_refused_and_not_stored(workspace, evaluate, options, cause):
    review = Review.of(workspace, evaluate(workspace))
    with pytest.raises(InputError, match=cause):
        edit(review, {"action": "view", "options": options})
    assert Review.of(workspace, review.run) == review
