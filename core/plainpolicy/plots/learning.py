"""The worth of knowing each figure, and how the weights of rivals move."""

from collections.abc import Sequence

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.model import Model
from plainpolicy.plots import style
from plainpolicy.plots.scenarios import named_rows
from plainpolicy.plots.style import Chart, Trace, chance_axis, line, new_chart, text
from plainpolicy.result.details import FigureWorth

_MOST_RIVALS, _MOST_FIGURES = 6, 12


def worth_of_figures(model: Model, figures: Sequence[FigureWorth]) -> Chart:
    """A bar for each figure, with two standard errors on each side."""
    shown, unit = figures[:_MOST_FIGURES], f" ({model.labels.unit})" * bool(model.labels.unit)
    bars: Trace = {"type": "bar", "orientation": "h", "name": "", "marker": {"color": style.ACCENT}}
    bars |= {"x": [f.worth_of_knowing for f in shown], "y": list(range(len(shown)))}
    bars |= {"error_x": {"array": [2 * f.error for f in shown]}, "hovertemplate": "%{x:,.3r}"}
    widest = max(f.worth_of_knowing + 2 * f.error for f in shown) or 1.0
    x = {"title": text(f"Worth of knowing it alone{unit}"), "range": [0, 1.05 * widest]}
    note = f"Showing the first {len(shown)} of {len(figures)} figures." * (
        len(figures) > len(shown)
    )
    return new_chart(
        [bars], x, named_rows([f.label for f in shown]), note=note, height=100 + 52 * len(shown)
    )


def weights_by_step(
    names: Sequence[str], weights: Floats, first: int, time: str, title: str
) -> Chart:
    """A line for each of the heaviest rivals, from ``weights`` (T + 1, K) and the first step."""
    steps = first + np.arange(len(weights))
    shown = np.sort(np.argsort(-weights.max(axis=0), kind="stable")[:_MOST_RIVALS]).tolist()
    traces = [
        line(
            steps,
            weights[:, k],
            text(names[k], 40),
            *style.neutral_look(rank),
            hovertemplate="%{y:.0%}",
        )
        for rank, k in enumerate(shown)
    ]
    note = f"Showing {len(shown)} of {len(names)} rivals." * (len(names) > len(shown))
    x = style.whole_numbers(text(time), len(steps)) | {"tickformat": "d"}
    return new_chart(traces, x, chance_axis(title), note=note, height=320, showlegend=True)
