"""Environment variables for a system on which something goes wrong. They are read at each use."""

from __future__ import annotations

import os

from ..errors import RectharmError

THREADS = "RECTHARM_THREADS"
NO_CTYPES = "RECTHARM_NO_CTYPES"


def thread_limit() -> int | None:
    """The most threads that a job may compute on, if the user has set that."""
    text = os.environ.get(THREADS, "").strip()
    if text and not (text.isdecimal() and int(text) > 0):
        raise RectharmError(f'{THREADS} is "{text}". Set it to 1 or more, or unset it.')
    return int(text) if text else None


def uses_ctypes() -> bool:
    """Whether compiled libraries may be called directly, and not only through numpy and scipy."""
    return os.environ.get(NO_CTYPES, "").strip().lower() in ("", "0", "no", "false")
