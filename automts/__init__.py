"""Clean sensor time series. Only the names in `__all__` are public; docs/reference.md describes them."""

import importlib
from typing import TYPE_CHECKING

from automts.utils.version import __version__ as __version__

__all__ = [
    "Cost",
    "Detection",
    "Detector",
    "Imputer",
    "InputError",
    "Record",
    "Result",
    "Signal",
    "Site",
    "StreamCleaner",
    "abnormal_days",
    "apply_recipe",
    "check_method",
    "clean",
    "generate_meter",
    "leaks",
    "meter_breaks",
    "parameter",
    "read",
    "register",
    "water_balance",
]

_MODULES = {
    "Cost": "automts.core.methods",
    "Detection": "automts.detectors",
    "Detector": "automts.detectors",
    "Imputer": "automts.imputers",
    "InputError": "automts.errors",
    "Record": "automts.core.record",
    "Result": "automts.api.result",
    "Signal": "automts.core.signals",
    "Site": "automts.sites.site",
    "StreamCleaner": "automts.stream.cleaner",
    "abnormal_days": "automts.analysis.curves",
    "apply_recipe": "automts.api.file_cleaning",
    "check_method": "automts.api.methods",
    "clean": "automts.api.cleaning",
    "generate_meter": "automts.analysis.breaks.generator",
    "leaks": "automts.analysis.leaks.api",
    "meter_breaks": "automts.analysis.breaks",
    "parameter": "automts.core.methods",
    "read": "automts.files.reader",
    "register": "automts.api.methods",
    "water_balance": "automts.analysis.balance",
}

if TYPE_CHECKING:
    from automts.analysis.balance import water_balance
    from automts.analysis.breaks import meter_breaks
    from automts.analysis.breaks.generator import generate_meter
    from automts.analysis.curves import abnormal_days
    from automts.analysis.leaks.api import leaks
    from automts.api.cleaning import clean
    from automts.api.file_cleaning import apply_recipe
    from automts.api.methods import check_method, register
    from automts.api.result import Result
    from automts.core.methods import Cost, parameter
    from automts.core.record import Record
    from automts.core.signals import Signal
    from automts.detectors import Detection, Detector
    from automts.errors import InputError
    from automts.files.reader import read
    from automts.imputers import Imputer
    from automts.sites.site import Site
    from automts.stream.cleaner import StreamCleaner
else:

    def __getattr__(name: str) -> object:
        """Names load on first use, so that the command can take charge of Ctrl+C before the slow imports."""
        if name not in _MODULES:
            raise AttributeError(f"module 'automts' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(_MODULES[name]), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
