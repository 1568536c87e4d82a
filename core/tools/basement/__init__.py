"""The depth to basement, from the gravity of the fill above it."""
