"""The version. A test keeps it equal to that in metadata.txt."""

VERSION = "0.3.0"
