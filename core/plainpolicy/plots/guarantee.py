"""What a promise costs, and what it does to the spread of outcomes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.model import Model
from plainpolicy.plots import style
from plainpolicy.plots.style import Chart, Trace, line, new_chart, text
from plainpolicy.telling.rounding import sign

_BINS = 16


def value_against_floor(
    model: Model, points: Sequence[tuple[float, float]], chosen: tuple[float, float]
) -> Chart:
    """The (worst case, expected value) of each plan. A plan serves every floor up to its own."""
    floors, values = sign(model) * np.array(points).T
    marks: Trace = {"mode": "lines+markers", "marker": {"size": 11}, "shape": "vh", "width": 4}
    hover = {"hovertemplate": "At worst %{x:,.5g}, on average %{y:,.5g}"}
    ring = {"symbol": "circle-open", "size": 26, "line": {"width": 3}, "color": style.INK}
    floor, value = sign(model) * np.array(chosen)
    ends = [floors[0], floors[-1]]
    traces = [
        line(ends, [values[0]] * 2, "With no promise", style.MUTED, "dash", width=2),
        line(floors, values, "Best plan found", **marks, **hover),
        line([floor], [value], "Your choice", mode="markers", marker=ring, **hover),
    ]
    x = _titled(model, "Never costs more than" if model.is_cost else "Never less than")
    return new_chart(traces, x, _titled(model, "On average"), showlegend=True)


def outcomes_compared(model: Model, free: Floats, promised: Floats, floor: float) -> Chart:
    """The payoffs of runs with no promise and with one. A bar lies on one side of the floor."""
    both = np.r_[free, promised, floor]
    width = float(np.ptp(both)) / _BINS or max(abs(floor), 1.0) / _BINS
    traces: list[Trace] = []
    for index, (name, runs) in enumerate(
        (("With no promise", free), ("With the promise", promised))
    ):
        bins, counts = np.unique(np.floor((runs - floor) / width + 1e-6), return_counts=True)
        colour = (style.LOSS, style.ACCENT)[index]
        traces.append(
            {
                "type": "bar",
                "x": sign(model) * (floor + (bins + 0.28 + 0.44 * index) * width),
                "y": counts / len(runs),
                "width": 0.44 * width,
                "name": name,
                "marker": style.filled(style.Look(colour, "", "", ("/", "")[index])),
                "hovertemplate": "%{y:.1%} of runs, near %{x:,.4g}",
            }
        )
    at = sign(model) * floor
    title = _titled(model, "What one run costs" if model.is_cost else "What one run earns")
    reach = np.array([both.min() - 1.5 * width, both.max() + 1.5 * width])
    place: dict[str, Any] = {"yref": "paper", "y0": 0, "y1": 1, "x0": at, "x1": at}
    label = {"text": "The limit" if model.is_cost else "The floor", "bgcolor": "#FFFFFF"}
    return new_chart(
        traces,
        {"title": title, "range": sorted(sign(model) * reach)},
        {"title": "Share of runs", "tickformat": ".0%"},
        note=f"From {len(free):,} simulated runs of each plan.",
        barmode="overlay",
        shapes=[{"type": "line", "line": {"color": style.INK, "dash": "dash", "width": 3}} | place],
        annotations=[label | {"x": at, "y": 1, "yref": "paper", "showarrow": False}],
    )


def _titled(model: Model, title: str) -> str:
    return text(f"{title} ({model.labels.unit})" if model.labels.unit else title)
