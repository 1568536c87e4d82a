"""The profile dock: layers along a line that is drawn on the map."""
