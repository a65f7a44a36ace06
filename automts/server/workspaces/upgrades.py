"""Migrations of older workspaces. Each step hard-codes the format that it writes."""

from __future__ import annotations

from automts.server.workspaces.documents import Documents


def upgrade(workspace: Documents) -> None:
    """Idempotent, and safe to interrupt."""
    decisions = workspace.folder / "decisions.json"
    if decisions.exists():
        with workspace.lock():
            _start_history(workspace)
            decisions.unlink(missing_ok=True)


def _start_history(workspace: Documents) -> None:
    """Version 1 stored only which readings were kept."""
    kept = workspace.read("decisions").get("keep", {})
    spans = {
        sensor: [[timestamp, timestamp] for timestamp in times] for sensor, times in kept.items() if times
    }
    if spans and not workspace.read("history"):
        made = (workspace.folder / "decisions.json").stat().st_mtime
        entry = {"action": "keep", "label": "Kept the ticked readings", "spans": spans, "made": made}
        workspace.write("history", {"format": 1, "head": 0, "entries": [entry]})
