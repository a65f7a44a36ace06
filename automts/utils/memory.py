"""How much memory this process may take."""

from __future__ import annotations

import contextlib
import sys
from pathlib import Path

from automts.utils.environment import MEGABYTE, Ceiling

ALWAYS_AT_HAND = 100 * MEGABYTE
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_limit() -> Ceiling:
    """By default, the least of the machine's memory, a container's limit and the cap of `ulimit -v`."""
    import psutil

    sizes = [psutil.virtual_memory().total]
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):  # "max" is no limit
            sizes.append(int(Path(path).read_text(encoding="ascii")))
    if sys.platform != "win32":
        import resource

        if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            sizes.append(cap)
    return Ceiling("AUTOMTS_MAX_MEMORY_MB", min(sizes) // MEGABYTE, "MB")


def check_memory(needed_bytes: float) -> None:
    if needed_bytes > ALWAYS_AT_HAND:
        memory_limit().check(
            needed_bytes / MEGABYTE,
            f"Reading the file would take about {needed_bytes / MEGABYTE:,.0f} MB of memory,",
            "Export a shorter period or fewer sensors.",
        )
