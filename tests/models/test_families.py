import functools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import silhouette_score

import automts
from automts.cleaning.health import record_health
from automts.cleaning.recipes import Recipe
from automts.core.record import Record
from automts.files.options import ReadOptions
from automts.imputers import IMPUTERS
from automts.models import families
from automts.models.families import dtw, find_families
from automts.report.health_text import health_as_text
from automts.selection import choice
from automts.selection.effort import EFFORT
from automts.selection.search import Ranking, Search
from automts.selection.trials import GapTrial
from automts.state.settings import Planting, Settings, Step
from tests.sensors import demands, sensor

DAYS = np.arange(120)
SHAPES = {"summer": np.sin(DAYS * np.pi / 120), "weekly": DAYS % 7 > 4, "falling": 1 - DAYS / 120}


def network(each):
    """Hourly sensors of three kinds, and of very different sizes."""
    rng = np.random.default_rng(0)
    columns = {
        f"{kind} {n}": 10.0 ** (n % 3) * (5 + np.repeat(shape, 24) + rng.normal(0, 0.2, 24 * len(DAYS)))
        for n in range(each)
        for kind, shape in SHAPES.items()
    }
    return pd.DataFrame(columns, pd.date_range("2024-01-01", periods=24 * len(DAYS), freq="h"))


def test_dtw_by_hand():
    first, second = np.array([[0.0, 1, 2, 2], [0, 3, 0, 0]]), np.array([[0.0, 0, 1, 2], [1, 1, 1, 1]])
    assert dtw(first, second).tolist() == [0, 5]
    assert dtw(first, second, warp=0).tolist() == [2, 5]


@given(st.lists(st.tuples(st.floats(-9, 9), st.floats(-9, 9)), min_size=1, max_size=12), st.integers(0, 12))
def test_dtw_follows_its_recurrence(pairs, warp):
    @functools.cache
    def best(i, j):
        if min(i, j) < 0 or abs(i - j) > warp:
            return 0 if i == j == -1 else np.inf
        return abs(pairs[i][0] - pairs[j][1]) + min(best(i - 1, j), best(i, j - 1), best(i - 1, j - 1))

    first, second = np.array(pairs).T[:, None]
    assert dtw(first, second, warp)[0] == pytest.approx(best(len(pairs) - 1, len(pairs) - 1), abs=1e-9)


def test_silhouette_by_hand():
    points, labels = np.array([0.0, 1, 5, 7, 20]), np.array([1, 1, 2, 2, 3])
    distances = np.abs(points - points[:, None])
    expected = (5 / 6 + 4 / 5 + 2.5 / 4.5 + 4.5 / 6.5 + 0) / 5
    assert families._silhouette(distances, labels) == pytest.approx(expected)
    assert families._silhouette(distances, np.ones(5, dtype=int)) == 0


@pytest.mark.parametrize("most_clustered", [60, 7], ids=["clustered", "by nearest neighbour"])
def test_the_health_overview_shows_families_whatever_the_sizes(most_clustered, monkeypatch):
    monkeypatch.setattr(families, "MOST_CLUSTERED", most_clustered)
    frame = network(4).assign(still=1.0)
    frame.iloc[500:700, 0] = np.nan
    letters = health_as_text(record_health(Record(frame)))["Family"]
    assert letters.tolist() == ["A", "B", "C"] * 4 + ["–"]


def test_sensors_with_nothing_in_common_are_not_split_at_random():
    noise = np.random.default_rng(0).normal(size=(12, 365))
    assert len(find_families({str(n): course for n, course in enumerate(noise)})) == 1


def test_what_wins_for_a_family_is_handed_to_its_other_members(monkeypatch):
    handed, winners = {}, {"summer": "locf", "weekly": "nocb", "falling": "mean"}

    def decide(search, progress):
        handed[search.whole.name] = search.warm_start and search.warm_start.name
        return Ranking(IMPUTERS[winners[search.whole.name.split()[0]]](), [])

    monkeypatch.setattr(
        choice, "run_tasks", lambda tasks, progress, _: [decide(task, progress) for task in tasks]
    )
    automts.clean(network(3), mode="auto", only="gaps")
    assert list(handed.values())[:3] == [None] * 3
    assert all(winners[name.split()[0]] == method for name, method in list(handed.items())[3:])


def test_the_favourite_is_tried_first():
    signal, told = sensor(demands(336)[0]), []
    candidates = [IMPUTERS[name]() for name in ("mean", "linear", "moving-average")]
    search = Search(
        GapTrial, signal, signal, candidates, True, Planting(), EFFORT["quick"], 0, warm_start=candidates[2]
    )
    search(lambda _, text: told.append(text))
    assert told[0] == "target: trying moving-average"


def test_a_sensor_that_a_recipe_lacks_takes_the_methods_of_its_nearest_neighbour():
    chosen = {"summer 0": {"method": "locf", "params": {}}, "weekly 0": {"method": "nocb", "params": {}}}
    recipe = Recipe(ReadOptions(), Settings(gaps=Step(by_sensor=chosen)), tuple(chosen))
    settings, notes = recipe.settings_for(Record(network(2)[[*chosen, "weekly 1"]]))
    assert settings.imputers("weekly 1")[0].name == "nocb"
    assert "takes the methods of 'weekly 0'" in notes[0]


@given(st.integers(0, 999), st.lists(st.integers(1, 4), min_size=5, max_size=12))
def test_the_silhouette_is_that_of_scikit_learn(seed, labels):
    points = np.random.default_rng(seed).integers(0, 4, len(labels)).astype(float)  # some coincide
    distances, labels = abs(points - points[:, None]), np.array(labels)
    expected = silhouette_score(distances, labels, metric="precomputed") if np.ptp(labels) else 0
    assert families._silhouette(distances, labels) == pytest.approx(expected)
