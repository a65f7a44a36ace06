import io

import pandas as pd

from automts.server.views.outcome import Outcome
from automts.server.views.review import Review
from automts.server.workspaces.workspace import Workspace
from tests.exports import demand


def test_files_that_disagree_are_warned_of_before_the_download(data_folder, evaluate):
    flow = demand(6, "1h").rename_axis("time")
    files = {"old.csv": flow[:96].to_csv().encode(), "new.csv": (flow[72:] + 0.5).to_csv().encode()}
    announced = [(name, len(content)) for name, content in files.items()]
    workspace = Workspace.create_joined(
        data_folder / "owner", announced, io.BytesIO(b"".join(files.values()))
    )
    outcome = Outcome.of(Review.of(workspace, evaluate(workspace)))
    expected = pd.concat([flow[:72], flow[72:] + 0.5])
    assert outcome.frame[flow.name].tolist() == expected.tolist()
    assert "'new.csv' was used" in outcome.warnings[0]
    assert "--" not in outcome.warnings[0]
