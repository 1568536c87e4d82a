"""How a model of voxels is stored: a band for each layer, from the top, and its fit beside it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from .access import Dataset
from .provenance import settings_of


@dataclass(frozen=True)
class Layering:
    """`count` layers of one `thickness`, whose top is `clearance` metres below the data."""

    count: int
    thickness: float
    clearance: float

    @classmethod
    def of(cls, dataset: Dataset) -> Layering | None:
        """None for a raster that is no model."""
        return cls.stated_by(settings_of(dataset), [band.description for band in dataset.bands])

    @classmethod
    def stated_by(cls, settings: Mapping[str, str], descriptions: Sequence[str]) -> Layering | None:
        """A copy of some of a model's bands keeps its settings, so each must have its own depth."""
        if "LAYER_THICKNESS_M" not in settings:
            return None
        thickness = float(settings["LAYER_THICKNESS_M"])
        layering = cls(len(descriptions), thickness, float(settings["CLEARANCE_M"]))
        named = (layering.description(band) in words for band, words in enumerate(descriptions, 1))
        return layering if all(named) else None

    @property
    def settings(self) -> dict[str, str]:
        return {"LAYER_THICKNESS_M": repr(self.thickness), "CLEARANCE_M": repr(self.clearance)}

    def description(self, band: int) -> str:
        """That of a band, from 1."""
        return f"{(band - 1) * self.thickness:g} to {band * self.thickness:g} m deep"


def fit_beside(model: Path) -> Path:
    """The raster whose two bands are the observed and the predicted field, on the model's cells."""
    return model.with_suffix(".fit.tif")
