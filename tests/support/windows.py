"""What Windows does with a file that is open."""

import os
from pathlib import Path


def hold_open(monkeypatch, path):
    """From now on the file can be neither renamed nor replaced."""
    replace = os.replace

    def refusing(source, target):
        if path in (Path(source), Path(target)):
            raise PermissionError(13, "The file is being used by another process")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)
