import json

import pandas as pd

from automts.core.record import Record
from automts.pipeline import examine, finish
from automts.server.workspaces.storage import load_findings, save_findings
from automts.state.decisions import Decisions
from automts.state.settings import Settings
from tests.exports import demand, on_change, pump, register, with_seconds


def test_findings_keep_their_profiles_pairs_and_own_times(tmp_path):
    flow = demand(14, tz="Europe/Lisbon")
    uneven = with_seconds(on_change(pump(noise=0))).tz_localize("Europe/Lisbon")
    frame = pd.concat([flow.drop(flow.index[200:230]), register(flow), uneven], axis=1, sort=True)
    findings = examine(Record(frame), Settings(times="recorded", behaviour={flow.name: "continuous"}))
    save_findings(findings, tmp_path)
    loaded = load_findings(tmp_path)
    assert [t.profile for t in loaded.traces.values()] == [t.profile for t in findings.traces.values()]
    assert pd.Series(loaded.traces[flow.name].metered).equals(pd.Series(findings.traces[flow.name].metered))
    assert loaded.traces[flow.name].profile.register == "Meter (m3)"
    fresh, stored = finish(findings, Decisions()), finish(loaded, Decisions())
    assert stored.frame[uneven.name].dropna().index.equals(uneven.index)
    for table in ("frame", "changes", "summary"):
        pd.testing.assert_frame_equal(getattr(fresh, table), getattr(stored, table))


def test_findings_of_version_1_get_a_profile(tmp_path):
    flow = demand(7, "1h")
    save_findings(examine(Record(pd.concat([flow, register(flow)], axis=1)), Settings()), tmp_path)
    stored = json.loads((tmp_path / "findings.json").read_text())
    for trace in stored["traces"]:
        trace["cumulative"] = trace.pop("profile")["kind"] == "register"
        del trace["recorded"]
    (tmp_path / "findings.json").write_text(json.dumps(stored | {"version": 1}))
    assert [trace.profile.kind for trace in load_findings(tmp_path).traces.values()] == ["rate", "register"]
