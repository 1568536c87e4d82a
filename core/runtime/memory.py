"""How much memory a job may take, and refusing one that needs more."""

from __future__ import annotations

import ctypes
import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from ..errors import RectharmError
from .naming import setting
from .switches import uses_ctypes
from .threads import core_count

MB = 1 << 20
# The rest of what is free is left to QGIS and to the estimate's own error.
SAFE_SHARE = 0.8
# Assumed where the system does not say.
FALLBACK = 4096 * MB
# Address space that a thread reserves without using it: its heap, its stack and a BLAS buffer.
RESERVED = 200 * MB


def allowed_memory(allowed_mb: float | None) -> float:
    """The bytes that a job may use: the user's limit, or else a safe share of what is free."""
    if allowed_mb is not None and not allowed_mb >= 0:
        raise RectharmError(f"The memory is {allowed_mb}. Give a number of MB, or leave it out.")
    return allowed_mb * MB if allowed_mb else SAFE_SHARE * free_memory()


def require_memory(needed: float, allowed_mb: float | None, job: str, remedy: str) -> None:
    """Refuse a job of `needed` bytes beyond the `allowed_memory`."""
    if needed > (limit := allowed_memory(allowed_mb)):
        whose = f"{setting('memory')} allows" if allowed_mb else "is free for it"
        raise RectharmError(
            f"{job} needs about {needed / MB:,.0f} MB of memory, and {limit / MB:,.0f} MB {whose}. "
            + remedy
        )


def free_memory() -> int:
    """Bytes that this process can still take, within any cap that it runs under."""
    if sys.platform == "win32":
        if not uses_ctypes():
            return FALLBACK
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX: its size, total memory, free memory
        return status[2] if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else FALLBACK
    free = _number("/proc/meminfo", r"MemAvailable:\s*(\d+)", 1024)
    if free is not None:
        return max(min([free, *_linux_caps()]), 0)
    with suppress(ValueError, OSError):  # macOS gives its caches up on demand
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
    return FALLBACK


def is_capped() -> bool:
    """Whether a `ulimit` counts what threads have only reserved."""
    return _number("/proc/self/limits", r"Max (?:address space|data size)\s+(\d+)") is not None


def _linux_caps() -> list[int]:
    """The room under `ulimit -v`, `ulimit -d` and a control group's limit."""
    rooms = []
    for cap, used in (("address space", "VmSize"), ("data size", "VmData")):
        if (limit := _number("/proc/self/limits", rf"Max {cap}\s+(\d+)")) is not None:
            room = limit - (_number("/proc/self/status", rf"{used}:\s*(\d+)", 1024) or 0)
            # OpenBLAS waits for ever if it cannot reserve its buffers, so they get plenty of room.
            rooms.append(max(room - RESERVED * (core_count() + 1), room // 3))
    for folder, name, pattern in _control_groups():
        if (limit := _number(folder / name, r"^(\d+)")) is not None:
            rooms.append(limit - (_number(folder / "memory.stat", pattern) or 0))
    return rooms


def _control_groups() -> list[tuple[Path, str, str]]:
    root = Path("/sys/fs/cgroup")
    groups = [(root / "memory", "memory.limit_in_bytes", r"^total_rss (\d+)")]
    own = Path()
    with suppress(OSError, IndexError):
        own = Path(re.findall(r"^0::/(.*)", Path("/proc/self/cgroup").read_text(), re.M)[0])
    return groups + [(root / part, "memory.max", r"^anon (\d+)") for part in (own, *own.parents)]


def _number(path: str | Path, pattern: str, unit: int = 1) -> int | None:
    with suppress(OSError, IndexError, UnicodeError):
        return int(re.findall(pattern, Path(path).read_text(), re.M)[0]) * unit
    return None
