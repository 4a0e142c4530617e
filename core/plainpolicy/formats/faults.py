"""Gathering a file's faults, so that they are reported together."""

from collections.abc import Iterable
from types import TracebackType

from plainpolicy.errors import Fault, InputError
from plainpolicy.formats import limits


class Faults:
    """The faults found so far. A ``with`` block notes any InputError inside it and carries on.

    >>> faults = Faults()
    >>> with faults:
    ...     raise InputError("One.")
    >>> len(faults)
    1
    """

    def __init__(self) -> None:
        self.found: dict[Fault, None] = {}

    def __len__(self) -> int:
        return len(self.found)

    def __enter__(self) -> None:
        return None

    def __exit__(
        self, kind: object, error: BaseException | None, trace: TracebackType | None
    ) -> bool:
        if not isinstance(error, InputError) or isinstance(error, limits.TooLargeError):
            return False
        self.extend(error.faults)
        return True

    def add(self, problem: str, remedy: str = "", place: str = "") -> None:
        """Note one fault."""
        self.extend([Fault(problem, remedy, place)])

    def extend(self, faults: Iterable[Fault]) -> None:
        """Note several, and stop the reader if there are now too many."""
        self.found.update(dict.fromkeys(faults))
        if len(self.found) >= limits.MAX_FAULTS:
            raise limits.TooLargeError.of(self.found)

    def check(self) -> None:
        """Raise with all the faults, if there are any."""
        if self.found:
            raise InputError.of(self.found)
