"""Clean sensor time series. Only the names in `__all__` are public; docs/library.md describes them."""

from automts.api import clean
from automts.balance import water_balance
from automts.breaks import meter_breaks
from automts.curves import abnormal_days
from automts.errors import InputError
from automts.file_cleaning import apply_recipe
from automts.files.reader import read
from automts.record import Record
from automts.result import Result
from automts.stream.cleaner import StreamCleaner

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Record",
    "Result",
    "StreamCleaner",
    "abnormal_days",
    "apply_recipe",
    "clean",
    "meter_breaks",
    "read",
    "water_balance",
]
