"""A workspace's sensors, as read or as cleaned, as input to the analysis pages."""

from __future__ import annotations

from dataclasses import dataclass

from automts.api.result import Result
from automts.core.record import Record
from automts.errors import require_one_of
from automts.server.views.review import Review
from automts.server.workspaces.site_view import SiteView
from automts.server.workspaces.workspace import Workspace


@dataclass(frozen=True)
class Source:
    """Equal sources hold equal data, so it is a cache key."""

    workspace: Workspace
    review: Review | None  # None for the raw record
    zones: tuple[str, ...] = ()

    @classmethod
    def of(cls, workspace: Workspace, kind: str) -> Source:
        require_one_of("kind of data", kind, ("raw", "cleaned"))
        return cls(
            workspace,
            Review.of(workspace, workspace.run) if kind == "cleaned" else None,
            tuple(workspace.settings().zones),
        )

    def data(self) -> Record | Result:
        return self.review.result() if self.review else self.workspace.record()


def sensors_and_zones(workspace: Workspace) -> list[str]:
    return [*workspace.record().frame, *workspace.settings().zone_names]


def inherited_filters(workspace: Workspace) -> str:
    """What the cleaned data lacks through the choices under Cleaning, in words. Empty before an evaluation."""
    if isinstance(workspace, SiteView):
        return f"Cleaned data is the record of the site {workspace.path.stem}, whether approved or not."
    if workspace.run is None:
        return ""
    review = Review.of(workspace, workspace.run)
    settings, every = review.settings, workspace.record().frame.shape[1]
    filters = [
        len(review.sensors) < every and f"{len(review.sensors):,} of {every:,} sensors",
        settings.start and f"from {settings.start}",
        settings.end and f"to {settings.end}",
        settings.calendar and f"only {', '.join(settings.calendar)}",
        settings.max_gap and f"gaps over {settings.max_gap} left empty",
    ]
    told = [each for each in filters if isinstance(each, str) and each] or ["all sensors and days"]
    if settings.outliers is not None:
        told.append("sensor faults removed" if settings.remove == "faults" else "everything unusual removed")
    return f"Cleaned data follows your choices under Cleaning: {'; '.join(told)}."
