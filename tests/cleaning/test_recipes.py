import io
import json
from pathlib import Path

import pandas as pd
import pytest

import automts
from automts import InputError
from automts.cleaning.recipes import Recipe
from automts.cli import main
from automts.datasets.example import example_csv

STORED = Path(__file__).with_name("recipe-version-1.json")
ROWS = ["10,1", "12,2", "90,", "14,4", "-1,5", "13,6", "12,7", "11,8"]
ONE_DAY = "time,flow,new\n" + "".join(f"01/02/2021 {hour:02}:00,{row}\n" for hour, row in enumerate(ROWS))


def test_a_stored_recipe_of_version_1_still_applies():
    result = automts.apply_recipe(STORED, io.BytesIO(ONE_DAY.encode()))
    assert result.frame.index[0] == pd.Timestamp("2021-02-01")
    assert result.frame["flow"].tolist() == [10, 12, 12, 14, 14, 13, 12, 11]
    assert result.frame["new"].tolist() == [1, 2, 3, 4, 5, 6, 7, 8]
    assert [note for note in result.notes if "recipe" in note] == [
        "In the recipe, but not in this file: 'retired'.",
        "Not in the recipe, and so cleaned with its general methods: 'new'.",
    ]


def test_a_recipe_repeats_a_search_without_searching(tmp_path):
    (tmp_path / "in.csv").write_bytes(example_csv())
    options = {"sensors": ["Pressure (m)"], "granularity": "2h", "aggregate": "sum", "seed": 4}
    searched = automts.clean(automts.read(tmp_path / "in.csv"), mode="auto", effort="quick", **options)
    searched.save_recipe(tmp_path / "recipe.json")
    applied = automts.apply_recipe(tmp_path / "recipe.json", tmp_path / "in.csv")
    assert applied.evaluation.empty
    for table in ("frame", "changes", "summary"):
        pd.testing.assert_frame_equal(getattr(applied, table), getattr(searched, table), check_exact=True)


def test_a_day_order_that_one_file_showed_settles_the_next(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("january.csv").write_text(ONE_DAY.replace("01/02", "25/01"))
    Path("february.csv").write_text(ONE_DAY)
    assert main(["clean", "february.csv", "-o", "out.csv"]) == 1
    assert (
        main(["clean", "january.csv", "-o", "out.csv", "--save-recipe", "r.json", "--end", "2021-01-25"]) == 0
    )
    assert (
        main(["clean", "february.csv", "-o", "out.csv", "--recipe", "r.json", "--events", "events.xlsx"]) == 0
    )
    assert pd.read_csv("out.csv")["time"][0] == "2021-02-01 00:00:00"
    assert pd.read_excel("events.xlsx", engine="openpyxl")["value"][0] == 90
    assert main(["clean", "february.csv", "-o", "out.csv", "--recipe", "r.json", "--mode", "auto"]) == 1
    assert "--mode cannot be used with --recipe" in capsys.readouterr().err


def test_the_wrong_file_is_refused():
    with pytest.raises(InputError, match="none of the recipe's sensors"):
        automts.apply_recipe(STORED, io.BytesIO(ONE_DAY.replace("flow", "level").encode()))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "newer release"),
        ({"format": "other"}, "not an AutoMTS recipe"),
        ({"sensors": [1]}, "damaged"),
        ({"reading": {"colour": "red"}}, "damaged"),
        ({"sensors": {"flow": {"detector": {"method": "magic", "params": {}}}}}, "Unknown detector 'magic'"),
    ],
)
def test_a_bad_recipe_is_named(change, message):
    with pytest.raises(InputError, match=message):
        Recipe.parse(json.dumps(json.loads(STORED.read_text()) | change))


@pytest.mark.parametrize("given", [lambda series: series, lambda series: series.to_frame()])
def test_a_recipe_takes_a_table_in_memory(tmp_path, given):
    flow = pd.Series([4.0, None, 8.0], pd.date_range("2024-03-02", periods=3, freq="h"), name="flow")
    automts.clean(flow, only="gaps", imputer="linear").save_recipe(tmp_path / "recipe.json")
    result = automts.apply_recipe(
        tmp_path / "recipe.json", given(2 * flow), history=given(flow.shift(-3, "h"))
    )
    assert result.frame["flow"].tolist() == [8, 12, 16]
