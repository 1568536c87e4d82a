"""Sea-floor relief from gravity, on arrays in metres."""
