"""What the functions for all the questions share: defaults, checks and the last step."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import TypeAlias

from plainpolicy.api.plan_files import save
from plainpolicy.errors import InputError, suggest
from plainpolicy.result import Result
from plainpolicy.watch import Watch

Start: TypeAlias = str | Sequence[float] | None
PathLike: TypeAlias = str | os.PathLike[str]


def check_method(method: str, known: Iterable[str]) -> None:
    """Refuse a method that the question does not have."""
    if method not in (names := list(known)):
        raise InputError(f"There is no method '{method}'.", suggest(str(method), names), "--method")


def check_count(count: object, option: str, least: int = 1) -> int:
    """A whole number that is ``least`` or more."""
    if not isinstance(count, Integral) or int(count) < least:
        raise InputError(f"{count} will not do.", f"Give a whole number from {least} up.", option)
    return int(count)


def check_number(number: object, option: str, least: float = -math.inf) -> float:
    """A finite number that is ``least`` or more."""
    if not isinstance(number, Real) or not least <= float(number) or math.isinf(number):
        remedy = "Give a finite number" + (f" from {least:g} up." if least > -math.inf else ".")
        raise InputError(f"{number} will not do.", remedy, option)
    return float(number)


def begin(seconds: float, precision: float, seed: int, watch: Watch | None) -> Watch:
    """Check the options of a search and start its clock. Call it once the model is loaded."""
    if seconds != math.inf:
        check_number(seconds, "--seconds", 0)
    check_number(precision, "--precision", 0)
    check_count(seed, "--seed", 0)
    return (watch or Watch()).within(seconds)


def finish(
    result: Result, notices: Iterable[str], out: PathLike | None, model: object = None
) -> Result:
    """Put the ``notices`` from loading before the result's own, and save it if asked."""
    result = replace(result, notices=tuple(dict.fromkeys((*notices, *result.notices))))
    if out is None:
        return result
    return replace(result, notices=(*result.notices, *save(result, out, model)))
