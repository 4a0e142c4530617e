"""What money buys, how it is split over sites, and how much single runs spend."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from plainpolicy.arrays import Floats
from plainpolicy.model import Model
from plainpolicy.model.words import capital
from plainpolicy.plots import style
from plainpolicy.plots.style import Chart, Trace, line, new_chart, text
from plainpolicy.result.details import SpendDistribution, YearlyDetails
from plainpolicy.telling.rounding import sign

Points = Sequence[Sequence[float]]

_MOST_SITES = 8
_MOST_MARKED = 40


def money_title(model: Model, what: str) -> str:
    """The title of an axis of money."""
    return text(f"{what} ({model.labels.cost_unit})" if model.labels.cost_unit else what)


def value_against_budget(
    model: Model,
    points: Points,
    bounds: Points,
    choices: Floats,
    chosen: tuple[float, float] | None,
    hard: Points = (),
    paying: float | None = None,
) -> Chart:
    """The curve under its bound, over the budgets that are ``choices``: each can be clicked.

    ``chosen`` is a (budget, value) to mark, and ``hard`` the steps of a budget that no run exceeds.
    ``paying`` is where more money stops paying for itself.
    """
    direction, end = sign(model), float(choices[-1])

    def across(pairs: Points, stepped: bool = False) -> tuple[Floats, Floats]:
        x, y = np.array(pairs, dtype=np.float64).T
        last = y[x <= end][-1:] if stepped else np.interp([end], x, y)
        return np.r_[x[x < end], [end] * len(last)], direction * np.r_[y[x < end], last]

    quiet: dict[str, Any] = {"hoverinfo": "skip"}
    corners: dict[str, Any] = (
        {"mode": "lines+markers", "marker": {"size": 8}} if len(points) <= _MOST_MARKED else {}
    )
    traces: list[Trace] = [
        line(*across(points), "Budget kept on average", width=5) | quiet | corners,
        line(*across(bounds), "No plan can do better", style.INK, "dash", width=1.5) | quiet,
    ]
    if len(hard):
        name = "Budget kept in every run"
        budgets, values = across(hard, stepped=True)
        traces.append(line(budgets, values, name, style.LOSS, "dot", shape="hv", **quiet))
    if chosen is not None:
        ring = {"symbol": "circle-open", "size": 24, "line": {"width": 3}, "color": style.INK}
        x, y = [chosen[0]], [direction * chosen[1]]
        traces.append(line(x, y, "Your choice", mode="markers", marker=ring, **quiet))
    if paying is not None and paying <= end:
        traces.append(_paying(paying, across(points)[1]))
    heights = direction * np.interp(choices, *np.array(points, dtype=np.float64).T)
    hint = "%{x:,.5~g} buys %{y:,.5~g}. Click to choose.<extra></extra>"
    targets: dict[str, Any] = {"mode": "markers", "marker": {"size": 14, "color": "rgba(0,0,0,0)"}}
    traces.append(line(choices, heights, "", showlegend=False, hovertemplate=hint, **targets))
    for trace in traces:  # A click must not dim the rest of the picture.
        trace["unselected"] = {"marker": {"opacity": 1}}
    layout: dict[str, Any] = {
        "hovermode": "x",
        "hoverdistance": -1,
        "dragmode": False,
        "showlegend": True,
    }
    return new_chart(traces, money_title(model, "Budget"), style.value_title(model), **layout)


def _paying(amount: float, values: Floats) -> Trace:
    ends = [values.min(), values.max()]
    name = "More stops paying for itself"
    return line([amount] * 2, ends, name, style.MUTED, "dashdot", width=2, hoverinfo="skip")


def value_against_yearly(
    model: Model, points: Points, chosen: tuple[float, float], paying: float | None, title: str
) -> Chart:
    """What a few yearly budgets buy, with the ``chosen`` (budget, value) marked."""
    budgets, values = np.array(points, dtype=np.float64).T * [[1], [sign(model)]]
    hint = "%{x:,.3~r} buys %{y:,.3~r}<extra></extra>"
    ring = {"symbol": "circle-open", "size": 22, "line": {"width": 3}, "color": style.INK}
    traces = [line(budgets, values, "Plans found", mode="lines+markers", hovertemplate=hint)]
    traces += [] if paying is None else [_paying(paying, values)]
    if chosen[0] <= budgets[-1]:
        x, y = [chosen[0]], [sign(model) * chosen[1]]
        traces.append(line(x, y, "Your choice", mode="markers", marker=ring, hoverinfo="skip"))
    across = money_title(model, f"Budget each {model.labels.step}")
    return new_chart(traces, across, text(title), height=340, showlegend=True)


def spend_against_limit(model: Model, yearly: YearlyDetails) -> Chart:
    """What each year spends on average, under the yearly budget."""
    years = np.arange(1, len(yearly.spend_by_year) + 1)
    bars: Trace = {"type": "bar", "x": years, "y": yearly.spend_by_year, "name": "On average"}
    bars |= {"marker": {"color": style.ACCENT}, "hovertemplate": "%{y:,.3~r}"}
    ends, level = [0.5, years[-1] + 0.5], [yearly.yearly] * 2
    traces = [bars, line(ends, level, "Budget", style.INK, "dash", width=2, hoverinfo="skip")]
    if yearly.hard:
        marks: Trace = {
            "mode": "markers",
            "marker": {"symbol": "diamond", "size": 9, "color": style.LOSS},
        }
        traces.append(line(years, yearly.most_spent_by_year, "At most", **marks))
    across = style.whole_numbers(text(capital(model.labels.step)), len(years))
    return new_chart(traces, across, money_title(model, "Spend"), height=340, showlegend=True)


def spread_of_spend(model: Model, spread: SpendDistribution, budget: float) -> Chart:
    """The chance of each total that one run may spend, with those over the budget marked."""
    spend, chance = np.array(spread.bars, dtype=np.float64).T
    span = max(spend.max(), budget) - min(spend.min(), budget) or max(abs(budget), 1.0)
    over = spend > budget + 1e-9 * np.abs(spend).max()
    kinds = (("Within the budget", ~over, style.ACCENT, ""), ("Over it", over, style.LOSS, "/"))
    traces: list[Trace] = [
        {"type": "bar", "x": spend[these], "y": chance[these], "name": name, "width": span / 50}
        | {"marker": style.filled(style.Look(colour, "", "", pattern))}
        | {"hovertemplate": "About %{x:,.4~g}: %{y:.1%}"}
        for name, these, colour, pattern in kinds
        if these.any()
    ]
    top = [0, 1.1 * chance.max()]
    traces.append(line([budget, budget], top, "Budget", style.INK, "dash", width=2))
    x: dict[str, Any] = {"title": money_title(model, "Spend of one run")}
    x |= {"range": [budget - span, budget + span]} if len(spend) == 1 else {}
    y = {"title": "Chance", "tickformat": ".0%"}
    return new_chart(traces, x, y, height=340, barmode="overlay", showlegend=True)


def split_against_budget(
    model: Model, names: Sequence[str], budgets: Floats, shares: Floats, chosen: float, end: float
) -> Chart:
    """What each site spends as the total rises to ``end``, stacked. ``shares`` is (K, sites)."""
    x = np.linspace(budgets[0], end, 200)
    spends = np.array([np.interp(x, budgets, own) for own in shares.T])
    shown = np.sort(np.argsort(-spends[:, -1], kind="stable")[:_MOST_SITES]).tolist()
    series = [(text(names[site], 30), spends[site]) for site in shown]
    if others := len(names) - len(shown):
        series.append((f"{others} others", np.delete(spends, shown, axis=0).sum(axis=0)))
    traces = []
    for index, (name, spend) in enumerate(series):
        colour = style.neutral_look(index)[0]
        hatch = {"shape": style.look(index).pattern, "fgcolor": colour, "solidity": 0.12}
        area: dict[str, Any] = {
            "stackgroup": "sites",
            "fillpattern": hatch | {"bgcolor": style.tint(colour, 0.3)},
        }
        traces.append(line(x, spend, name, colour, width=1.5, hovertemplate="%{y:,.4~g}", **area))
    top = [0, float(spends.sum(axis=0).max())]
    traces.append(line([chosen] * 2, top, "Your choice", style.INK, "dash", hoverinfo="skip"))
    titles = money_title(model, "Total budget"), money_title(model, "Spend")
    return new_chart(traces, *titles, height=420, hovermode="x unified", showlegend=True)
