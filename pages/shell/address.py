"""A built-in case's workspace as the query of an address, so that a link brings back the view.

The keys are ``case``, ``p.PARAMETER``, ``horizon``, ``discount``, ``start`` and ``PAGE.SETTING``.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

from pages.shell.navigation import PAGES
from pages.shell.workspace import Workspace
from plainpolicy.domains import case_problem
from plainpolicy.errors import InputError
from plainpolicy.formats.study import plain_value
from plainpolicy.model.problem import Problem
from plainpolicy.result.study import HISTORY, Study

_LONGEST = 6000
"""Characters of query: with the rest of the request, within the 8 KB that proxies usually take."""


def is_linkable(source: Problem) -> bool:
    """Whether an address can carry this model. Nothing uploaded or edited goes into one."""
    return bool(source.case) and source.edited is None


def query_of(space: Study) -> dict[str, str]:
    """The query for a workspace, less its longest settings if it would be too long."""
    source = space.source
    if not is_linkable(source):
        return {"own": "model"}
    query: dict[str, Any] = {"case": source.case}
    query |= {f"p.{name}": value for name, value in source.parameters.items()}
    timing = {"horizon": source.horizon, "discount": source.discount, "start": source.start}
    query |= {name: value for name, value in timing.items() if value is not None}
    written = {key: _write(value) for key, value in query.items()}
    settings = {key: _write(value) for key, value in space.settings.items() if _is_shared(key)}
    lengths = {key: len(urlencode({key: value})) + 1 for key, value in settings.items()}
    room = _LONGEST - len(urlencode(written))
    for key in sorted(lengths, key=lengths.__getitem__):
        if (room := room - lengths[key]) < 0:
            del settings[key]
    return written | settings


def leaves_out(space: Study) -> bool:
    """Whether a link would lose something that the visitor gave."""
    query = query_of(space)
    return (
        "own" in query
        or bool(space.attachments or space.source.words)
        or not query.keys() >= space.settings.keys()
    )


def workspace_from(query: Mapping[str, str], opening: Study | None = None) -> Workspace:
    """The workspace that a query with a ``case`` describes. Widgets check their own settings.

    If it is about the case of the ``opening`` study, that gives what no address can carry.
    """
    values = {key: _read(value) for key, value in query.items()}
    for key, value in values.items():
        numeric = key.startswith("p.") or key in ("horizon", "discount")
        if numeric and type(value) not in (int, float):
            raise InputError(f"'{query[key]}' is not a number.", "Check the link.", place=key)
    source = case_problem(
        query["case"].lower() or "?",
        parameters={key[2:]: value for key, value in values.items() if key.startswith("p.")},
        horizon=values.get("horizon"),
        discount=values.get("discount"),
        start=str(values["start"]) if "start" in values else None,
    )
    settings = {key: value for key, value in values.items() if _is_setting(key)}
    if opening is None or not is_same_case(opening, Study(source)):
        return Workspace(source, settings)
    source = replace(source, words=opening.source.words)
    carried = query_of(opening)
    settings = {k: v for k, v in opening.settings.items() if k not in carried} | settings
    settings = {key: settings[key] for key in opening.settings if key in settings} | settings
    current = opening.current if source == opening.source else set()
    return Workspace.of(replace(opening, source=source, settings=settings, current=current))


def is_same_case(one: Study, other: Study) -> bool:
    """Whether both are about one built-in case, whatever their parameters."""
    linkable = is_linkable(one.source) and is_linkable(other.source)
    return linkable and one.source.case == other.source.case


def _is_shared(key: str) -> bool:
    """A field record, and the answers on the form, are never written into an address."""
    return _is_setting(key) and not key.startswith((HISTORY, "describe."))


def _is_setting(key: str) -> bool:
    return "." in key and key.partition(".")[0] in PAGES


def _write(value: Any) -> str:
    plain = isinstance(value, str) and _read(value) == value
    return value if plain else json.dumps(value, separators=(",", ":"))


def _read(written: str) -> Any:
    try:
        return plain_value(json.loads(written), "") if len(written) <= _LONGEST else written
    except (ValueError, RecursionError):
        return written
