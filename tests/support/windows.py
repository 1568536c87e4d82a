"""What Windows does with a file that is open."""

import os
from pathlib import Path


def hold_open(monkeypatch, path, times=None):
    """From now on the file can be neither renamed nor replaced: for good, or so many `times`.

    Returns a list that grows with each refusal.
    """
    replace, refused = os.replace, []

    def refusing(source, target):
        if path in (Path(source), Path(target)) and len(refused) != times:
            refused.append(target)
            raise PermissionError(13, "The file is being used by another process")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)
    if times is None:  # so that the test need not sit out the wait
        for name in ("PATIENCE_BEFORE", "PATIENCE_AFTER"):
            monkeypatch.setattr(f"rectharm.core.io.replacing.{name}", 0)
    return refused
