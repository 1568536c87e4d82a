#!/usr/bin/env bash
# Run the main job through QGIS on a synthetic survey: demo.sh [FOLDER [CELLS]], by default into
# demo/ and with 400 cells a side.
set -euo pipefail
scripts=$(dirname "$0")
"$scripts/install.sh"
exec /usr/bin/python3 "$scripts/demo.py" "$@"
