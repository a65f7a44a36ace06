"""Titles over groups of columns, some of which are unused."""

import io

import pytest

import automts


def read(header, used):
    """`used` has an x for each column that holds readings."""
    cells = ";".join(f"{n}.5" if mark == "x" else "" for n, mark in enumerate(used))
    return automts.read(io.StringIO("\n".join([*header, *(f"2024-05-1{d};{cells}" for d in range(3, 8))])))


@pytest.mark.parametrize(
    ("header", "used", "names"),
    [
        (["Log", ";pH;;Cl;", "Date;In;Out;In;Out"], "xx.x", ["pH In", "pH Out", "Cl Out"]),
        ([";pH;;Cl;", "Date;In;Out;In;Out"], "x.x.", ["pH In", "Cl In"]),
        ([";pH;;Cl;", "Date;In;Out;In;Out"], "...x", ["Cl Out"]),
        (["Date;pH;;Cl;", ";In;Out;In;Out"], "x.x.", ["pH In", "Cl In"]),
        ([";pH;pH;Cl;Cl", "Date;In;Out;In;Out"], "x..x", ["pH In", "Cl Out"]),
        ([";;pH;;;Cl;", "Date;In;Mid;Out;In;Mid;Out"], "x..x.x", ["pH In", "Cl In", "Cl Out"]),
        ([";pH;;Cl;;;", "Date;In;Out;In;Out;;Rain"], ".x.x.x", ["pH Out", "Cl Out", "Rain"]),
        ([";Flow;;Level;", "Date;In;Out;In;Out", ";l/s;l/s;m;m"], ".x.x", ["Flow Out", "Level Out"]),
        (
            [";North;;;;South;;;", ";pH;;Cl;;pH;;Cl;", "Date" + ";In;Out" * 4],
            ".x.....x",
            ["North pH Out", "South Cl Out"],
        ),
        (["Plant;North;Line;2;B", "Date;In;Out;spare;spare"], "xx..", ["In", "Out"]),
        ([";Log;;", "Date;In;In;In"], "xx.", ["In", "In (2)"]),
    ],
)
def test_names(header, used, names):
    values = [n + 0.5 for n, mark in enumerate(used) if mark == "x"]
    assert read(header, used).frame.iloc[0].to_dict() == dict(zip(names, values, strict=True))


def test_the_joining_is_told_and_a_name_that_was_clear_alone_still_answers():
    record = read([";pH;;Cl;", "Date;In;Out;In;Out"], "xx..")
    assert "The names repeat, so the titles in row 1 were joined to them." in record.notes
    assert record.aliases == {"In": "pH In", "Out": "pH Out"}
