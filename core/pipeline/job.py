"""One run of a tool on a raster, from its input files to its output files."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ..datatypes.names import layer_name
from ..datatypes.results import Kind, Result
from ..datatypes.selection import Selection, Source, Surface
from ..io.outputs import PathLike, outputs_to, write_result
from ..io.provenance import reduction_in, reduction_setting
from ..io.staging import Staging
from ..io.writing import Band, Raster, tagged
from ..projection.frame import Frame
from ..reading.plan import Plan
from ..reading.second_raster import Overlay, read_overlay
from ..reading.survey import Survey, read_survey
from ..runtime.progress import Progress
from .elevations import Relief, read_relief


@dataclass(frozen=True)
class Job:
    """A `survey` that has been read, and the `staging` in which its results wait."""

    survey: Survey
    staging: Staging

    def overlay(self, source: Source, progress: Progress) -> Overlay:
        """Another raster, on the survey's cells."""
        return read_overlay(source, self.survey.lattice, progress)

    def relief(self, surface: Surface, progress: Progress, sign: int = 1) -> Relief:
        """A raster of elevations, or with a `sign` of -1 of depths, in the survey's frame."""
        return read_relief(surface, self.survey, progress, sign)

    def write(
        self,
        bands: list[Band],
        path: PathLike,
        kind: Kind,
        settings: Mapping[str, str],
        progress: Progress,
        description: str = "",
    ) -> Result:
        """Write upright bands on the survey's wanted cells, with the settings that made them."""
        survey = self.survey
        description = description or bands[0].description
        tags = tags_of(survey, survey.frame, settings, description)
        bands = [band.flipped(survey.result_lattice) for band in bands]
        raster = Raster(bands, survey.result_lattice, survey.result_type, tags)
        title = layer_name(survey.title, description)
        return write_result(raster, Path(path), title, kind, self.staging, progress)


@contextmanager
def open_job(
    selection: Selection,
    arrays: int,
    progress: Progress,
    rasters: Iterable[PathLike | None] = (),
    others: Iterable[PathLike | None] = (),
) -> Iterator[Job]:
    """Check the outputs, and read the input with memory to spare for so many `arrays` of its size.

    The `rasters` and the `others` change together, if the block ends without an error.
    """
    selection.refuse_surroundings()
    with outputs_to(rasters, others) as staging:
        survey = read_survey(selection, 0.0, arrays, progress)
        yield Job(survey, staging)


def tags_of(
    given: Survey | Plan, frame: Frame, settings: Mapping[str, str], product: str
) -> dict[str, str]:
    read = {
        "SOURCE": given.title,
        "MARGIN_M": f"{given.margin:.0f}",
        "PROJECTION": frame.description,
    }
    return tagged(
        {
            **read,
            **given.history.settings,
            **reduction_setting(reduction_in(product) or given.reduced),
            **settings,
            "PRODUCT": product,
        }
    )
