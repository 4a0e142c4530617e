"""How much a plan earns: as a search goes on, and as the plan is allowed to grow."""

from collections.abc import Mapping, Sequence

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.model import Model
from plainpolicy.plots import style
from plainpolicy.plots.style import Chart, Trace, line, new_chart, text
from plainpolicy.result import Result
from plainpolicy.result.details import SmallPlanDetails
from plainpolicy.telling.lay_terms import method_words
from plainpolicy.telling.rounding import sign
from plainpolicy.watch import Progress


def bounds_closing(model: Model, history: Sequence[Progress]) -> Chart:
    """The proven limits on the best value against time, with what is still open shaded."""
    seconds = [progress.seconds for progress in history]
    lower = _shown(model, [progress.lower_bound for progress in history])
    upper = _shown(model, [progress.upper_bound for progress in history])
    marks = {"mode": "lines+markers" if len(history) < 40 else "lines", "shape": "hv"}
    traces = [
        line(seconds, upper, "No plan can do better", style.INK, "dash", **marks),
        line(seconds, lower, "Some plan does this well", style.ACCENT, "solid", **marks)
        | {"fill": "tonexty", "fillcolor": style.tint(style.ACCENT, 0.12)},
    ]
    return new_chart(traces, "Seconds of search", style.value_title(model), height=340)


def value_against_size(
    model: Model, results: Sequence[Result], bound: float | None = None, chosen: int | None = None
) -> Chart:
    """What the plans for N = 1, 2, ... earn and promise, under the bound on any plan."""
    sizes = np.arange(1, len(results) + 1)
    traces = [_earned(model, results, "Earned", 0)]
    if any(result.promised is not None for result in results):
        promised = _shown(model, [result.promised for result in results])
        marks = {"mode": "lines+markers", "marker": {"symbol": "diamond-open", "size": 10}}
        traces.append(line(sizes, promised, "Promised", style.LOSS, "dot", **marks))
    if chosen is not None and chosen <= len(results):
        ring = {"symbol": "circle-open", "size": 26, "line": {"width": 3}, "color": style.INK}
        value = _shown(model, [results[chosen - 1].value])
        traces.append(line([chosen], value, "Your choice", mode="markers", marker=ring))
    return _by_size(model, traces, len(results), bound)


def methods_against_size(
    model: Model, methods: Mapping[str, Sequence[Result]], bound: float | None = None
) -> Chart:
    """What each method's plans earn for N = 1, 2, ..."""
    traces = [
        _earned(model, results, method_words(name), index)
        for index, (name, results) in enumerate(methods.items())
    ]
    return _by_size(model, traces, max(map(len, methods.values()), default=1), bound)


def gap_against_size(model: Model, results: Sequence[Result]) -> Chart:
    """The gap of the kept vectors for each N, with the proven range of the least gap."""
    sizes = np.arange(1, len(results) + 1)
    gaps = np.array([result.gap for result in results], dtype=float)
    traces = [line(sizes, gaps, "Gap of the kept vectors", style.LOSS, mode="lines+markers")]
    least = [b[0] if (b := SmallPlanDetails.of(result).gap_bounds) else None for result in results]
    if any(low is not None for low in least):
        shading = {"fill": "tonexty", "fillcolor": style.tint(style.LOSS, 0.15)}
        traces.append(line(sizes, least, "No N vectors have less", style.INK, "dash", **shading))
    y = {"title": text(f"Gap ({model.labels.unit})" if model.labels.unit else "Gap")}
    x = style.whole_numbers("Vectors kept (N)", len(results))
    return new_chart(traces, x, y | {"rangemode": "tozero"}, showlegend=True)


def _shown(model: Model, values: Sequence[float | None]) -> Floats:
    return sign(model) * np.array(values, dtype=np.float64)


def _earned(model: Model, results: Sequence[Result], name: str, index: int) -> Trace:
    fitting = (r.value if r.policy.size <= size else None for size, r in enumerate(results, 1))
    values = _shown(model, list(fitting))
    trace = line(np.arange(1, len(results) + 1), values, name, *style.neutral_look(index), width=4)
    trace |= {"mode": "lines+markers", "marker": {"size": 11, "symbol": style.look(index).symbol}}
    if any(result.value_error for result in results):
        trace["error_y"] = {"array": [2 * result.value_error for result in results]}
    return trace


def _by_size(model: Model, traces: list[Trace], count: int, bound: float | None) -> Chart:
    if bound is not None:
        level = _shown(model, [bound, bound])
        limit = line([0.7, count + 0.3], level, "No plan can do better", style.INK, "dash", width=2)
        traces = [limit, *traces]
    note = "Bars show two standard errors." * any("error_y" in trace for trace in traces)
    x = style.whole_numbers("Rules allowed (N)", count)
    return new_chart(traces, x, style.value_title(model), note=note, showlegend=True)
