"""rectharm:reducetopole"""

from __future__ import annotations

from .. import magnetism


class ReduceToPole(magnetism.Reduction):
    ID = "reducetopole"
    TITLE = "Reduce to the pole"
    RESULT = "Reduced to the pole"
    FUNCTION = "reduce_to_pole"
    TAGS = "RTP,reduction,pole,magnetic,IGRF,remanence,low latitude,differential"
    HELP = f"""
        Moves magnetic anomalies over their sources, as if the field were vertical.

        At low inclination it is damped by the data's own noise, with nothing to tune, and the log
        says by how much. Under about 8°, reduce to the equator instead.
        {magnetism.HELP}"""
