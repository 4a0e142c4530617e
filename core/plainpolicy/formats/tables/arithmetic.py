"""Arithmetic in a cell: numbers, names, ``+ - * /`` and brackets. It is parsed, and never run."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.errors import InputError, quoted
from plainpolicy.formats.tables.amounts import amount
from plainpolicy.model.formulas import NAME

LONGEST, DEEPEST = 400, 20
"""The most letters of one cell's arithmetic, and the most brackets inside one another."""

_SIGNS = str.maketrans("−–×÷", "--*/")
_NUMBER = r"[$€£]?[.,]?\d[\d.,]*(?:[eE][+-]?\d+)?(?: ?%)?"
_TOKEN = re.compile(rf"\s*(?:({_NUMBER})|({NAME})|(\S))")
_RANGE = re.compile(rf"{_NUMBER}\s*[-–]\s*{_NUMBER}")
_RANK = {"+": 1, "-": 1, "*": 2, "/": 2}
_NEGATE = "~"
_ALLOWED = (
    "Write a number such as 0.25 or 25%, a figure's name, or arithmetic with + - * / and ( )."
)


class DivisionError(ArithmeticError):
    """A divisor is 0 in this ``case``, or passes through 0 on the way there from the first."""

    def __init__(self, case: int) -> None:
        self.case = case


@dataclass(frozen=True)
class Arithmetic:
    """A cell's arithmetic.

    Attributes:
        text: as it was typed, with each number in the form that any file can read.
        steps: its numbers, names and signs in the order in which they are worked out.

    >>> parsed = Arithmetic.parse("=2 × (1 - kill)")
    >>> parsed.text, parsed.names, parsed.worked_out(lambda name: np.array([0.75])).tolist()
    ('2 * (1 - kill)', ('kill',), [0.5])
    """

    text: str
    steps: tuple[float | str, ...]

    @classmethod
    def parse(cls, word: str, mark: str = "") -> "Arithmetic":
        """The arithmetic in ``word``. ``mark`` is the table's decimal mark."""
        if len(word) > LONGEST:
            remedy = f"Keep to {LONGEST}, and give its parts names of their own as figures."
            raise InputError(f"The arithmetic has {len(word):,} letters.", remedy)
        tokens = list(_tokens(word.translate(_SIGNS).strip().removeprefix("="), mark))
        numbers = [token for token in tokens if isinstance(token, float)]
        if _RANGE.fullmatch(word.strip()) and numbers[0] < numbers[1]:
            remedy = "Give one number. For a range, name a figure and give it a low and a high."
            remedy += " To subtract, put it in brackets."
            raise InputError(f"{quoted(word)} is not a number, but looks like a range.", remedy)
        written = (repr(t).removesuffix(".0") if isinstance(t, float) else t for t in tokens)
        text = " ".join(written).replace("( ", "(").replace(" )", ")")
        text = f"({text})" if _RANGE.fullmatch(text) and numbers[0] < numbers[1] else text
        return cls(re.sub(r"(^|[-+*/] |\()- ", r"\1-", text), tuple(_in_order(tokens, word)))

    @property
    def names(self) -> tuple[str, ...]:
        """The figures that it uses."""
        return tuple(s for s in self.steps if isinstance(s, str) and s not in (*_RANK, _NEGATE))

    def worked_out(self, value_of: Callable[[str], Floats]) -> Floats:
        """The result in each of several cases, given each name's value in those cases."""
        stack: list[Floats] = []
        for step in self.steps:
            if isinstance(step, float):
                stack.append(np.array([step]))
            elif step == _NEGATE:
                stack.append(-stack.pop())
            elif step in _RANK:
                right = stack.pop()
                stack.append(_applied(step, stack.pop(), right))
            else:
                stack.append(value_of(step))
        return stack.pop() + 0.0


def _applied(sign: str, left: Floats, right: Floats) -> Floats:
    if sign == "/" and (crossed := np.sign(right) * np.sign(right[0]) <= 0).any():
        raise DivisionError(int(crossed.argmax()))
    work = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}[sign]
    with np.errstate(all="ignore"):  # Whoever asked refuses a result that is too large.
        return np.asarray(work(left, right))


def _tokens(word: str, mark: str) -> Iterator[float | str]:
    for number, name, sign in _TOKEN.findall(word):
        if sign and sign not in (*_RANK, "(", ")"):
            raise InputError(f"{quoted(word)} is not a number.", _ALLOWED)
        yield amount(number, mark) if number else name or sign


def _in_order(tokens: list[float | str], word: str) -> Iterator[float | str]:
    """Dijkstra's shunting yard, which needs no recursion however the cell is nested."""
    waiting: list[str] = []
    wants_value, unclear = True, InputError(f"{quoted(word)} is not a number.", _ALLOWED)
    for token in tokens:
        if wants_value and token in ("(", "-", "+"):
            waiting += {"(": "(", "-": _NEGATE, "+": ""}[str(token)]
            if waiting.count("(") > DEEPEST:
                problem = f"The arithmetic has more than {DEEPEST} brackets inside one another."
                raise InputError(problem, "Give its parts names of their own as figures.")
        elif wants_value != (token not in (*_RANK, ")")) or token == "(":
            raise unclear
        elif wants_value:
            yield token
            wants_value = False
        else:
            rank = _RANK.get(str(token), 0)
            while waiting and waiting[-1] != "(" and _RANK.get(waiting[-1], 3) >= rank:
                yield waiting.pop()
            if token != ")":
                waiting.append(str(token))
                wants_value = True
            elif waiting:
                waiting.pop()
            else:
                raise unclear
    if wants_value or "(" in waiting:
        raise unclear
    yield from reversed(waiting)
