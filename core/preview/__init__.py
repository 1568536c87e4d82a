"""One fit, drawn again and again at the size of a screen."""
