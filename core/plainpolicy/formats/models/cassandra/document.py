"""A whole file in Cassandra's format: the preamble, and then the T, O and R statements."""

from collections.abc import Callable, Mapping
from itertools import chain
from typing import TypeVar

from plainpolicy.errors import Fault, InputError, quoted, suggest
from plainpolicy.formats import limits
from plainpolicy.formats.models.cassandra import preamble
from plainpolicy.formats.models.cassandra.entries import Entries
from plainpolicy.formats.models.cassandra.tables import Pick
from plainpolicy.formats.models.cassandra.tokens import ENTRIES, Statement, statements
from plainpolicy.model import Model
from plainpolicy.model.names import Names

_Read = TypeVar("_Read")


class Document:
    """A file whose faults are gathered as it is read, so that they can be reported together.

    ``needed`` has each line that the preamble must hold, with an example of it for messages.
    """

    def __init__(self, text: str, needed: Mapping[str, str], mid_line: bool = True) -> None:
        self._preamble = tuple(dict.fromkeys((*needed, *preamble.KEYWORDS)))
        self._given: dict[str, Statement] = {}
        self._faults: list[Fault] = []
        self._rest = statements(text, (*self._preamble, *ENTRIES), mid_line=mid_line)
        for statement in self._rest:
            if statement.keyword in ENTRIES:
                self._rest = chain([statement], self._rest)
                break
            if statement.keyword in self._preamble:
                self._given[statement.keyword.split()[0]] = statement
            else:
                self._faults.append(self._stray(statement))
            if len(self._faults) >= limits.MAX_FAULTS:
                raise InputError.of(self._faults)
        for key in (key for key in needed if key not in self._given):
            remedy = f"Add one such as {needed[key]} above the T, O and R lines."
            self._faults.append(Fault(f"There is no '{key}:' line.", remedy, key))
        self._discount = self.line("discount", preamble.read_discount) or 0.0
        self._is_cost = bool(self.line("values", preamble.read_is_cost))

    def line(self, key: str, reader: Callable[[Statement], _Read]) -> _Read | None:
        """One line of the preamble, or None if it is missing or faulty."""
        try:
            return reader(self._given[key]) if key in self._given else None
        except InputError as error:
            self._faults.extend(error.faults)
            return None

    def names(self, key: str) -> Names | None:
        """The states, the actions or the observations, where they are one plain list."""
        kind = key.removesuffix("s")
        return self.line(key, lambda line: preamble.read_names(kind, line.words, line.place()))

    def model(
        self,
        states: Names | None,
        actions: Names | None,
        observations: Names | None,
        picks: Callable[[Statement, tuple[Names, ...]], tuple[list[Pick], int]],
    ) -> Model:
        """The model, or an error with all the faults. ``picks`` reads a statement's fields."""
        if states is None or actions is None or observations is None:
            raise InputError.of(self._faults)  # The entries cannot be read without the names.
        start = self.line("start", lambda line: preamble.read_start(line, states))
        start = preamble.read_start(None, states) if start is None else start
        entries = Entries(states, actions, observations, start)
        unread = entries.add_all(self._rest, self._faults, picks, self._stray)
        stage = entries.finish(self._is_cost, unread)
        names = states.names, actions.names, observations.names
        return Model(*names, (stage,), start, self._discount, is_cost=self._is_cost)

    def _stray(self, statement: Statement) -> Fault:
        if not (keyword := statement.keyword):
            problem = f"{quoted(' '.join(statement.words[:8]))} is not part of any statement."
            remedy = (
                "Begin with a keyword and a colon, as in 'discount: 0.95', or with # for a comment."
            )
            return Fault(problem, remedy, statement.place(0))
        if keyword in self._preamble:
            remedy = "Move it above the T, O and R lines."
            return Fault(f"'{keyword}:' comes too late.", remedy, statement.place())
        if keyword == "agents":
            remedy = "Give a model with one decision maker."
            problem = "'agents:' belongs to a team's model (.dpomdp)."
            return Fault(problem, remedy, statement.place())
        remedy = suggest(keyword, (*self._preamble, *ENTRIES))
        return Fault(f"There is no keyword {quoted(keyword)}.", remedy, statement.place())
