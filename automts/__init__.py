"""Clean sensor time series. Only the names in `__all__` are public; docs/library.md describes them."""

from automts.api import clean
from automts.errors import InputError
from automts.file_cleaning import apply_recipe
from automts.files.reader import read
from automts.record import Record
from automts.result import Result
from automts.stream.cleaner import StreamCleaner

__version__ = "0.1.0"
__all__ = ["InputError", "Record", "Result", "StreamCleaner", "apply_recipe", "clean", "read"]
