"""The title under which the times go back to the user."""

from __future__ import annotations

import re
from collections.abc import Sequence

_PART = r"(?:yy(?:yy)?|aaaa|jjjj|m{1,3}|dd|tt|jj|hh(?:24)?|mi|ss)"
_FORMAT = rf"(?i)(?<![a-z]){_PART}(?:[-/.:_ T]?{_PART})+(?![a-z])"
_COUNTED_IN = r"[(\[]\s*(?:unix|epoch|m?s|sec(?:onds)?)\s*[)\]]"


def own_title(titles: Sequence[str]) -> str:
    """That of the time column, or of a date's and a time's, less any format: times are written as ISO."""
    if len(titles) > 2:
        return ""
    bare = [re.sub(r"[(\[]\W*[)\]]", "", re.sub(f"{_FORMAT}|{_COUNTED_IN}", "", title)) for title in titles]
    return " ".join(" ".join(dict.fromkeys(title.strip(" _,") for title in bare)).split())
