"""How figures are rounded and given their units."""

import math
from decimal import ROUND_FLOOR, Context, Decimal

from plainpolicy.model import Model


def number(value: float, digits: int = 3) -> str:
    """A figure as people write it, to three significant digits.

    >>> [number(x) for x in (1405.287, 19.3714, 0.04567, -20.0, 1e-13)]
    ['1,410', '19.4', '0.0457', '-20', '0']
    """
    if not math.isfinite(value):
        return "unlimited"
    return "0" if abs(value) < 1e-9 else f"{Decimal(f'{value:.{digits}g}'):,f}"


def as_given(value: float) -> str:
    """A figure that the user gave, or one of the model's own, which is therefore not rounded.

    >>> as_given(40_000.0), as_given(18.784)
    ('40,000', '18.784')
    """
    return number(value, 10)


def percent(chance: float, threshold: float | None = None) -> str:
    """A chance or share, to three significant digits or as many as tell it from all.

    It is never rounded up to a whole percent or to the ``threshold``, nor down to none.

    >>> [percent(x) for x in (0.25, 0.94501, 0.9496, 0.004, 0.9996, 1 - 1e-9, 1)]
    ['25%', '94.5%', '94.9%', '0.4%', '99.96%', 'over 99.999%', '100%']
    """
    share = round(100 * chance, 10)
    if 0 < share < 0.001 or 99.999 < share < 100:
        return "under 0.001%" if share < 1 else "over 99.999%"
    digits = 2 - math.floor(math.log10(100 - share)) if 99.9 < share < 100 else 3
    shown = float(f"{share:.{digits}g}")
    passed = threshold is not None and share < round(100 * threshold, 10) <= shown
    if passed or (share < shown and shown.is_integer()):
        shown = float(Context(digits, ROUND_FLOOR).create_decimal(str(share)))
    return f"{shown + 0.0:g}%"


def precisely(value: float) -> str:
    """A figure for analysts, who compare it with what other solvers give."""
    return f"{value + 0.0:.7g}"


def safely(limit: float, direction: int, rounding: float, digits: int = 9) -> str:
    """``direction * limit`` in figures that can be asked for: rounded to the side that can be kept.

    A ``limit`` that is within ``rounding`` of a rounder figure counts as that figure.

    >>> safely(5403.600876626, 1, 0.0, 8), safely(-19.99999999999999, -1, 1e-11)
    ('5403.6008', '20')
    """
    kept = Context(digits, ROUND_FLOOR).create_decimal(limit + rounding / 2)
    return f"{direction * (float(kept) if abs(limit) > rounding else 0.0) + 0.0:.15g}"


def rounded_up(figure: float, digits: int = 7) -> str:
    """A figure that, typed back in as a limit, is enough.

    >>> rounded_up(1 / 3), rounded_up(20.000000000000004)
    ('0.3333334', '20')
    """
    return safely(-figure, -1, 2e-11 * abs(figure), digits)


def sign(model: Model) -> int:
    """-1 where values are shown as costs, and otherwise 1."""
    return -1 if model.is_cost else 1


def shown(model: Model, value: float | None) -> str:
    """A value as a figure, which is a cost if the model counts costs. None is a dash."""
    return "–" if value is None else number(sign(model) * value)


def limit(model: Model, bound: float) -> str:
    """An upper bound on a value, rounded so that it still holds; as a cost in a cost model."""
    return number(sign(model) * float(rounded_up(bound, 3)))


def floor(model: Model, value: float) -> str:
    """A floor in a few figures, rounded so that it is still kept; as a cost in a cost model."""
    digits = max(4, len(f"{abs(value):.0f}") + (abs(value) < 1e4))
    return f"{float(safely(value, sign(model), 1e-11 * abs(value) + 1e-12, digits)):,.15g}"


def with_unit(model: Model, figure: str | float) -> str:
    """A figure, or a difference between two values, followed by the model's unit."""
    return f"{figure if isinstance(figure, str) else number(figure)} {model.labels.unit}".strip()


def amount(model: Model, value: float) -> str:
    """A value with its unit, to stand in a sentence."""
    return "a cost of " * model.is_cost + with_unit(model, shown(model, value))


def money(model: Model, figure: str | float) -> str:
    """An amount of money with its unit."""
    written = figure if isinstance(figure, str) else number(figure)
    return f"{written} {model.labels.cost_unit}".strip()


def margin(error: float) -> str:
    """A standard error to put after a figure, or nothing if the figure is exact."""
    return f" ± {number(error, 2)}" if error else ""


def share(kept: float, least: float | None = None) -> str:
    """A share of the value, which may be below nothing; a range if only ``least`` is proved.

    >>> share(0.79), share(1.0, 0.627), share(-0.2)
    ('79%', '62.7% to 100%', 'under 0%')
    """
    if round(kept, 4) < 0:
        return "under 0%"
    if least is None:
        return percent(round(kept, 4))
    low = percent(math.floor(max(least, 0) * 1000 + 1e-9) / 1000)
    return " to ".join(dict.fromkeys((low, percent(round(kept, 4)))))


def difference(first: float, second: float) -> float:
    """``first - second``, or 0 where only rounding sets them apart."""
    return 0.0 if math.isclose(first, second, rel_tol=1e-10) else first - second
