"""Reading Cassandra's .pomdp format."""

import re
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple, TypeVar

from plainpolicy.arrays import Floats
from plainpolicy.errors import Fault, InputError, quoted, suggest
from plainpolicy.formats import limits
from plainpolicy.formats.models.cassandra import preamble
from plainpolicy.formats.models.cassandra.entries import Entries
from plainpolicy.formats.models.cassandra.tables import Pick
from plainpolicy.formats.models.cassandra.tokens import ENTRIES, Statement, statements
from plainpolicy.model import Model
from plainpolicy.model.names import Names

_KEYWORDS = (*preamble.KEYWORDS, *ENTRIES)
_SIGN = re.compile(r"^[ \t]*(discount|states|actions|observations)[ \t]*:", re.M | re.I)
_EXAMPLES = {
    "discount": "0.95",
    "states": "extant extinct",
    "actions": "manage survey stop",
    "observations": "present absent",
}
_Read = TypeVar("_Read")


class _Header(NamedTuple):
    states: Names
    actions: Names
    observations: Names
    start: Floats
    discount: float
    is_cost: bool


def recognises(text: str) -> bool:
    """Whether ``text`` looks like this format."""
    return _SIGN.search(text) is not None


def read(text: str) -> Model:
    """The model in ``text``, or an error with all its faults."""
    given, faults, rest = _split(statements(text, _KEYWORDS))
    header = _read_header(given, faults)
    entries = Entries(header.states, header.actions, header.observations, header.start)
    unread = entries.add_all(rest, faults, _picks, _stray)
    return Model(
        header.states.names,
        header.actions.names,
        header.observations.names,
        (entries.finish(header.is_cost, unread),),
        header.start,
        header.discount,
        is_cost=header.is_cost,
    )


def _split(
    stream: Iterator[Statement],
) -> tuple[dict[str, Statement], list[Fault], Iterator[Statement]]:
    """The statements before the first entry by keyword, their faults, and all the rest."""
    given: dict[str, Statement] = {}
    faults: list[Fault] = []
    for statement in stream:
        key = "start" if statement.keyword in preamble.STARTS else statement.keyword
        if key in ENTRIES:
            return given, faults, chain([statement], stream)
        if key in preamble.KEYWORDS:
            given[key] = statement
        else:
            faults.append(_stray(statement))
            if len(faults) >= limits.MAX_FAULTS:
                raise InputError.of(faults)
    return given, faults, stream


def _read_header(given: dict[str, Statement], faults: list[Fault]) -> _Header:
    """Add to ``faults``, and raise them only if the entries cannot be read without the names."""

    def attempt(key: str, reader: Callable[[Statement], _Read]) -> _Read | None:
        try:
            if key in given:
                return reader(given[key])
            if key in _EXAMPLES:
                remedy = f"Add one such as '{key}: {_EXAMPLES[key]}' above the T, O and R lines."
                faults.append(Fault(f"There is no '{key}:' line.", remedy, key))
        except InputError as error:
            faults.extend(error.faults)
        return None

    def names(line: Statement) -> Names:
        return preamble.read_names(line.keyword.removesuffix("s"), line.words, line.place())

    discount = attempt("discount", preamble.read_discount)
    is_cost = attempt("values", preamble.read_is_cost)
    states, actions, seen = (attempt(key, names) for key in ("states", "actions", "observations"))
    if states is None or actions is None or seen is None:
        raise InputError.of(faults)
    start = attempt("start", lambda line: preamble.read_start(line, states))
    start = preamble.read_start(None, states) if start is None else start
    return _Header(states, actions, seen, start, discount or 0.0, bool(is_cost))


def _picks(statement: Statement, fields: tuple[Names, ...]) -> tuple[list[Pick], int]:
    """What the fields between the colons stand for, and where the data begin."""
    words, at = statement.words, 0
    picks: list[Pick] = []
    for names in fields:
        if at >= len(words) or words[at] == ":":
            remedy = "Give a name, or * for all."
            raise InputError(f"The {names.kind} is missing.", remedy, statement.place(at))
        if words[at] == "*":
            picks.append(range(len(names)))
        else:
            picks.append((names.find(words[at], statement.place(at)),))
        if at + 1 == len(words) or words[at + 1] != ":":
            at += 1
            break
        at += 2  # A colon after the last field is harmless.
    if ":" in words[at:]:
        form = " : ".join(names.kind for names in fields)
        raise InputError(
            "A colon is missing or out of place.",
            f"Write '{statement.keyword}: {form} number', with no spaces inside a name.",
            statement.place(words.index(":", at)),
        )
    return picks, at


def _stray(statement: Statement) -> Fault:
    keyword = statement.keyword
    if not keyword:
        problem = f"{quoted(' '.join(statement.words[:8]))} is not part of any statement."
        remedy = (
            "Begin with a keyword and a colon, as in 'discount: 0.95', or with # for a comment."
        )
        return Fault(problem, remedy, statement.place(0))
    if keyword in preamble.KEYWORDS:
        remedy = "Move it above the T, O and R lines."
        return Fault(f"'{keyword}:' comes too late.", remedy, statement.place())
    if keyword == "agents":
        remedy = "Give a model with one decision maker."
        return Fault("'agents:' belongs to a team's model (.dpomdp).", remedy, statement.place())
    problem = f"There is no keyword {quoted(keyword)}."
    return Fault(problem, suggest(keyword, _KEYWORDS), statement.place())
