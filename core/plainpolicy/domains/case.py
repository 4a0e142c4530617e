"""A built-in case: a function of named parameters, with its story and its source."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from plainpolicy.assets import ASSETS
from plainpolicy.errors import Fault, InputError, suggest
from plainpolicy.model.figures import Figure
from plainpolicy.model.problem import Problem
from plainpolicy.model.subject import SiteModels


@dataclass(frozen=True)
class Parameter:
    """A figure that the user may change, from ``low`` to ``high``.

    ``step`` is a slider's step. Where it and ``default`` are ints, only whole numbers are taken.
    """

    name: str
    label: str
    default: float
    low: float
    high: float
    step: float

    @classmethod
    def chance(cls, name: str, label: str, default: float, step: float = 0.01) -> Parameter:
        """A parameter from 0 to 1."""
        return cls(name, label, default, 0.0, 1.0, step)

    @property
    def whole(self) -> bool:
        """Whether this is a count."""
        return isinstance(self.default, int) and isinstance(self.step, int)

    def allows(self, value: Any) -> bool:
        """Whether ``value`` is a number of the right kind and range."""
        return _figure(self).allows(value)


@dataclass(frozen=True, kw_only=True)
class Case:
    """A problem that can be explored without a file.

    Attributes:
        name: what the command line calls it. Its story is ``assets/stories/NAME.md``.
        summary: one line.
        source: the citation for its figures.
        illustrative: whether its figures were made up, rather than estimated for a real problem.
        order: cases are shown from the lowest up.
        kind: whether ``build`` gives a model, a tuple of models ("sites") or a team's model.
        rivals: where experts disagree, the values that each gives to some parameters.
        question: what they disagree on, such as "whether managing works".
        make: the function behind ``build``. It is given every parameter, by name.
    """

    name: str
    title: str
    summary: str
    source: str
    make: Callable[..., Any] = field(repr=False)
    parameters: tuple[Parameter, ...] = ()
    illustrative: bool = False
    order: int = 100
    kind: Literal["model", "sites", "team"] = "model"
    rivals: Mapping[str, Mapping[str, float]] = field(default_factory=dict, compare=False)
    question: str = ""

    @cached_property
    def story(self) -> str:
        """The background, in Markdown."""
        return (ASSETS / "stories" / f"{self.name}.md").read_text(encoding="utf-8")

    def build(self, /, **parameters: float) -> Any:
        """The case with some parameters changed from their defaults."""
        known = {parameter.name: parameter for parameter in self.parameters}
        faults = []
        for name, value in parameters.items():
            if (parameter := known.get(name)) is None:
                remedy = suggest(name, known) if known else "This case has none."
                faults.append(Fault(f"There is no parameter '{name}'.", remedy, file=self.name))
                continue
            try:
                _figure(parameter).check(value)
            except InputError as error:
                faults += error.in_file(self.name).faults
        if faults:
            raise InputError.of(faults)
        values = {
            name: (int if parameter.whole else float)(parameters.get(name, parameter.default))
            for name, parameter in known.items()
        }
        made = self.make(**values)
        return SiteModels(made) if self.kind == "sites" else made


def problem_of(case: Case) -> Problem:
    """A case as a problem, whose figures are the case's parameters."""
    return Problem(case.build, tuple(map(_figure, case.parameters)), case.title, case.name)


def _figure(p: Parameter) -> Figure:
    return Figure(p.name, p.label, p.default, p.low, p.high, "parameter", (), p.whole, p.step)
