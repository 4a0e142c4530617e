"""The tables, their columns and the settings: what each is called, and what it is for."""

import re
from dataclasses import dataclass
from functools import lru_cache

FORMAT = "plainpolicy.workbook/1"
FORMAT_WITH_STATE_BEFORE = "plainpolicy.workbook/2"
"""Written only where an observation depends on the state before, which /1 would pass over."""

REST = ("rest", "the rest", "remainder")
NOT_ALLOWED = ("not allowed", "forbidden", "-inf", "-infinity")
REMARKS = {"note", "comment", "source", "reference", "remark", "description"}
"""The headings of columns that are never read, and call for no notice."""

NO_END = ("", "none", "no end", "infinite")
EVERY = ("all", "*", "any", "every", "(all)")
"""Words that stand for every action, state or observation, unless one has that name."""


@lru_cache(maxsize=4096)
def folded(word: str) -> str:
    """A heading without its case, punctuation, plural or unit.

    >>> folded(" Next_States "), folded("Cost ($)")
    ('next state', 'cost')
    """
    bare = re.sub(r"\([^()]*\)", "", word[:100]).casefold()
    return " ".join(re.findall(r"[^\W_]+", bare)).removesuffix("s")


@dataclass(frozen=True)
class Column:
    """``key`` is also its heading in the long CSV, and ``names`` the table that it refers to.

    Where it is not ``keyed``, its key means another column as a heading.
    """

    key: str
    title: str
    aliases: tuple[str, ...] = ()
    needed: bool = False
    names: str = ""
    is_number: bool = False
    keyed: bool = True

    @property
    def headings(self) -> set[str]:
        """Each heading that means this column."""
        return {folded(word) for word in (*[self.key] * self.keyed, self.title, *self.aliases)}


@dataclass(frozen=True)
class TableKind:
    """One of the tables. ``guide`` stands above it in a workbook."""

    name: str
    guide: str
    columns: tuple[Column, ...]
    needed: bool = True


def _names(title: str) -> tuple[Column, Column]:
    return (
        Column("name", title, needed=True, names=f"{title}s"),
        Column("description", "Description", ("meaning",)),
    )


_ACTION = Column("action", "Action", names="Actions")
_STATE = Column("state", "State", ("from", "from state"), names="States")
_YEAR = Column("year", "From year", ("step", "from step"), is_number=True)
_CHANCE = Column("value", "Chance", ("probability", "prob"), needed=True, is_number=True)
_BEFORE = ("from", "from state", "previous state")
_YEARS = " 'From year' (1, 2, ...) is optional: such rows hold until a later year's replace them."

KINDS = (
    TableKind(
        "Settings",
        "Change the values in the second column. Then fill in the other sheets from left to right.",
        (Column("name", "Setting", needed=True), Column("value", "Value", needed=True)),
    ),
    TableKind(
        "Figures",
        "Optional: give your figures names. Any cell that takes a number then also takes a name, "
        "or arithmetic such as 1 - kill. 'Low' and 'High' say how far off a figure may be.",
        (
            Column("name", "Figure", needed=True),
            Column("value", "Value", needed=True, is_number=True),
            Column("low", "Low", ("lower", "min", "minimum"), is_number=True),
            Column("high", "High", ("upper", "max", "maximum"), is_number=True),
            Column("description", "Description", ("meaning",)),
            Column("unit", "Unit"),
        ),
        needed=False,
    ),
    TableKind(
        "Rivals",
        "Optional: where experts disagree, each one's values for some of the figures. A column for "
        "each expert on the sheet Figures says the same.",
        (
            Column("name", "Rival", ("expert",), needed=True),
            Column("figure", "Figure", needed=True),
            Column("value", "Value", needed=True, is_number=True),
        ),
        needed=False,
    ),
    TableKind(
        "States",
        "What may be true. The start chances sum to 1. Put yes under 'Good' where the goal is met. "
        "Optional: 'Final reward' is earned at the horizon, and 'View' names the part of a state "
        "that is always in plain view.",
        (
            *_names("State"),
            Column("start", "Start chance", is_number=True),
            Column("good", "Good"),
            Column("final", "Final reward", ("terminal", "terminal reward"), is_number=True),
            Column("view", "View"),
        ),
    ),
    TableKind(
        "Actions",
        "What can be done. Plans use the description as an order, such as 'manage the reserve'.",
        _names("Action"),
    ),
    TableKind(
        "Observations",
        "What may be seen after an action. Plans use the description, such as 'a sighting'. "
        "Optional: add a column for each thing that is measured, with its value in every row.",
        _names("Observation"),
    ),
    TableKind(
        "Transitions",
        "The chance of each next state. For one action and one state the chances sum to 1; type "
        "'rest' for whatever is left. 'all' stands for every action or state." + _YEARS,
        (
            _ACTION,
            Column("state", "From state", ("from",), needed=True, names="States"),
            Column("next state", "To state", ("to", "next"), needed=True, names="States"),
            _CHANCE,
            _YEAR,
        ),
    ),
    TableKind(
        "Detection",
        "The chance of each observation, given the state after the action. For one action and one "
        "state the chances sum to 1; type 'rest' for whatever is left. 'all' stands for every "
        "action or state. 'State before' is optional." + _YEARS,
        (
            _ACTION,
            Column("state", "State", ("true state",), needed=True, names="States"),
            Column("observation", "Observation", ("seen",), needed=True, names="Observations"),
            _CHANCE,
            _YEAR,
            Column("before", "State before", _BEFORE, names="States"),
        ),
    ),
    TableKind(
        "Rewards",
        "What one step is worth; what is not listed is worth 0. Rows do not add up: one that names "
        "an action or a state replaces one that says 'all'. Type 'not allowed' where an action "
        "must not be taken. 'To state' and 'Observation' are optional." + _YEARS,
        (
            _ACTION,
            _STATE,
            Column("value", "Reward", ("benefit",), needed=True, is_number=True),
            Column("next state", "To state", ("to", "next"), names="States"),
            Column("observation", "Observation", ("seen",), names="Observations"),
            _YEAR,
        ),
    ),
    TableKind(
        "Costs",
        "What each action costs for one step; one that is not listed is free. 'Kind' "
        "is optional and tells several costs apart; budgets apply to the first." + _YEARS,
        (
            _ACTION,
            _STATE,
            Column("value", "Cost", needed=True, is_number=True),
            Column("name", "Kind", ("cost name",)),
            _YEAR,
        ),
        needed=False,
    ),
    TableKind(
        "Variables",
        "The things that are measured, which make up an observation. A row with an observation "
        "gives the variable's value there. A row without one gives plain words for the variable, "
        "or for the value that it names.",
        (
            Column("name", "Variable", needed=True),
            Column("observation", "Observation", names="Observations"),
            Column("value", "Value"),
            Column("description", "Description", ("meaning",)),
        ),
        needed=False,
    ),
)
NUMBERS = ("Transitions", "Detection", "Rewards", "Costs")
KIND = {kind.name: kind for kind in KINDS}

DETECTION_BY_MOVE = (
    *(column for column in KIND["Detection"].columns if column.key not in ("state", "before")),
    Column("before", "State before", ("state", *_BEFORE)),
    Column("state", "To state", ("to", "next state", "state after"), needed=True, keyed=False),
)
"""The columns of a Detection sheet that is headed like Transitions, with a state and a next."""

CHARGED = "Take costs off rewards"
SETTINGS = {
    "Title": "What to call the problem.",
    "Discount": "What a reward is worth one step later, from 0 to 1.",
    "Horizon": "The number of decisions. Leave it blank for no end.",
    "Step": "The unit of time, such as year.",
    "Reward unit": "What rewards are counted in.",
    "Cost unit": "What costs are counted in.",
    "Goal": "What is true in the good states, such as: the population survives.",
    "Values": "reward if more is better on the sheet Rewards, or cost if less is.",
    CHARGED: "yes, no (costs count only against a budget), or one kind of cost.",
    "Format": "Leave this as it is.",
}
"""Each setting, and the note beside it."""

LABEL_SETTINGS = {
    "Title": "title",
    "Step": "step",
    "Reward unit": "unit",
    "Cost unit": "cost_unit",
    "Goal": "goal",
}


def setting_called(word: str) -> str | None:
    """The setting that a row's name stands for."""
    known = {folded(name): name for name in SETTINGS}
    return (known | {"discount factor": "Discount", "unit": "Reward unit"}).get(folded(word))
