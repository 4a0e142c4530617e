"""The built-in cases. Each module here that ends in ``CASE`` or ``CASES`` adds to them."""

import importlib
import pkgutil
from dataclasses import replace
from functools import cache
from typing import Any

from plainpolicy.domains.case import Case, Parameter, problem_of
from plainpolicy.errors import InputError, suggest
from plainpolicy.model.problem import Problem

__all__ = ["Case", "Parameter", "all_cases", "case_problem", "find_case"]


@cache
def all_cases() -> tuple[Case, ...]:
    """Every case, in the order in which they are shown."""
    found: list[Case] = []
    for entry in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{entry.name}")
        found += [module.CASE] if hasattr(module, "CASE") else getattr(module, "CASES", ())
    return tuple(sorted(found, key=lambda case: (case.order, case.name)))


def find_case(name: str) -> Case:
    """The case called ``name``, in any letter case."""
    known = {case.name: case for case in all_cases()}
    if (case := known.get(str(name).lower())) is None:
        raise InputError(f"There is no built-in case '{name}'.", suggest(str(name), known))
    return case


def case_problem(name: str, /, **fields: Any) -> Problem:
    """The case called ``name`` as a problem, with any of the problem's ``fields`` set."""
    return replace(problem_of(find_case(name)), **fields)
