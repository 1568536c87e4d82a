"""Joining surveys of different heights, cells, CRSs, datums and noise into one field."""
