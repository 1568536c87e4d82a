"""`rectharm merge *.tif` makes the last survey the output. That must not replace it."""

from __future__ import annotations

import os

from ..errors import RectharmError
from ..io.access import RasterError, backend
from ..io.provenance import settings_of
from ..tools.merge.jobs import MERGED


def refuse_survey_as_output(output: str) -> None:
    """An empty file, such as mktemp makes, and an earlier merge may be replaced."""
    if os.path.isfile(output) and os.path.getsize(output) and not _is_merged(output):
        raise RectharmError(
            f'The last file, "{output}", is the output, but it exists and is not the result of an '
            "earlier merge. Add the name of a new file after the grids or, to replace it, add "
            "--overwrite."
        )


def _is_merged(path: str) -> bool:
    try:
        with backend().open(path) as dataset:
            described = any(band.description.startswith(MERGED) for band in dataset.bands)
            settings = settings_of(dataset)
    except (RasterError, UnicodeError):
        return False
    # Some formats keep only the tags. Every other result that has a source names its product.
    tagged = {"SOURCE", "HEIGHT_M"} <= settings.keys() and "PRODUCT" not in settings
    return described or tagged
