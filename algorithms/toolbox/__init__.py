"""One thin file for each algorithm. The provider finds every class here that has an ID."""
