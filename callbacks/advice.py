"""Following each message with links to the controls that it speaks of."""

from __future__ import annotations

from dash import Input, Output, callback

from layouts import ids
from layouts.advice import cleaning_steps

for _message in (ids.MESSAGE_TEXT, ids.WITHHELD, ids.JOB_OUTCOME):
    callback(Output(ids.steps(_message), "children"), Input(_message, "children"), prevent_initial_call=True)(
        cleaning_steps
    )
