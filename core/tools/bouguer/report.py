"""The report on a reduction of gravity."""

from __future__ import annotations

from ...datatypes.results import Kind
from ...numerics.grid import Array
from ...report.page import Page
from .anomalies import Anomalies

ANOMALIES = {
    "free_air": "Free-air anomaly",
    "simple_bouguer": "Simple Bouguer anomaly",
    "complete_bouguer": "Complete Bouguer anomaly",
    "isostatic": "Isostatic anomaly",
}


class BouguerReport(Page):
    def of_anomalies(self, anomalies: Anomalies, facts: dict[str, str]) -> str:
        from .plots import draw_density, draw_stations

        stations = anomalies.stations
        columns = anomalies.columns

        def add_map(values: Array, caption: str, kind: Kind = "field") -> None:
            self.figure(draw_stations(stations, values, kind, "mGal"), caption)

        self.facts(facts)
        self.heading("Anomalies")
        for key, caption in ANOMALIES.items():
            if key in columns:
                add_map(columns[key], caption)
        if estimate := anomalies.estimate:
            self.heading("Density")
            self.paragraph(
                "The right density leaves no trace of the hills in the Bouguer anomaly. Each "
                "station is compared with what its neighbours predict, which takes out geology "
                "that is broader than their spacing. The standard error comes from leaving out "
                "parts of the survey in turn. Rock that is denser in every hill than in the valley "
                "beside it still biases the estimate. Parasnis's plain regression, which allows "
                f"for no geology, gives {estimate.plain:,.0f} kg/m³."
            )
            self.figure(draw_density(estimate, anomalies.density), facts["Density"], wide=True)
        if "simple_bouguer" in columns:
            self.heading("Corrections")
            add_map(columns["free_air"] - columns["simple_bouguer"], "Bouguer slab, subtracted")
        if anomalies.attraction and (misses := anomalies.misses):
            add_map(columns["curvature"], "Curvature, subtracted")
            add_map(columns["terrain"], "Terrain, added")
            add_map(anomalies.attraction.compensation, "Isostatic roots, subtracted")
            picture = draw_stations(stations, misses.metres, "signed", "m", misses.flagged)
            self.figure(picture, "Height above the DEM, with flagged stations ringed")
        return self.html(f"{stations.name}: gravity anomalies")
