"""Harmonica's gravity of some prisms: harmonica_prisms.py IN.npz OUT.npz, in its own Python."""

import sys
import time

import harmonica
import numpy as np

given = np.load(sys.argv[1])
places = given["places"]
harmonica.prism_gravity(places, given["prisms"][:1], given["density"][:1], "g_z")  # compiles it
start = time.perf_counter()
gravity = harmonica.prism_gravity(places, given["prisms"], given["density"], "g_z")
np.savez(sys.argv[2], gravity=gravity, seconds=time.perf_counter() - start)
