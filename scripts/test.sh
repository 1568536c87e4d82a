#!/usr/bin/env bash
# Run the tests on Debian's QGIS, installing what is missing. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/install.sh python3-pytest python3-hypothesis python3-pywt python3-distributed \
  python3-xarray python3-pytest-xdist xvfb xauth
export OPENBLAS_NUM_THREADS=1 # every core has a process of its own
unset PYTHONDONTWRITEBYTECODE  # or each process that a test starts compiles the package again
exec /usr/bin/python3 -m pytest -q -n auto --maxprocesses 4 --dist loadfile "$@"
