"""Clean sensor time series. Only the names in `__all__` are public; docs/library.md describes them."""

from automts.errors import InputError
from automts.files.reader import read
from automts.record import Record

__version__ = "0.1.0"
__all__ = ["InputError", "Record", "read"]
