"""Rectangular harmonics for gravity and magnetic grids, with no need of QGIS.

The names in `public.py` are public and stay so. They load on first use, so that the plugin can
start, and say what is missing, on a machine that lacks a package.
"""

from __future__ import annotations

from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .public import *  # noqa: F403


def __dir__() -> list[str]:
    from . import public

    return sorted(public.__all__)


def __getattr__(name: str) -> object:
    # `from . import module` asks here first, and must not load everything else.
    if name == "__all__" or not (name.startswith("_") or find_spec(f".{name}", __name__)):
        from . import public

        if name == "__all__" or name in public.__all__:
            return getattr(public, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
