"""Edges and depths of sources."""
