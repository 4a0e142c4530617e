"""The one answer that every solver gives, and the one place where it is concluded."""

from plainpolicy.result.result import Result, Status

__all__ = ["Result", "Status"]
