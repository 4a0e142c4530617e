"""A built-in case's workspace as the query of an address, so that a link brings back the view.

The keys are ``case``, ``p.PARAMETER``, ``horizon``, ``discount``, ``start`` and ``PAGE.SETTING``.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from pages.parts.navigation import PAGES
from pages.parts.workspace import Source, Workspace
from plainpolicy.errors import InputError

_LONGEST = 300


def query_of(space: Workspace) -> dict[str, str]:
    """The query for a workspace. Nothing of an uploaded or edited model goes into it."""
    source = space.source
    if not source.case or source.edited is not None:
        return {"own": "model"}
    query: dict[str, Any] = {"case": source.case}
    query |= {f"p.{name}": value for name, value in source.parameters.items()}
    timing = {"horizon": source.horizon, "discount": source.discount, "start": source.start}
    query |= {name: value for name, value in timing.items() if value is not None}
    written = {key: _write(value) for key, value in (query | space.settings).items()}
    return {key: value for key, value in written.items() if len(value) <= _LONGEST}


def workspace_from(query: Mapping[str, str]) -> Workspace:
    """The workspace that a query with a ``case`` describes. Widgets check their own settings."""
    values = {key: _read(value) for key, value in query.items()}
    for key, value in values.items():
        numeric = key.startswith("p.") or key in ("horizon", "discount")
        if numeric and type(value) not in (int, float):
            raise InputError(f"'{query[key]}' is not a number.", "Check the link.", place=key)
    source = Source(
        case=query["case"].lower() or "?",
        parameters={key[2:]: value for key, value in values.items() if key.startswith("p.")},
        horizon=values.get("horizon"),
        discount=values.get("discount"),
        start=str(values["start"]) if "start" in values else None,
    )
    settings = {k: v for k, v in values.items() if "." in k and k.partition(".")[0] in PAGES}
    return Workspace(source, settings)


def _write(value: Any) -> str:
    plain = isinstance(value, str) and _read(value) == value
    return value if plain else json.dumps(value, separators=(",", ":"))


def _read(written: str) -> Any:
    try:
        return json.loads(written) if len(written) <= _LONGEST else written
    except ValueError:
        return written
