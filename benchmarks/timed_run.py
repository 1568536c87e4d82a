"""One job through Processing in a fresh QGIS: timed_run.py ALGORITHM PARAMETERS_AS_JSON [--once]

Prints the seconds of a first run, which imports the packages, and of a second one, and the MB by
which the peak memory rose above QGIS's own.
"""

import json
import resource
import sys
import time

import headless

headless.start_qgis()

import processing  # noqa: E402

own = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
for _ in range(1 if "--once" in sys.argv else 2):
    start = time.perf_counter()
    processing.run(f"rectharm:{sys.argv[1]}", json.loads(sys.argv[2]))
    print(time.perf_counter() - start)
print((resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - own) / 1024)
headless.leave(0)
