"""``plainpolicy inspect``."""

from typing import Any

from plainpolicy.cli import options, output
from plainpolicy.telling import blocks
from plainpolicy.telling.blocks import Fact

_LISTED = 8


def inspect(
    model: options.Model,
    *,
    loading: options.Loading,
    ignored: options.Ignoring,
    seed: options.Unused = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Check a model, and show its names, sizes and settings."""
    from plainpolicy.api.models import inspect

    found = inspect(model, **loading, out=out)
    output.notify(found["notices"])
    if as_json:
        output.print_json(found)
        return
    start_in = zip(found["states"], found["start"], strict=True)
    found["start"] = [f"{state} ({chance:.3g})" for state, chance in start_in if chance]
    variables = {name: list(dict.fromkeys(at)) for name, at in found["variables"].items()}
    found["variables"] = [] if variables == {"observation": found["observations"]} else variables
    found["reward_range"] = "{:g} to {:g}".format(*found["reward_range"])
    found["figures"] = [
        f"{f['name']} = {f['value']:.10g}"
        + ("" if f["low"] is None else f" ({f['low']:.10g} to {f['high']:.10g})")
        for f in found["figures"]
    ]
    found["not_allowed"] = [f"{action} in {state}" for action, state in found["not_allowed"]]
    shown = (
        Fact(name.replace("_", " ").capitalize(), _shown(value))
        for name, value in found.items()
        if name not in ("format", "notices") and value != []
    )
    output.show(blocks.figures(*shown))


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{name}: {_shown(part)}" for name, part in value.items())
    if not isinstance(value, list):
        return "none" if value is None else str(value)
    if any(isinstance(part, list | dict) for part in value):
        return " | ".join(map(_shown, value))
    rest = f", ... ({len(value):,} in all)" if len(value) > _LISTED else ""
    return ", ".join(map(str, value[:_LISTED])) + rest
