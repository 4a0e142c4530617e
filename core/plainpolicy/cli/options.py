"""The arguments and options that several commands share."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from plainpolicy.defaults import PRECISION, SECONDS
from plainpolicy.errors import InputError

__all__ = ["PRECISION", "SECONDS"]


def _writable(path: str | None) -> str | None:
    """Refuse a place that cannot be saved to before the search, not after it."""
    if path is not None and not Path(path).parent.is_dir():
        raise InputError("Its folder does not exist.", "Make it, or choose another.", file=path)
    return path


Model = Annotated[str, Argument(metavar="MODEL", help="A file, or the name of a built-in case.")]
Horizon = Annotated[
    int | None,
    Option("--horizon", metavar="H", help="The number of decisions. Left out, there is no end."),
]
Discount = Annotated[
    float | None, Option("--discount", metavar="G", help="What the next step counts for, 0 to 1.")
]
Start = Annotated[
    str | None, Option("--start", metavar="BELIEF", help="'uniform', a state, or p1,p2,...")
]
Stages = Annotated[
    list[str] | None,
    Option("--stages", metavar="FILE", help="Repeated: the models of years 2, 3, ..."),
]
Costs = Annotated[
    str | None,
    Option("--costs", metavar="FILE", help="A table of action, cost and, optionally, state."),
]
Seconds = Annotated[float, Option("--seconds", metavar="S", help="The search's time limit.")]
Precision = Annotated[
    float, Option("--precision", metavar="P", help="Stop when the bounds are this close.")
]
Seed = Annotated[int, Option("--seed", metavar="K", help="Fixes the random draws.")]
Out = Annotated[
    str | None,
    Option(
        "--out",
        metavar="FILE",
        help="Save the result: as JSON, or in the plan format of the extension.",
        callback=_writable,
    ),
]
Json = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Unused = Annotated[float | None, Option(hidden=True)]
"""A shared option that a command has no use for, so that one script can pass it to them all."""
