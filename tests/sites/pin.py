"""Pins a site in the present format, with what it delivers: `python -m tests.sites.pin`. Never pin a format twice."""

import gzip
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from automts import Site
from automts.sites.store import VERSION
from tests.sites.town import NORTH, SOUTH, decided, stretch, town

FOLDER = Path(__file__).with_name("stored")
EXPORTS = {
    "flags": {"flags": True},
    "recorded": {"times": "recorded", "cumulative": "consumption", "approved_only": True},
    "daily": {"granularity": "1d", "aggregate": "volume"},
}


def answers(site):
    """Only what must never change, and so no wording."""
    first = site.log()["time"][0].isoformat()
    results = {name: site.export(**options) for name, options in EXPORTS.items()} | {
        "then": site.export(as_of=first)
    }
    tables = {name: result.frame for name, result in results.items()} | {
        "flag words": results["flags"].flags,
        "changes": results["flags"].changes[["time", "sensor", "original", "cleaned", "reason", "method"]],
        "events": results["flags"].events[["sensor", "kind", "start", "end", "verdict", "why", "action"]],
        "status": site.status()[["sensor", "month", "state", "value"]],
        "differences": site.differences(),
        "log": site.log(),
    }
    return {
        name: table.to_csv(float_format="%.10g", lineterminator="\n").splitlines()
        for name, table in tables.items()
    }


def make(path):
    frame = town("2024-03-18", "2024-04-05", zone="Europe/Lisbon")
    frame["Meter (m3)"] = (9_000 + 3.6 * frame[SOUTH].cumsum()).round(1)
    frame.iloc[60:75, 0], frame.iloc[[100, 200], 0], frame.iloc[150:180, 1] = np.nan, (700, -3), 7.77
    level = town("2024-03-18", "2024-04-05", "min", "Europe/Lisbon")[SOUTH].rename("Level (m)")
    site = Site(path, user="editor")
    site.add(pd.concat([frame[:"2024-03"], frame.iloc[[9]] + 2]).sort_index(), limits={NORTH: "0-?"})
    site.add(level[np.random.default_rng(0).random(len(level)) < 0.02])
    site.configure(
        log=stretch(SOUTH, "2024-03-20 08:00", "2024-03-20 11:00", verdict="fault", note="Cleaned")
    )
    decided(site, "2024-03", "type", NORTH, "2024-03-20 14:00", None, 18)
    decided(site, "2024-03", "correct", NORTH, "2024-03-26", "2024-03-27", 0, -0.5)
    Site(path, user="approver").approve("2024-03")
    site.add(
        (frame["2024-03-31 20:00":][[NORTH]] * 3.6).round(1).set_axis(["Inlet (m3/h)"], axis=1),
        match={"Inlet (m3/h)": NORTH},
    )
    Site(path, user="approver").reopen("2024-03-28", "To check", until="2024-03-29")
    return site


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        made = make(Path(folder, "town.automts"))
        FOLDER.mkdir(exist_ok=True)
        for suffix, content in (
            ("automts", made.path.read_bytes()),
            ("json", json.dumps(answers(made)).encode()),
        ):
            with (FOLDER / f"format-{VERSION}.{suffix}.gz").open("xb") as file:
                file.write(gzip.compress(content, mtime=0))
