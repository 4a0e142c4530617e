"""The four kinds of plan, in the model's own names. A plan holds no model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.model.stage import frozen

Lottery: TypeAlias = tuple[tuple[float, int], ...]
Target: TypeAlias = int | Lottery
"""A node's number, or a lottery ``((chance, node), ...)``."""


def chances(target: Target) -> Lottery:
    """Any target as a lottery."""
    return target if isinstance(target, tuple) else ((1.0, target),)


def _plain(target: Target) -> Any:
    return [[float(c), int(n)] for c, n in target] if isinstance(target, tuple) else int(target)


@dataclass(frozen=True)
class Node:
    """One rule: take ``action``, then look.

    An observation listed in ``next`` leads to its node at once and restarts that node's count.
    Any other is counted, and the ``repeat``-th in a row leads to ``otherwise``, which may be
    left out only where it is never needed.
    """

    action: str
    next: Mapping[str, Target] = field(default_factory=dict)
    otherwise: Target | None = None
    repeat: int = 1

    def to_dict(self) -> dict[str, Any]:
        """The node as it is written in JSON."""
        node: dict[str, Any] = {"action": self.action}
        node["next"] = {seen: _plain(target) for seen, target in self.next.items()}
        if self.repeat != 1:
            node["repeat"] = int(self.repeat)
        if self.otherwise is not None:
            node["otherwise"] = _plain(self.otherwise)
        return node


@dataclass(frozen=True)
class Graph:
    """A plan that needs no arithmetic in the field.

    Where part of the state is in plain view from the outset, ``start_when`` may give a view its
    own first node; any other view begins at ``start``.
    """

    nodes: tuple[Node, ...]
    start: Target = 0
    start_when: Mapping[str, Target] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", tuple(self.nodes))

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.nodes)

    def to_dict(self) -> dict[str, Any]:
        """The plan as it is written in JSON."""
        plan: dict[str, Any] = {"kind": "graph", "start": _plain(self.start)}
        if self.start_when:
            plan["start_when"] = {view: _plain(to) for view, to in self.start_when.items()}
        return plan | {"nodes": [node.to_dict() for node in self.nodes]}


@dataclass(frozen=True, eq=False)
class VectorSet:
    """K alpha vectors, each with an action.

    ``values`` is (K, S). With ``views``, each vector applies in its own view alone, and holds
    values for just that view's states.
    """

    actions: tuple[str, ...]
    values: Floats
    views: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "actions", tuple(self.actions))
        object.__setattr__(self, "values", frozen(self.values))
        object.__setattr__(self, "views", tuple(self.views))

    def __len__(self) -> int:
        return len(self.actions)

    def take(self, kept: Any) -> VectorSet:
        """The vectors with the given numbers."""
        rows = np.asarray(kept, dtype=np.int64).tolist()
        views = tuple(self.views[row] for row in rows) if self.views else ()
        return VectorSet(tuple(self.actions[row] for row in rows), self.values[rows], views)

    def to_list(self) -> list[dict[str, Any]]:
        """The vectors as they are written in JSON."""
        return [
            {"action": action, "values": values} | ({"view": self.views[k]} if self.views else {})
            for k, (action, values) in enumerate(
                zip(self.actions, self.values.tolist(), strict=True)
            )
        ]


@dataclass(frozen=True, eq=False)
class Vectors:
    """A plan followed by tracking the belief and taking the action of the best vector there.

    There is one set for each step, and the last serves all later steps. Of vectors that tie,
    the first is taken.
    """

    steps: tuple[VectorSet, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", tuple(self.steps))

    @property
    def size(self) -> int:
        """The number of vectors in the largest set."""
        return max(len(step) for step in self.steps)

    def at(self, step: int) -> VectorSet:
        """The set for decision ``step``, counted from 0."""
        return self.steps[min(step, len(self.steps) - 1)]

    def to_dict(self) -> dict[str, Any]:
        """The plan as it is written in JSON."""
        return {"kind": "vectors", "steps": [step.to_list() for step in self.steps]}


@dataclass(frozen=True)
class Team:
    """One graph for each member of a team, over that member's own actions and observations."""

    members: tuple[Graph, ...]

    @property
    def size(self) -> int:
        """The number of nodes of all the members."""
        return sum(graph.size for graph in self.members)

    def to_dict(self) -> dict[str, Any]:
        """The plan as it is written in JSON."""
        return {"kind": "team", "members": [graph.to_dict() for graph in self.members]}


@dataclass(frozen=True)
class Sites:
    """One graph for each site, in the order of their models."""

    sites: tuple[Graph, ...]

    @property
    def size(self) -> int:
        """The number of nodes of all the sites."""
        return sum(graph.size for graph in self.sites)

    def to_dict(self) -> dict[str, Any]:
        """The plan as it is written in JSON."""
        return {"kind": "sites", "sites": [graph.to_dict() for graph in self.sites]}


Plan: TypeAlias = Graph | Vectors | Team | Sites
