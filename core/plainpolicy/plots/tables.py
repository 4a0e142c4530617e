"""A model's own tables as pictures: heat maps, and a diagram of what leads to what."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from plainpolicy.model import Model
from plainpolicy.plots import style
from plainpolicy.plots.drawing import label, render, stroke
from plainpolicy.plots.graphs import Drawing
from plainpolicy.plots.style import Chart, named_axis, names_of, new_chart, text
from plainpolicy.telling.rounding import number, percent, sign

MOST_CELLS = 60
"""The most rows, and the most columns, of a heat map."""

_WRITTEN = 12
_MOST_STATES = 10
_ARROWS_EACH = 3


def heat_map(
    values: Any,
    rows: Sequence[str],
    columns: Sequence[str],
    row_title: str,
    column_title: str,
    title: str = "",
    *,
    chances: bool = False,
    first_row: int = 0,
) -> Chart:
    """A dense or sparse table. If large: the rows from ``first_row``, and their fullest columns."""
    part = values[first_row : first_row + MOST_CELLS]
    part = part.toarray() if issparse(part) else np.asarray(part)
    kept = np.sort(np.argsort(-np.nansum(np.abs(part), axis=0), kind="stable")[:MOST_CELLS])
    part = part[:, kept]
    notes = []
    if len(part) < len(rows):
        notes.append(f"Rows {first_row + 1:,} to {first_row + len(part):,} of {len(rows):,}.")
    if len(kept) < len(columns):
        notes.append(f"The {len(kept)} of {len(columns):,} columns with the largest entries.")
    rows, columns = rows[first_row : first_row + len(part)], [columns[k] for k in kept]
    write = _chance if chances else number
    across = [text(column) for column in columns]
    trace: style.Trace = {
        "type": "heatmap",
        "z": part,
        "colorscale": list(style.SHADES),
        "hovertext": [[f"{row} → {column}" for column in across] for row in map(text, rows)],
        "hovertemplate": "%{hovertext}: %{z:.4g}<extra></extra>",
        "colorbar": {"title": {"text": title, "side": "right"}, "thickness": 14},
    }
    if chances:
        trace |= {"zmin": 0, "zmax": 1}
        trace["colorbar"] |= {"tickformat": ".0%"}
    if max(part.shape) <= _WRITTEN:
        written = [
            ["not allowed" if np.isnan(x) else write(x) for x in row] for row in part.tolist()
        ]
        trace |= {"text": written, "texttemplate": "%{text}", "xgap": 2, "ygap": 2}
        trace |= {"showscale": False}
    return new_chart(
        [trace],
        named_axis(columns, column_title, 20),
        named_axis(rows, row_title, 20) | {"autorange": "reversed"},
        note=" ".join(notes),
        height=min(560, 130 + 50 * len(part)),
    )


def transition_map(model: Model, action: int, step: int = 0, first_row: int = 0) -> Chart:
    """The chance of each next state under one action."""
    table, names = (
        _of_action(model.stage(step).transitions, model, action),
        names_of(model, "states"),
    )
    return heat_map(table, names, names, "Now", "Next", chances=True, first_row=first_row)


def detection_map(model: Model, action: int, step: int = 0, first_row: int = 0) -> Chart:
    """The chance of each observation on arriving in each state under one action."""
    table = _of_action(model.stage(step).detection, model, action)
    names = names_of(model, "states"), names_of(model, "observations")
    return heat_map(table, *names, "Truth", "Seen", chances=True, first_row=first_row)


def reward_map(model: Model, step: int = 0, first_row: int = 0, cost: str | None = None) -> Chart:
    """The expected reward, or a named cost, of each action in each state."""
    stage = model.stage(step)
    table = sign(model) * stage.reward if cost is None else stage.costs[cost]
    table = np.where(stage.forbidden, np.nan, table)
    title = style.value_title(model, "Reward") if cost is None else text(cost)
    names = names_of(model, "states"), names_of(model, "actions")
    return heat_map(table.T, *names, "State", "Action", title, first_row=first_row)


def transition_diagram(
    model: Model, action: int, step: int = 0, around: int | None = None
) -> Drawing:
    """What one action does. A large model shows the states near ``around``, or near the start."""
    table = _of_action(model.stage(step).transitions, model, action)
    size = len(model.states)

    def moves(state: int) -> list[tuple[float, int]]:
        row = slice(*table.indptr[state : state + 2])
        return sorted(zip(table.data[row].tolist(), table.indices[row].tolist(), strict=True))[::-1]

    shown = list(range(size))
    if size > _MOST_STATES:
        shown = [int(model.start.argmax()) if around is None else around]
        for state in shown:
            shown += [to for _, to in moves(state) if to not in shown][: _MOST_STATES - len(shown)]
    colour = style.look(action).colour
    statements, hidden = [], 0
    for state in shown:
        name = label(*names_of(model, "states", [model.states[state]]), bold=0, width=16)
        statements.append(
            f'{state} [label={name}, color="{style.MUTED}", fillcolor="{style.SHADES[0]}"];'
        )
        onward = moves(state)
        drawn = [move for move in onward if move[1] in shown][: _ARROWS_EACH if size > 4 else 4]
        hidden += len(onward) - len(drawn)
        statements += [
            f'{state} -> {to} [label={label(_chance(chance))}, {stroke(chance)}, color="{colour}"];'
            for chance, to in drawn
        ]
    notes = [f"Showing {len(shown)} of {size:,} states."] * (len(shown) < size)
    notes += ["Only the likeliest moves between them are drawn."] * bool(hidden)
    return Drawing(render(statements), tuple(shown), " ".join(notes))


def _chance(chance: float) -> str:
    """An assumption is shown more finely than a forecast."""
    return f"{100 * chance:.3g}%" if 0.001 < chance < 0.999 else percent(chance)


def _of_action(table: csr_array, model: Model, action: int) -> csr_array:
    size = len(model.states)
    return table[action * size : (action + 1) * size]
