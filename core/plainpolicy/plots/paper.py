"""Line and bar charts as plain SVG, for paper: they need no script, and print at any size."""

import html
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from plainpolicy.arrays import Floats
from plainpolicy.plots import style
from plainpolicy.plots.style import GRID, INK, MUTED

_DASHES = {"dash": "7 4", "dot": "2 3", "dashdot": "7 3 2 3", "longdash": "12 4"}
_RIGHT, _BELOW, _ROW, _LETTER = 14, 38, 16, 6.6


@dataclass(frozen=True)
class Series:
    """One line, or bars, or a ring round a chosen point. A ``name`` puts it in the legend."""

    x: ArrayLike
    y: ArrayLike
    name: str = ""
    mark: Literal["line", "dots", "steps", "bars", "ring"] = "line"
    colour: str = style.ACCENT
    dash: str = "solid"


def chart(
    series: Sequence[Series],
    x_title: str,
    y_title: str,
    *,
    chance: bool = False,
    whole: bool = False,
    size: tuple[int, int] = (340, 190),
) -> str:
    """An SVG document. ``chance`` runs y from 0% to 100%; ``whole`` keeps x's ticks whole."""
    points = [(np.asarray(s.x, dtype=float), np.asarray(s.y, dtype=float)) for s in series]
    xs, ys = (np.concatenate(axis) for axis in zip(*points, strict=True))
    bars = any(s.mark == "bars" for s in series)
    x_low, x_high = _span(xs.min() - 0.5 * bars, xs.max() + 0.5 * bars)
    y_ends = (
        (0.0, 1.0)
        if chance
        else _span(ys.min(initial=0 if bars else np.inf), ys.max(initial=0 if bars else -np.inf))
    )
    y_ticks = ticks(*y_ends)
    x_ticks = [t for t in ticks(x_low, x_high, whole) if x_low <= t <= x_high]
    y_words = [f"{100 * t:.0f}%" for t in y_ticks] if chance else _written(y_ticks)
    width, height = size
    left = 26 + _LETTER * max(map(len, y_words))
    legend, top = _legend(series, left, width)
    height += top
    top, floor = top + 8, height - _BELOW

    def across(x: Floats | float) -> Floats:
        return np.asarray(left + (x - x_low) / (x_high - x_low) * (width - _RIGHT - left))

    def up(y: Floats | float) -> Floats:
        return np.asarray(floor - (y - y_ticks[0]) / (y_ticks[-1] - y_ticks[0]) * (floor - top))

    parts = [*legend]
    for tick, words in zip(y_ticks, y_words, strict=True):
        parts.append(f'<path d="M{left:.1f} {up(tick):.1f}H{width - _RIGHT}" stroke="{GRID}"/>')
        parts.append(_text(left - 5, float(up(tick)) + 4, words, "end"))
    for tick, words in zip(x_ticks, _written(x_ticks), strict=True):
        parts.append(f'<path d="M{across(tick):.1f} {floor}v4" stroke="{MUTED}"/>')
        parts.append(_text(float(across(tick)), floor + 16, words))
    unit = float(across(1.0) - across(0.0))
    for each, (x, y) in zip(series, points, strict=True):
        parts += _marks(each, across(x), up(y), float(up(0.0)), unit)
    parts.append(_text((left + width - _RIGHT) / 2, height - 5, style.shorten(x_title, width // 7)))
    turned = _text(-(top + floor) / 2, 12, style.shorten(y_title, int((height - top) / 6)))
    parts.append(f'<g transform="rotate(-90)">{turned}</g>')
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="Arial, sans-serif" font-size="11.5" '
        f'fill="{INK}">{"".join(parts)}</svg>'
    )


def ticks(low: float, high: float, whole: bool = False) -> list[float]:
    """A few round numbers that reach from ``low`` or below to ``high`` or above.

    >>> ticks(0, 1), ticks(-3, 47), ticks(1, 3, whole=True)
    ([0.0, 0.25, 0.5, 0.75, 1.0], [-20.0, 0.0, 20.0, 40.0, 60.0], [1.0, 2.0, 3.0])
    """
    rough = (high - low) / (6 if whole else 4.5)
    power = 10.0 ** math.floor(math.log10(rough))
    units = (1, 2, 5, 10) if whole else (1, 2, 2.5, 5, 10)
    step = max(float(whole), next(unit * power for unit in units if unit * power >= rough))
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return [float(f"{count * step:.12g}") for count in range(first, last + 1)]


def _span(low: float, high: float) -> tuple[float, float]:
    """The range, widened if it is too narrow to tell from rounding."""
    scale = max(abs(low), abs(high))
    if high - low > 1e-6 * scale and scale > 1e-12:
        return float(low), float(high)
    margin = 0.1 * scale if scale > 1e-12 else 1.0
    return float(low - margin), float(high + margin)


def _written(numbers: Sequence[float]) -> list[str]:
    return [f"{number:,.10g}" for number in numbers]


def _text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{html.escape(words)}</text>'


def _marks(series: Series, x: Floats, y: Floats, zero: float, unit: float) -> Iterator[str]:
    places = list(zip(x.tolist(), y.tolist(), strict=True))
    if series.mark == "bars":
        path = "".join(f"M{a:.1f} {zero:.1f}V{b:.1f}" for a, b in places)
        yield f'<path d="{path}" stroke="{series.colour}" stroke-width="{0.8 * unit:.2f}"/>'
        return
    if series.mark != "ring":
        form = "H{:.1f}V{:.1f}" if series.mark == "steps" else "L{:.1f} {:.1f}"
        path = f"M{x[0]:.1f} {y[0]:.1f}" + "".join(form.format(*place) for place in places[1:])
        dashes = _DASHES.get(series.dash, "none")
        stroke = f'stroke="{series.colour}" stroke-width="2" stroke-dasharray="{dashes}"'
        yield f'<path d="{path}" fill="none" {stroke}/>'
    for a, b in places if series.mark in ("dots", "ring") else ():
        ring = f'r="7" fill="none" stroke="{series.colour}" stroke-width="2"'
        look = ring if series.mark == "ring" else f'r="3" fill="{series.colour}"'
        yield f'<circle cx="{a:.1f}" cy="{b:.1f}" {look}/>'


def _legend(series: Sequence[Series], left: float, width: int) -> tuple[list[str], int]:
    """The legend's parts, and its height."""
    parts: list[str] = []
    x, rows = math.inf, 0
    for each in (s for s in series if s.name):
        name = style.shorten(each.name, 32)
        if x + 26 + 6 * len(name) > width:
            x, rows = left, rows + 1
        ends = np.array([x + 10] if each.mark == "ring" else [x, x + 20])
        parts += _marks(each, ends, np.full(len(ends), rows * _ROW - 7.0), 0.0, 1.0)
        parts.append(_text(x + 25, rows * _ROW - 3, name, "start"))
        x += 38 + 6 * len(name)
    return parts, rows * _ROW + 4 * bool(rows)
