"""No sensor makes a search fail or warn, and what is found is always well formed."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from automts.detection.lasting import lasting_episodes
from automts.detectors import DEFAULT_DETECTOR
from tests.sensors import sensor

READINGS_A_DAY = {"1s": 86400, "15min": 96, "1h": 24, "6h": 4, "1D": 1, "7D": 1}


@st.composite
def awkward_sensor(draw):
    step = draw(st.sampled_from(list(READINGS_A_DAY)))
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    rows = np.arange(draw(st.sampled_from([1200, 700, 200, 60, 3, 1])))
    swing, scatter = draw(st.sampled_from([(5, 0.3), (0, 1), (5, 0), (0, 0)]))
    values = draw(st.sampled_from([20, 0, -20])) + swing * np.sin(2 * np.pi * rows / READINGS_A_DAY[step])
    values += rng.normal(0, scatter, len(rows))
    for factor, added in draw(
        st.lists(st.sampled_from([(1, 15), (3, 0), (0, 0), (0, 1e12), (-1, 0), (1, np.nan)]), max_size=4)
    ):
        stretch = slice(start := rng.integers(len(rows)), start + rng.integers(1, len(rows) // 3 + 2))
        values[stretch] = values[stretch] * factor + added
    values[rng.random(len(rows)) < draw(st.sampled_from([0, 0.1, 0.5, 0.95]))] = np.nan
    values[0] = np.nan_to_num(values[0])
    values = values.round(draw(st.sampled_from([3, 0]))) * draw(st.sampled_from([1, 1e-9, 1e15]))
    return sensor(values, step=step)


@pytest.mark.filterwarnings("error")
@settings(max_examples=150)
@given(awkward_sensor())
def test_episodes_lie_in_the_record_and_share_no_row(signal):
    for episodes in (lasting_episodes(signal), DEFAULT_DETECTOR.detect(signal).episodes):
        rows = [row for episode in episodes for row in episode.rows]
        assert len(rows) == len(set(rows))
        for episode in episodes:
            assert 0 <= episode.start < episode.stop <= len(signal)
            assert np.isfinite(episode.strength)
            assert episode.corrected is None or len(episode.corrected) == episode.stop - episode.start
