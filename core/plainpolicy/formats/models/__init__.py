"""The formats of models. ``registry`` lists them, and picks the one that a file is in."""
