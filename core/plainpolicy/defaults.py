"""The defaults that all the questions share."""

SECONDS = 10.0
PRECISION = 1e-3
