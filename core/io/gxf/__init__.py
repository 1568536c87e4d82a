"""The Grid eXchange Format."""
