"""The belief over a history, with what was done in each step."""

from collections.abc import Sequence

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.model import Model
from plainpolicy.model.words import capital, counted
from plainpolicy.plots import style
from plainpolicy.plots.style import Chart, Trace, chance_axis, line, new_chart, text

_MOST_STATES = 5


def belief_over_time(
    model: Model, beliefs: Floats, done: Sequence[str], first: int, truth: Sequence[str] = ()
) -> Chart:
    """``beliefs`` (T + 1, S) at the start of each step from ``first``, over the actions ``done``.

    It shows the chance of the goal where the model has one, and else the likeliest states.
    ``truth`` is the true state at each of those times, once that may be shown.
    """
    x, good = first + np.arange(len(beliefs)), np.isin(model.states, model.labels.good_states)
    dots = {"mode": "lines+markers", "hovertemplate": "%{y:.1%}"}
    traces: list[Trace] = []
    note = ""
    if good.any():
        name = text(f"chance that {model.labels.goal or 'the goal is met'}", 50)
        traces.append(line(x, beliefs[:, good].sum(axis=1), name, **dots))
        if truth:
            met = [float(state in model.labels.good_states) for state in truth]
            traces.append(line(x, met, "the truth", style.LOSS, "dot", shape="hv"))
    else:
        shown = np.sort(np.argsort(-beliefs.max(axis=0), kind="stable")[:_MOST_STATES]).tolist()
        for rank, state in enumerate(shown):
            name = style.named(model, "states", model.states[state])
            traces.append(line(x, beliefs[:, state], name, *style.neutral_look(rank), **dots))
        if len(shown) < len(model.states):
            note = f"Showing the {len(shown)} likeliest of {len(model.states):,} states."
    for action in dict.fromkeys(done):
        look, steps = style.action_look(model, action), x[:-1][np.array(done) == action]
        traces.append(
            {"type": "scatter", "x": steps + 0.5, "y": np.full(len(steps), -0.07)}
            | {
                "mode": "markers",
                "name": style.named(model, "actions", action),
                "hoverinfo": "name",
            }
            | {"marker": {"color": look.colour, "symbol": look.symbol, "size": 13}}
        )
    time = style.whole_numbers(f"Start of {text(model.labels.step)}", len(x)) | {"tickformat": "d"}
    y = chance_axis("Chance") | {"range": [-0.13, 1.05], "tickvals": [0, 0.25, 0.5, 0.75, 1]}
    return new_chart(traces, time, y, note=note, height=320, showlegend=True)


def chance_by_step(model: Model, chances: Sequence[float], confidence: float, name: str) -> Chart:
    """The chance of a state, now and after each step, against the confidence that is wanted."""
    steps, lowest = np.arange(len(chances)), min(*chances, confidence)
    dots = {"mode": "lines+markers", "hovertemplate": "%{y:.2%}"}
    wanted = line(
        steps[[0, -1]], [confidence] * 2, "Confidence wanted", style.LOSS, "dash", width=2
    )
    traces = [line(steps, chances, text(capital(name), 70), **dots), wanted | {"hoverinfo": "skip"}]
    time = style.whole_numbers(
        text(f"{capital(counted(2, model.labels.step)[2:])} from now"), len(steps)
    )
    room = 0.1 * (1 - lowest) + 0.002
    y = chance_axis("Chance") | {"range": [lowest - room, 1 + room / 2], "tickformat": ".3~%"}
    return new_chart(traces, time, y, height=320, showlegend=True)
