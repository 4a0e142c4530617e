"""POMDPX, SARSOP's XML format for models whose state is made of several variables."""

from plainpolicy.formats.models.pomdpx.reader import read, recognises
from plainpolicy.formats.models.pomdpx.writer import write

__all__ = ["read", "recognises", "write"]
