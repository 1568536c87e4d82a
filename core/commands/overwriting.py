"""A wildcard, as in `rectharm merge *.tif`, makes the last survey the output. It must survive."""

from __future__ import annotations

import itertools
import os
import shutil
from pathlib import Path

from ..datatypes.selection import Source
from ..errors import RectharmError
from ..io.access import RasterError, backend
from ..io.opening import files_of, open_source
from ..io.provenance import settings_of
from ..io.replacing import Replacement, writing_to
from ..runtime.job_files import JobFiles, job_files
from ..tools.merge.jobs import MERGED


def refuse_survey_as_output(output: str) -> None:
    """An empty file, such as mktemp makes, and an earlier merge may be replaced."""
    if os.path.isfile(output) and os.path.getsize(output) and not _is_merged(output):
        raise RectharmError(
            f'The last file, "{output}", is the output, but it exists and is not the result of an '
            "earlier merge. Add the name of a new file after the grids or, to replace it, add "
            "--overwrite."
        )


def keep_foreign_raster(output: Path, replacement: Replacement) -> Path | None:
    """Plan to keep a copy of the output, if that is a raster which we did not make.

    Scripts may replace such a file on purpose, so it cannot be refused. Returns the copy.
    """
    if not output.is_file() or not _is_foreign_raster(output):
        return None
    listed = map(Path, files_of(str(output)))
    files = {output, *(file for file in listed if file.name.startswith(output.stem))}
    ending = _free_ending(files)
    folder = replacement.folder_beside(output)
    for file in files:
        copy = folder / file.name
        with writing_to(file):
            shutil.copy2(file, copy)
        replacement.plan({copy: Path(f"{file}{ending}")}, ())
    return Path(f"{output}{ending}")


def _free_ending(files: set[Path]) -> str:
    endings = (f".bak{count if count > 1 else ''}" for count in itertools.count(1))
    return next(end for end in endings if not any(os.path.lexists(f"{f}{end}") for f in files))


def _is_foreign_raster(path: Path) -> bool:
    try:
        # Looking at it does not make it an input of the running job.
        with job_files(JobFiles()), open_source(Source(path)) as dataset:
            return not settings_of(dataset)
    except RectharmError:
        return False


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
