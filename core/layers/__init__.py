"""The gravity of a layer between two surfaces, on arrays in metres."""
