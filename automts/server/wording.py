"""The library's messages as a page gives them: with no flag of the command, and no error of Python."""

from __future__ import annotations

import re

_OVERRULE = 'choose "Overrule" beside it under Cleaning, and Evaluate'
_PAGE_WORDS = {
    r"set --kind rate": f"say so: {_OVERRULE}",
    r"set --missing-rows unknown": f"say so: {_OVERRULE}",
    r": --missing-rows zero .*": f": {_OVERRULE}.",
    r", or name it with --sheet .*": ", and upload the table again.",
    r": --[a-z].*\(in Python[^)]*\)": "",
    r"Clean it with every gap filled": 'Empty "Fill gaps up to" under Cleaning',
    r"Choose some of them(?= \(--sensor)": "Choose some of them under Cleaning, and Evaluate",
    r"the reference needs": "learning what is normal needs",
    r"the reference's last day": "the day",
    r" \((?:mains_km|connections|pressure_m|days)\)": "",
    r'Give --match ".*"': 'Choose "A new sensor" for it',
    r"--true-units corrects": "a new Evaluate corrects",
    r" \(--[a-z-]+(?: [a-z]+)?\)": "",
    r"(?s)(\(from \S+\) failed on .*?\.) \w+: .*": r"\1 Choose another method, and tell its author.",
    r"(?s)( was not loaded\.) \w+(?:Error|Exception): .*": r"\1 Choose another method, and tell its author.",
}


def for_page(message: str) -> str:
    for pattern, words in _PAGE_WORDS.items():
        message = re.sub(pattern, words, message)
    return message
