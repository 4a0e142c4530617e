"""A whole file in Cassandra's format: the preamble, and then the T, O and R statements."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TypeVar

import numpy as np

from plainpolicy.errors import Fault, InputError, quoted, suggest
from plainpolicy.formats import limits
from plainpolicy.formats.models.cassandra import preamble
from plainpolicy.formats.models.cassandra.entries import Entries
from plainpolicy.formats.models.cassandra.lists import Listed, read_names
from plainpolicy.formats.models.cassandra.tables import Pick
from plainpolicy.formats.models.cassandra.tokens import ENTRIES, Statement, statements
from plainpolicy.formats.models.cassandra.writing import COSTS_NOTE
from plainpolicy.model import Model, Stage
from plainpolicy.model.model import ALL_IN_VIEW, state_views
from plainpolicy.model.names import Names

_O_ENTRY = re.compile(r"^[ \t]*O[ \t]*:", re.MULTILINE | re.IGNORECASE)
_COMMENTED = re.compile(r"\W")
_Read = TypeVar("_Read")


class Document:
    """A file whose faults are gathered as it is read, so that they can be reported together.

    ``needed`` has each line that the preamble must hold, with an example of it for messages. A
    ``discount`` serves if the file gives none. In a ``team``'s file each keyword begins a line.
    """

    def __init__(
        self, text: str, needed: Mapping[str, str], discount: float | None, team: bool = False
    ) -> None:
        self._team, self._notices, self._lists = team, list[str](), list[Listed]()
        self._preamble = tuple(dict.fromkeys((*needed, *preamble.KEYWORDS)))
        self._given: dict[str, Statement] = {}
        self._faults: list[Fault] = []
        self._rest = statements(text, (*self._preamble, *ENTRIES), mid_line=not team)
        foreign: dict[int, list[str]] = {}
        for statement in self._rest:
            if statement.keyword in ENTRIES:
                self._rest = chain([statement], self._rest)
                break
            if statement.keyword in self._preamble:
                self._take(statement)
            else:
                self._faults.append(self._stray(statement))
                foreign[len(self._faults) - 1] = statement.keyword.lower().split()
            if len(self._faults) >= limits.MAX_FAULTS:
                raise InputError.of(self._faults)
        self._in_view = not team and self._lacks_observations(text)
        excused = {"discount": discount is not None, "observations": self._in_view}
        for key in (key for key in needed if key not in self._given and not excused.get(key)):
            if meant := [at for at, words in foreign.items() if key in words]:
                self._faults[meant[0]] = replace(self._faults[meant[0]], remedy=f"Write '{key}:'.")
                continue
            remedy = f"Add one such as {needed[key]} above the T, O and R lines"
            remedy += ", or give --discount." if key == "discount" else "."
            self._faults.append(Fault(f"There is no '{key}:' line.", remedy, key))
        own = self.line("discount", preamble.read_discount)
        self._discount = (discount if own is None else own) or 0.0
        self._negated = bool(self.line("values", preamble.read_is_cost))
        self._is_cost = self._negated or f"\n{COSTS_NOTE}" in f"\n{text[:1000]}"

    def _take(self, statement: Statement) -> None:
        earlier = self._given.get(key := statement.keyword.split()[0])
        if earlier is not None and earlier.words != statement.words:
            self._notices.append(
                f"'{key}' is given at {earlier.place()} and again at {statement.place()}. "
                "The later one was used."
            )
        self._given[key] = statement

    def _lacks_observations(self, text: str) -> bool:
        """Whether this is an MDP: it lists no observations, and has no chances of any."""
        listed = self._given.get("observations")
        if (listed and listed.words != ["0"]) or self._faults or _O_ENTRY.search(text):
            return False
        self._given.pop("observations", None)
        return True

    def line(self, key: str, reader: Callable[[Statement], _Read]) -> _Read | None:
        """One line of the preamble, or None if it is missing or faulty."""
        try:
            return reader(self._given[key]) if key in self._given else None
        except InputError as error:
            self._faults.extend(error.faults)
            return None

    def names(self, key: str) -> Names | None:
        """The states, the actions or the observations, where they are one plain list."""
        return self.line(key, partial(self.listed, key.removesuffix("s")))

    def listed(self, kind: str, statement: Statement, span: range | None = None) -> Listed:
        """One list of names, which will be checked for stray words."""
        self._lists.append(names := read_names(kind, statement, span))
        return names

    def model(
        self,
        states: Names | None,
        actions: Names | None,
        observations: Names | None,
        picks: Callable[[Statement, tuple[Names, ...]], tuple[list[Pick], int]],
    ) -> Model:
        """The model, or an error with all the faults. ``picks`` reads a statement's fields."""
        if states is None or actions is None or (observations is None and not self._in_view):
            raise InputError.of(self._faults)  # The entries cannot be read without the names.
        start = self.line("start", lambda line: preamble.read_start(line, states))
        start = preamble.read_start(None, states) if start is None else start
        entries = Entries(states, actions, observations, start, self._negated)
        unread = entries.add_all(self._rest, self._faults, picks, self._stray)
        try:
            stage = entries.finish(unread)
        except InputError:
            self._refuse_strays(entries)  # They would be the cause of the rest.
            raise
        self._refuse_strays(entries)
        if self._team:
            self._notices += _where_madp_differs(entries, stage, actions, states, self._negated)
        return Model(
            states.names,
            actions.names,
            (observations or states).names,
            (stage,),
            start,
            self._discount,
            views=state_views(states.names) if self._in_view else (),
            is_cost=self._is_cost,
            notices=(*dict.fromkeys(self._notices), *[ALL_IN_VIEW] * self._in_view),
        )

    def _refuse_strays(self, entries: Entries) -> None:
        """An odd word is a name if it is used, or if a row or a matrix has a number for it."""
        faults: list[Fault] = []
        for names in self._lists:
            self._notices += names.notices
            if not any(names.kind in other.kind for other in entries.counted):
                faults += filter(None, [names.line_without_colon() or names.stray()])
                self._notices += names.unused() if names.kind != "observation" else []
        if faults:
            raise InputError.of(faults) from None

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
        if _COMMENTED.match(keyword):
            problem = f"{quoted(keyword.split()[0])} is not part of any statement."
            return Fault(problem, "Only # begins a comment.", statement.place())
        if keyword == "agents":
            remedy = "Give a model with one decision maker."
            problem = "'agents:' belongs to a team's model (.dpomdp)."
            return Fault(problem, remedy, statement.place())
        remedy = suggest(keyword, (*self._preamble, *ENTRIES))
        if " " in keyword:  # It is no slip of the pen, and the nearest of ours would mislead.
            remedy = "Delete the line, or put # before it. What it says cannot be read here."
        return Fault(f"There is no keyword {quoted(keyword)}.", remedy, statement.place())


def _where_madp_differs(
    entries: Entries, stage: Stage, actions: Names, states: Names, negated: bool
) -> list[str]:
    theirs, ours = entries.added_up(stage), (-1 if negated else 1) * stage.reward + 0.0
    if (
        theirs is None
        or not (apart := ~np.isclose(theirs, ours, 1e-9, 1e-12 * abs(ours).max())).any()
    ):
        return []
    action, state = np.argwhere(apart)[0]
    return [
        "Some R lines overlap. Here the later line replaces the earlier, but the MADP toolbox adds "
        f"them: for '{actions.names[action]}' in '{states.names[state]}' we read "
        f"{ours[action, state]:.6g} and it reads {theirs[action, state]:.6g}. "
        "Write lines that do not overlap, and both will agree."
    ]
