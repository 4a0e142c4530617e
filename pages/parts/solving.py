"""The choices and figures that go with solving, for the pages that share them."""

from __future__ import annotations

import decimal
from collections.abc import Mapping

import streamlit as st

from pages.parts import text
from pages.parts.plan import Fact
from pages.parts.widgets import remembered
from plainpolicy.api.simplify import SizeCurve, simplify_curve
from plainpolicy.defaults import PRECISION, SECONDS
from plainpolicy.model import Model
from plainpolicy.policy import words
from plainpolicy.result import Result
from plainpolicy.watch import Watch

FIRST_SIZE = 3
_FIRST_SECONDS = 3.0
_ROUNDING = 1e-9
_ROUND_UP = decimal.Context(prec=2, rounding=decimal.ROUND_CEILING)


def first_plan(model: Model, watch: Watch) -> SizeCurve:
    """The small plans that Start shows without being asked."""
    return simplify_curve(model, FIRST_SIZE, method="graph", seconds=_FIRST_SECONDS, watch=watch)


def pick_method(methods: Mapping[str, str]) -> str:
    """A choice among a question's ``METHODS``; the first is the default."""
    names = list(methods)
    method = remembered(st.selectbox, "Method", "method", names[0], options=names)
    text.note(methods[method])
    return method


def pick_seconds(default: float = SECONDS) -> float:
    """The search's time limit."""
    limits = {"min_value": 0.5, "max_value": 600.0, "step": 5.0, "format": "%g"}
    return remembered(st.number_input, "Time limit (seconds)", "seconds", float(default), **limits)


def pick_precision() -> float:
    """How close to the best is close enough."""
    limits = {"min_value": 0.0, "step": 0.001, "format": "%g"}
    hint = "The search ends once it has proved that no plan is better by more than this."
    return remembered(st.number_input, "Precision", "precision", PRECISION, help=hint, **limits)


def share_words(share: float) -> str:
    """A share of the value, which may be below nothing."""
    return words.percent(share) if share >= 0 else "under 0%"


def share_fact(curve: SizeCurve, result: Result) -> Fact:
    """The share of the value that a small plan keeps."""
    return "Value kept", share_words(round(curve.share(result.value), 4))


def distance_from_best(model: Model, result: Result) -> str:
    """What is proved about how much better any plan could be."""
    if result.upper_bound is None:
        return "Nothing is proved about how far this is from the best."
    if result.value_error:
        return f"Proved: no plan can do better than {words.amount(model, result.upper_bound)}."
    room = words.number(
        float(_ROUND_UP.create_decimal(max(0.0, result.upper_bound - result.value)))
    )
    if room == "0" or result.upper_bound - result.value <= _ROUNDING * abs(result.value):
        return "Proved: no plan can do better."
    return f"Proved: no plan can do better by more than {room} {model.labels.unit}".strip() + "."
