"""rectharm:exportvoxels"""

from __future__ import annotations

from qgis.core import QgsProcessingParameterCrs, QgsProcessingParameterFileDestination

from ... import core
from ...core.runtime.progress import Progress
from ..base import Algorithm, Arguments, Job
from ..inputs import parameters
from ..text import tr

#: Each output's label, and the kinds of file that it may be.
FILES = {
    "UBC_MESH": ("UBC mesh", "UBC-GIF meshes (*.msh)"),
    "UBC_MODEL": (
        "UBC model",
        "UBC-GIF models (*.mod);;Density models (*.den);;Susceptibility models (*.sus)",
    ),
    "VTK": ("VTK grid", "VTK rectilinear grids (*.vtr)"),
}


class ExportVoxels(Algorithm):
    ID = "exportvoxels"
    TITLE = "Export a 3-D model"
    GROUP = "below"
    PAGE = "sections"
    TAGS = "ubc,gif,mesh,vtk,paraview,simpeg,voxels,inversion,convert,save"
    HELP = """
        Writes a 3-D model as UBC-GIF's mesh and model files, and for VTK.

        The <b>UBC model</b> is in g/cm³ or SI, with -100 for no data, and needs the <b>UBC
        mesh</b> beside it. The <b>VTK grid</b> opens in ParaView, and is in kg/m³ or SI.

        The mesh is in metres, along east, north and up. A model whose cells are rotated, or in
        degrees, is resampled by taking the nearest cell. Neither format holds a CRS, so the log
        names it."""

    def initAlgorithm(self, config: object = None) -> None:
        target = QgsProcessingParameterCrs("TARGET_CRS", tr("CRS of the mesh"), optional=True)
        self.add(
            parameters.raster("INPUT", tr("3-D model")),
            parameters.explained(
                parameters.metres("TOP", tr("Elevation of the model's top (m)"), 0.0),
                tr("That of the ground, so that the model lies among your drill holes."),
            ),
            parameters.advanced(
                target, tr("If not set, the model's own, or a zone of UTM for one in degrees.")
            ),
            *parameters.stated_crs(),
            *(
                QgsProcessingParameterFileDestination(name, tr(label), tr(kinds), None, True)
                for name, (label, kinds) in FILES.items()
            ),
        )

    def job(self, arguments: Arguments) -> Job:
        source = arguments.source("INPUT")
        top = arguments.optional_number("TOP") or 0.0
        crs = arguments.crs()
        target = arguments.optional_crs("TARGET_CRS")
        mesh, model, vtk = map(arguments.output, FILES)

        def export(progress: Progress) -> None:
            core.export_voxels(
                source,
                ubc_mesh=mesh,
                ubc_model=model,
                vtk=vtk,
                top=top,
                crs=crs,
                target_crs=target,
                progress=progress,
            )

        return export
