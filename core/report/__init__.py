"""Self-contained HTML pages, each about one job."""
