"""Sweeps: which advice is best where, what is lost by not changing, and what matters most."""

import textwrap
from collections.abc import Sequence
from string import ascii_uppercase
from typing import Any, NamedTuple

import numpy as np

from plainpolicy.model import Model
from plainpolicy.model.figures import Figure
from plainpolicy.plots import style
from plainpolicy.plots.style import Chart, Trace, line, new_chart, text
from plainpolicy.telling.rounding import sign

# Pale, so that letters show on them and they are not taken for the colours of actions.
_GROUNDS = ("#BFE0D6", "#F6DFA8", "#D9C7E8", "#F3C1B8", "#C3D8F0", "#DCE5A9", "#E3CDB5", "#F2CCE3")
_OTHER = "#DDDDDD"
_MOST_LETTERED = 30
_MAP_HEIGHT = 440

Range = tuple[Figure, Sequence[float]]


class Bar(NamedTuple):
    """One figure of a tornado chart: its two settings, and the value under each."""

    label: str
    settings: tuple[float, float]
    values: tuple[float, float]


def _wrapped(words: str, width: int, lines: int = 4) -> str:
    return "<br>".join(map(text, textwrap.wrap(words, width, max_lines=lines, placeholder="…")))


def _key(kinds: Sequence[str]) -> tuple[list[str], list[str], list[Trace]]:
    """The letter and ground of each kind of advice, and the legend. Rare kinds share the last."""
    names = list(kinds[: len(_GROUNDS)]) + ["other advice"] * (len(kinds) > len(_GROUNDS))
    letters, grounds = list(ascii_uppercase[: len(names)]), [*_GROUNDS, _OTHER][: len(names)]
    edge = {"color": style.MUTED, "width": 1}
    legend = [
        {"type": "scatter", "x": [None], "y": [None], "mode": "markers"}
        | {"name": f"{letter}: {text(name, 60)}"}
        | {"marker": {"color": ground, "size": 18, "symbol": "square", "line": edge}}
        for letter, name, ground in zip(letters, names, grounds, strict=True)
    ]
    return letters, grounds, legend


def _map(across: Range, up: Range, heat: Trace, others: Sequence[Trace] = ()) -> Chart:
    (x_dial, x), (y_dial, y) = across, up
    traces = [{"type": "heatmap", "x": x, "y": y, "xgap": 1, "ygap": 1} | heat, *others]
    if x[0] <= x_dial.value <= x[-1] and y[0] <= y_dial.value <= y[-1]:
        ring = {"symbol": "circle-open", "size": 26, "color": style.INK, "line": {"width": 3}}
        traces.append(
            {"type": "scatter", "x": [x_dial.value], "y": [y_dial.value], "mode": "markers"}
            | {"name": "today", "marker": ring, "hoverinfo": "skip"}
        )

    def axis(figure: Figure, values: Sequence[float], width: int) -> dict[str, Any]:
        ends = [1.5 * values[0] - values[1] / 2, 1.5 * values[-1] - values[-2] / 2]
        return {"title": _wrapped(figure.label, width), "showgrid": False, "range": ends}

    return new_chart(traces, axis(*across, 60), axis(*up, 30), height=_MAP_HEIGHT, showlegend=True)


def advice_map(
    across: Range,
    up: Range,
    kinds: Sequence[str],
    advice: Sequence[str | None],
    told: Sequence[str],
) -> Chart:
    """The kind of ``advice`` in each cell, ``up`` changing fastest, with its plan ``told``."""
    letters, grounds, legend = _key(kinds)
    place = {kind: min(index, len(letters) - 1) for index, kind in enumerate(kinds)}

    def grid(cells: Sequence[Any]) -> list[Sequence[Any]]:
        return [cells[row :: len(up[1])] for row in range(len(up[1]))]

    numbers = [None if kind is None else place[kind] for kind in advice]
    count = len(grounds)
    heat: Trace = {
        "z": grid(numbers),
        "zmin": -0.5,
        "zmax": count - 0.5,
        "colorscale": [[(i + end) / count, g] for i, g in enumerate(grounds) for end in (0, 1)],
        "showscale": False,
        "text": grid(["" if number is None else letters[number] for number in numbers]),
        "texttemplate": "%{text}" * (max(len(across[1]), len(up[1])) <= _MOST_LETTERED),
        "textfont": {"color": style.INK},
        "hovertext": grid([_wrapped(words, 50, 8) for words in told]),
        "hovertemplate": "%{x:.4g}, %{y:.4g}<br>%{hovertext}<extra></extra>",
    }
    return _map(across, up, heat, legend)


def loss_map(model: Model, across: Range, up: Range, losses: Sequence[float | None]) -> Chart:
    """What keeping today's plan loses in each cell, ``up`` changing fastest."""
    heat: Trace = {
        "z": [losses[row :: len(up[1])] for row in range(len(up[1]))],
        "zmin": 0,
        "zmax": max(filter(None, losses), default=1),
        "colorscale": [[0, "#F7F6EF"], [0.25, style.tint(style.LOSS, 0.45)], [1, style.LOSS]],
        "colorbar": {"title": {"text": _loss_title(model), "side": "right"}},
        "hovertemplate": "%{x:.4g}, %{y:.4g}<br>Loss: %{z:,.4g}<extra></extra>",
    }
    return _map(across, up, heat)


def advice_along(
    model: Model,
    across: Range,
    best: Sequence[float | None],
    today: Sequence[float | None],
    stretches: Sequence[tuple[float, float, str]],
) -> Chart:
    """The best plan and today's as one figure varies, over bands for the kinds of advice."""
    (figure, x), kinds = across, list(dict.fromkeys(kind for *_, kind in stretches))
    letters, grounds, legend = _key(kinds)
    shapes: list[dict[str, Any]] = []
    for low, high, kind in stretches:
        index = min(kinds.index(kind), len(letters) - 1)
        label = {"text": letters[index], "textposition": "top center"}
        shapes.append(
            {"type": "rect", "x0": low, "x1": high, "y0": 0, "y1": 1, "yref": "paper"}
            | {"fillcolor": grounds[index], "line": {"width": 0}, "layer": "below", "label": label}
        )
    if x[0] <= figure.value <= x[-1]:
        shapes.append(
            {
                "type": "line",
                "x0": figure.value,
                "x1": figure.value,
                "y0": 0,
                "y1": 1,
                "yref": "paper",
            }
            | {"line": {"color": style.INK, "dash": "dot", "width": 2}}
            | {"name": "today’s figure", "showlegend": True}
        )
    signed = sign(model) * np.array([best, today], dtype=np.float64)
    hover = {"hovertemplate": "%{y:,.5g}"}
    traces = [
        line(x, signed[0], "the best plan there", style.ACCENT, **hover),
        line(x, signed[1], "today’s plan", style.LOSS, "dash", **hover),
    ]
    x_axis = {"title": _wrapped(figure.label, 60), "showgrid": False}
    y_axis = {"title": style.value_title(model), "showgrid": False}
    layout = {"shapes": shapes, "hovermode": "x unified"}
    return new_chart([*traces, *legend], x_axis, y_axis, note="", height=400, **layout)


def tornado(model: Model, bars: Sequence[Bar], today: float) -> Chart:
    """How far each figure moves the value from ``today``, the widest on top."""
    direction, rows = sign(model), list(range(len(bars)))
    traces = [
        {"type": "bar", "orientation": "h", "y": rows, "base": direction * today, "name": name}
        | {"x": [direction * (bar.values[end] - today) for bar in bars]}
        | {"text": [f"{bar.settings[end]:,.4g}" for bar in bars], "textposition": "outside"}
        | {"customdata": [direction * bar.values[end] for bar in bars], "cliponaxis": False}
        | {"marker": style.filled(style.Look(colour, "", "", pattern))}
        | {"hovertemplate": "At %{text}: %{customdata:,.5g}"}
        for end, name, colour, pattern in (
            (0, "figure lower", style.LOSS, "/"),
            (1, "figure higher", style.ACCENT, ""),
        )
    ]
    values = [direction * value for bar in bars for value in (*bar.values, today)] or [0.0]
    room = 0.18 * (max(values) - min(values)) or 1.0
    x = {"title": style.value_title(model), "range": [min(values) - room, max(values) + room]}
    y = named_rows([bar.label for bar in bars])
    return new_chart(traces, x, y, height=130 + 52 * len(bars), barmode="group", bargap=0.15)


def losses(model: Model, names: Sequence[str], amounts: Sequence[float]) -> Chart:
    """What keeping today's plan loses in each named scenario."""
    bars: Trace = {"type": "bar", "orientation": "h", "x": amounts, "y": list(range(len(names)))}
    bars |= {"name": "", "marker": {"color": style.LOSS}, "hovertemplate": "%{x:,.4g}"}
    x = {"title": _loss_title(model), "rangemode": "nonnegative"}
    return new_chart([bars], x, named_rows(names), height=90 + 48 * len(names))


def named_rows(names: Sequence[str]) -> dict[str, Any]:
    """The axis of some horizontal bars, with the first on top."""
    ticks = {"tickvals": list(range(len(names))), "ticktext": [_wrapped(n, 36, 2) for n in names]}
    return ticks | {
        "autorange": "reversed",
        "showgrid": False,
        "tickfont": {"size": 15},
        "ticklabelstandoff": 8,
    }


def _loss_title(model: Model) -> str:
    return text(f"Loss ({model.labels.unit})" if model.labels.unit else "Loss")
