"""How large a file or a model may be. Each limit is checked before the memory is taken."""

from plainpolicy.errors import InputError

MAX_BYTES = 200_000_000
"""Of a file, and of what a compressed file unpacks to."""

MAX_NAMES = 1_000_000
"""Of states, of actions and of observations."""

MAX_ROWS = 5_000_000
"""Actions times states."""

MAX_ENTRIES = 20_000_000
"""Of the numbers that one table holds."""

MAX_TAGS = 12_000_000
"""Of the opening and closing tags in an XML file."""

MAX_DEPTH = 200
"""Of XML elements inside one another."""

MAX_VARIABLES = 80
"""Of the variables that a POMDPX file declares."""

MAX_CELLS = 10_000_000
"""Of the cells in a workbook or a CSV table, with the empty ones between those in use."""

MAX_FAULTS = 200
"""A reader stops looking once it has found this many."""


class TooLargeError(InputError):
    """The input is past a limit, so reading on to find more faults is of no use."""


def require_within(count: int, limit: int, what: str, place: str = "") -> None:
    """Refuse a model that has more than ``limit`` of ``what``."""
    if count > limit:
        raise TooLargeError(
            f"The model needs {count:,} {what}, and the limit is {limit:,}.",
            "Check the sizes, or make the model smaller.",
            place,
        )


def require_size(size: int, what: str = "The file is") -> None:
    """Refuse more bytes than the limit."""
    if size > MAX_BYTES:
        raise TooLargeError(
            f"{what} larger than the limit of {MAX_BYTES / 1e6:g} MB.",
            "Check that it is the right file, or make the model smaller.",
        )
