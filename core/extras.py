"""The optional packages, which are imported only by the jobs that need them."""

from __future__ import annotations

import importlib
from types import ModuleType

from .errors import RectharmError

#: What pip calls each module, and Debian's package if there is one.
PACKAGES = {
    "pywt": ("PyWavelets", "python3-pywt"),
    "ppigrf": ("ppigrf", ""),
    "distributed": ("distributed", "python3-distributed"),
}


def extra(module: str, purpose: str, otherwise: str) -> ModuleType:
    """The module, or an error that says how to get it, and what to do `otherwise`."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        name, debian = PACKAGES[module]
        how = f"pip install {name}" + (f", or apt install {debian}" if debian else "")
        raise RectharmError(
            f"{purpose} needs the Python package {name} ({error}). Install it in this Python "
            f"({how}), or {otherwise}."
        ) from error
