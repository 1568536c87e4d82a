"""The preview dock."""
