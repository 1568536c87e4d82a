"""The one guard against dividing by zero."""

from __future__ import annotations

import numpy as np

#: The least normal number of single precision. It is not zero in either precision, and is far
#: below the square of any field or gradient, even in teslas.
TINY = float(np.finfo(np.float32).tiny)
