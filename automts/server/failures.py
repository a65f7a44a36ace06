"""Error messages for the user."""

from __future__ import annotations

import errno
import logging

from automts.core.methods import MethodError
from automts.errors import InputError
from automts.server.wording import for_page


def plain_message(error: BaseException, on_a_page: bool = True) -> str:
    """The traceback of an unexpected error goes to the server's log, never to a page."""
    if isinstance(error, MethodError):
        logging.getLogger("automts").error("A plugin's method failed", exc_info=error)
    if isinstance(error, InputError):
        return for_page(str(error)) if on_a_page else str(error)
    logging.getLogger("automts").error("Unexpected failure", exc_info=error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try fewer sensors or a shorter period."
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:
        return "The server's disk is full."
    return "Something went wrong in AutoMTS. Your work is kept, and the server's log has the details."
