"""The sheet of maps: a print layout that can go to a client as it is."""
