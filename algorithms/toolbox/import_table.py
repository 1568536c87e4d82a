"""rectharm:importtable"""

from __future__ import annotations

from qgis.core import QgsProcessingParameterFile

from ...core.datatypes.results import Columns
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters, points
from ..inputs.table_files import TableSource, decimal_mark, table_settings
from ..outputs.sinks import TABLES, PointSink
from ..text import tr

FILES = (
    "Tables (*.csv *.txt *.tsv *.xyz *.asc *.dat *.dfn *.xlsx *.xls *.ods *.gz *.xz);;All files (*)"
)


class ImportTable(Algorithm):
    ID = "importtable"
    TITLE = "Import a table of readings"
    GROUP = "data"
    PAGE = "tables"
    TAGS = "CSV,Excel,XYZ,Geosoft,ASEG,GDF2,flight lines,stations,open,text,Scintrex,GEM,Sensys"
    HELP = """
        Makes a layer of points from a file of readings: delimited text, a Geosoft XYZ file, an
        ASEG-GDF2 set, a workbook, or the text that a Scintrex, GEM or Sensys instrument exports.
        Coordinates become signed decimal numbers, however they were written.

        The encoding, separator, decimal mark, header and coordinates are found from the file, and
        the log says what was chosen. Set any of them under Advanced if it is wrong.

        The Line and Tie rows of a Geosoft file become the fields "line" and "line_type". Declared
        dummies become NULL."""

    def initAlgorithm(self, config: object = None) -> None:
        self.add(
            QgsProcessingParameterFile("INPUT", tr("File of readings"), fileFilter=tr(FILES)),
            decimal_mark(optional=True),
            *table_settings(),
            *parameters.stated_crs(),
            points.point_output("OUTPUT", tr("Readings"), optional=False),
        )

    def job(self, arguments: Arguments) -> Job:
        layer = points.PointLayer(arguments, as_file=True)
        sink = PointSink(arguments, "OUTPUT", layer)
        self.sinks["OUTPUT"] = sink
        file = sink.destination.file
        if isinstance(layer.source, TableSource):
            if file and file.suffix.lower() in TABLES:
                layer.source.make_portable(arguments.progress)
            else:
                layer.source.warn_of_lost_units(arguments.progress)
        if not layer.points.crs:
            arguments.feedback.pushWarning(tr("The file states no CRS. Set it on the new layer."))
        return lambda progress: Columns({}, "", layer.points.name, "", "field", 0, 1)
