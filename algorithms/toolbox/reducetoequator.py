"""rectharm:reducetoequator"""

from __future__ import annotations

from .. import magnetism


class ReduceToEquator(magnetism.Reduction):
    ID = "reducetoequator"
    TITLE = "Reduce to the equator"
    RESULT = "Reduced to the equator"
    FUNCTION = "reduce_to_equator"
    TAGS = "RTE,reduction,equator,magnetic,IGRF,remanence,low latitude"
    HELP = f"""
        Centres magnetic anomalies on their sources, as if the field were horizontal.

        It suits surveys near the magnetic equator. A magnetic body shows as a low, drawn out
        across the declination, and one that runs along the declination hardly shows.
        {magnetism.HELP}"""
