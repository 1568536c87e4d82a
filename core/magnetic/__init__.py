"""Reducing magnetic anomalies to the pole and the equator, and to gravity."""
