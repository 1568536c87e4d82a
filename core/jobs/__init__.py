"""Whole jobs, from file to file. The Processing algorithms and the command line run these."""
