"""Headers of several rows, in which a title stands over a group of columns."""

from __future__ import annotations

from collections.abc import Sequence


def clashes(names: list[str], columns: Sequence[int]) -> int:
    """How many of the columns have the name of another."""
    return len(columns) - len({names[column] for column in columns})


def with_group_titles(titles: list[str], names: list[str], columns: Sequence[int]) -> list[str]:
    """Each name after its group's title, which holds up to the next title or a column that is not listed."""
    titles = _at_group_starts(titles, names, columns)
    joined, title, listed = list(names), "", set(columns)
    for column in range(min(columns), max(columns) + 1):
        title = titles[column] or (title if column in listed else "")
        if column in listed:
            joined[column] = f"{title} {names[column]}".strip()
    return joined


def _at_group_starts(titles: list[str], names: list[str], columns: Sequence[int]) -> list[str]:
    """Titles that stand over the middle or the end of like groups are moved to their starts."""
    places = [column for column in columns if titles[column]]
    for shift in range(places[0] - columns[0] if len(places) > 1 else 0, 0, -1):
        if len({tuple(names[place - shift : place + 1]) for place in places}) == 1:
            return [*titles[shift:], *[""] * shift]
    return titles
