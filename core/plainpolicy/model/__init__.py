"""The problem to be solved, its beliefs, and the checks that it must pass."""

from plainpolicy.model.fields import Labels
from plainpolicy.model.model import Model
from plainpolicy.model.stage import Stage

__all__ = ["Labels", "Model", "Stage"]
