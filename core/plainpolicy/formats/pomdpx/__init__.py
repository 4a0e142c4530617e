"""POMDPX, SARSOP's XML format for models whose state is made of several variables."""

from plainpolicy.formats.pomdpx.reader import read, recognises
from plainpolicy.formats.pomdpx.writer import write

__all__ = ["read", "recognises", "write"]
