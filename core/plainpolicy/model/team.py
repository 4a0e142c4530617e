"""A team whose members each see only their own observations: a Dec-POMDP."""

from __future__ import annotations

import hashlib
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from plainpolicy.arrays import Floats, Ints
from plainpolicy.errors import Fault, InputError
from plainpolicy.model.fields import Labels
from plainpolicy.model.model import Model


@dataclass(frozen=True)
class Member:
    """One member of a team. ``labels`` has the words for its own actions and observations."""

    name: str
    actions: tuple[str, ...]
    observations: tuple[str, ...]
    labels: Labels = field(default_factory=Labels)

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", str(self.name))
        for kind in ("actions", "observations"):
            object.__setattr__(self, kind, tuple(map(str, getattr(self, kind))))


@dataclass(frozen=True, eq=False, repr=False)
class TeamModel:
    """Members who earn one reward together, and cannot tell each other what they see.

    Attributes:
        shared: the same problem for a team that shares every observation. Its actions and
            observations are the joint ones, with the last member's changing fastest.
    """

    members: tuple[Member, ...]
    shared: Model

    def __post_init__(self) -> None:
        object.__setattr__(self, "members", tuple(self.members))
        if faults := [*_member_faults(self.members), *_joint_faults(self.members, self.shared)]:
            raise InputError.of(faults)

    @classmethod
    def from_arrays(
        cls,
        members: Sequence[Member],
        transitions: Any,
        detection: Any,
        reward: ArrayLike,
        *,
        labels: Labels | None = None,
        **fields: Any,
    ) -> TeamModel:
        """A team from tables over joint actions and observations, as in ``Model.from_arrays``.

        >>> pair = [Member("north", ["stay", "go"], ["quiet"]), Member("south", ["go"], ["quiet"])]
        >>> team = TeamModel.from_arrays(pair, [[[1]]] * 2, [[[1]]] * 2, [[0], [1]], discount=1)
        >>> team.shared.actions
        ('stay + go', 'go + go')
        """
        if faults := list(_member_faults(members)):
            raise InputError.of(faults)
        shared = Model.from_arrays(
            transitions,
            detection,
            reward,
            actions=joint_names(member.actions for member in members),
            observations=joint_names(member.observations for member in members),
            labels=_with_joint_words(labels or Labels(), members),
            **fields,
        )
        return cls(tuple(members), shared)

    def __repr__(self) -> str:
        return f"<TeamModel: {len(self.members)} members, {len(self.states)} states>"

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the states."""
        return self.shared.states

    @property
    def start(self) -> Floats:
        """(S,): the belief that all members hold before the first decision."""
        return self.shared.start

    @property
    def horizon(self) -> int | None:
        """The number of decisions, which must be given before the team can be solved."""
        return self.shared.horizon

    @property
    def discount(self) -> float:
        """What the next step counts for."""
        return self.shared.discount

    @property
    def is_cost(self) -> bool:
        """Whether the source gave costs to minimise."""
        return self.shared.is_cost

    @property
    def labels(self) -> Labels:
        """The words for the problem as a whole."""
        return self.shared.labels

    @property
    def notices(self) -> tuple[str, ...]:
        """What was repaired or assumed on loading."""
        return self.shared.notices

    def replace(self, **changes: Any) -> TeamModel:
        """A copy with new ``members`` or ``shared``, or with fields of ``shared`` changed."""
        members, shared = changes.pop("members", self.members), changes.pop("shared", self.shared)
        return TeamModel(members, shared.replace(**changes) if changes else shared)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of everything but the notices: equal teams have equal fingerprints."""
        return hashlib.sha256(repr((self.members, self.shared.fingerprint)).encode()).hexdigest()

    @cached_property
    def action_parts(self) -> Ints:
        """(joint actions, members): each member's part in each joint action."""
        return _parts([len(member.actions) for member in self.members])

    @cached_property
    def observation_parts(self) -> Ints:
        """(joint observations, members): what each member sees of each joint observation."""
        return _parts([len(member.observations) for member in self.members])


def joint_names(names: Iterable[Sequence[str]]) -> tuple[str, ...]:
    """Every way to take one name from each member.

    >>> joint_names([["a", "b"], ["c"]])
    ('a + c', 'b + c')
    """
    return tuple(" + ".join(parts) for parts in product(*names))


def default_names(count: int) -> tuple[str, ...]:
    """The names of members who have none."""
    return tuple(f"member {number}" for number in range(1, count + 1))


def require_horizon(team: TeamModel) -> int:
    """The team's horizon, without which it has no best plan that can be found."""
    if team.horizon is None:
        raise InputError(
            "A team's plan needs a horizon, and none is given.",
            "Give the number of decisions, as in --horizon 4.",
            place="horizon",
            file=team.labels.title,
        )
    return team.horizon


def _parts(sizes: Sequence[int]) -> Ints:
    return np.array(list(product(*map(range, sizes))), dtype=np.int32)


def _with_joint_words(labels: Labels, members: Sequence[Member]) -> Labels:
    """Words for the joint actions and observations, where every member has words for its own."""

    def phrases(kind: str, form: str) -> dict[str, str]:
        own = [[getattr(m.labels, kind).get(name) for name in getattr(m, kind)] for m in members]
        if not all(map(all, own)):
            return {}
        told = [
            [form.format(member.name, phrase) for phrase in words]
            for member, words in zip(members, own, strict=True)
        ]
        names = joint_names(getattr(member, kind) for member in members)
        return dict(zip(names, map(" and ".join, product(*told)), strict=True))

    return replace(
        labels,
        actions=labels.actions or phrases("actions", "have {} {}"),
        observations=labels.observations or phrases("observations", "{1} for {0}"),
    )


def _member_faults(members: Sequence[Member]) -> Iterator[Fault]:
    if not members:
        yield Fault("The team has no members.", "Give at least one.", "members")
    lists = [("members", [member.name for member in members])]
    for member in members:
        for kind in ("actions", "observations"):
            lists.append((f"{kind} of {member.name}", list(getattr(member, kind))))
            if not getattr(member, kind):
                yield Fault(f"There are no {kind}.", "Give at least one.", lists[-1][0])
    for place, names in lists:
        for name, count in Counter(names).items():
            if count > 1:
                yield Fault(f"'{name}' is listed {count} times.", "Give each its own name.", place)


def _joint_faults(members: Sequence[Member], shared: Model) -> Iterator[Fault]:
    for kind in ("actions", "observations"):
        sizes = [len(getattr(member, kind)) for member in members]
        if (found := len(getattr(shared, kind))) != math.prod(sizes):
            yield Fault(
                f"There are {found} joint {kind}, but the members' own make "
                f"{' × '.join(map(str, sizes))} = {math.prod(sizes)}.",
                "Give one for each combination, with the last member's changing fastest.",
                kind,
            )
    if len(shared.stages) > 1:
        yield Fault("A team's tables cannot change over time.", "Give one stage.", "stages")
    if shared.forbids:
        remedy = "Give it a large penalty in place of -Inf."
        yield Fault("A team's model cannot forbid an action in a state.", remedy, "rewards")
    if shared.views:
        remedy = "Put what a member sees into its observations."
        yield Fault("A team's model cannot have a part in plain view.", remedy, "views")
