"""The readings that leaks are looked for in: without sensor faults, and with every real event."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from automts.analysis.hours import Hours
from automts.analysis.leaks.zone import ZoneFlow
from automts.analysis.sensors import Data, Overrule, Sensors, refuse_overrules, sensors_among
from automts.api.cleaning import clean, sensor_names
from automts.api.result import Result, cleaned_record
from automts.cleaning.cleaned import CleanedRecord
from automts.cleaning.filling import flagged_as_faults
from automts.cleaning.zones import with_zones
from automts.core.record import as_record
from automts.core.zones import Zones
from automts.errors import InputError, require_one_of
from automts.sites.site import Site
from automts.state.settings import Settings
from automts.state.traces import Reason, Trace
from automts.utils.formatting import listing


@dataclass(frozen=True, eq=False)
class ZoneReadings:
    sensors: Sensors  # all of them, and the zones
    traces: dict[str, Trace]
    zones: list[str]  # the names to analyse

    @classmethod
    def of(
        cls,
        data: Data,
        names: Sequence[str] | None = None,
        zones: Zones = (),
        country: str | None = None,
        kind: Overrule = None,
        missing_rows: Overrule = None,
    ) -> ZoneReadings:
        asked, notes = Settings(country=country).overridden({"zones": zones}), list[str]()
        if isinstance(data, Result | Site):
            refuse_overrules(kind, missing_rows)
            cleaned = cleaned_record(data.export() if isinstance(data, Site) else data)
        else:
            cleaned = cleaned_record(
                clean(
                    data,
                    only="outliers",
                    remove="faults",
                    country=country,
                    kind=kind,
                    missing_rows=missing_rows,
                )
            )
            notes = list(as_record(data).notes)
        traces = {name: _with_real_events(trace, cleaned) for name, trace in cleaned.traces.items()}
        settings = replace(cleaned.findings.settings.overridden({"zones": asked.zones}), sensors=None)
        asked = replace(asked, sensors=[*traces, *settings.zone_names])
        sensors = sensors_among(cleaned, traces, asked)
        flows = [
            name for name, own in sensors.by_name.items() if own.is_flow and own.profile.quantity != "rain"
        ]
        for name in (chosen := sensor_names(names)) or ():
            require_one_of("zone or sensor", name, list(sensors.by_name))
        if not (chosen := chosen or settings.zone_names or flows):
            raise InputError(f"Leaks are found in flows, and none of {listing(traces)} is one.")
        return cls(
            replace(sensors, notes=notes + sensors.notes),
            with_zones(traces, settings, []),
            list(dict.fromkeys(chosen)),
        )

    def flows(self, hours: Hours) -> tuple[dict[str, ZoneFlow], list[str]]:
        """A zone that cannot be judged gets a note. If none can, that is an error."""
        flows, skipped = {}, []
        for name in self.zones:
            try:
                flows[name] = ZoneFlow.of(self.sensors.by_name[name], hours)
            except InputError as reason:
                skipped.append(f"'{name}' cannot be judged: {reason}.")
        if not flows:
            raise InputError(" ".join(skipped[:3]))
        return flows, self.sensors.notes + skipped


def _with_real_events(trace: Trace, cleaned: CleanedRecord) -> Trace:
    """What was removed only for being unusual goes back in. What a person removed stays out."""
    unusual = (
        trace.flagged & ~flagged_as_faults(trace) & ~trace.overwritten & ~cleaned.decisions.rows(trace)[1]
    )
    if not unusual.any():
        return trace
    restored = replace(trace, reason=np.where(unusual, np.int8(Reason.NONE), trace.reason))
    return replace(restored, cleaned=np.where(unusual, restored.signal().values, trace.cleaned))
