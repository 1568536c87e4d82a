"""From a table of points, as people keep it, to readings in metres."""
