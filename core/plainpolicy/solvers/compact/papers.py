"""The paper's four methods, each with what it promises and what it earns."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from plainpolicy.errors import InputError
from plainpolicy.model import Model
from plainpolicy.model.beliefs import openings
from plainpolicy.policy.evaluate import evaluate_plan
from plainpolicy.policy.plans import Vectors
from plainpolicy.result import Result
from plainpolicy.solvers.compact import alpha_min_2, stepwise
from plainpolicy.solvers.compact.alpha_min_2 import Choice
from plainpolicy.solvers.compact.gaps import Family
from plainpolicy.watch import Watch

SELECTING = {"fast": alpha_min_2.fast, "precise": alpha_min_2.precise}
SOLVING = ("solve", "greedy")

_FAST_SECONDS = 1.0
"""α-min-2-fast is meant to be quick, and is valid however few of its pairs are solved."""


def select(
    model: Model, full: Vectors, size: int, method: str, precision: float, watch: Watch
) -> tuple[Vectors, list[Choice]]:
    """Keep at most ``size`` of each step's vectors."""
    if method == "fast":
        watch = watch.within(_FAST_SECONDS)
    choices: list[Choice] = []
    for step in full.steps:
        family = Family.of(step)
        if size < family.views:
            raise InputError(
                f"Each of the {family.views} views of this model needs a vector of its own.",
                f"Use --size {family.views} or more, or --method graph.",
                place="--size",
            )
        part = watch.within(watch.remaining / (len(full.steps) - len(choices)))
        everything = Choice(np.arange(len(step)), 0.0, 0.0, True)
        whole = len(step) <= size
        choices.append(everything if whole else SELECTING[method](family, size, precision, part))
    kept = (step.take(choice.kept) for step, choice in zip(full.steps, choices, strict=True))
    return Vectors(tuple(kept)), choices


def by_paper(
    model: Model,
    full: Vectors,
    size: int,
    method: str,
    precision: float,
    watch: Watch,
    seed: int,
    effort: float = 1.0,
) -> Result:
    """The plan that one of the paper's methods gives."""
    gap, details = None, dict[str, object]()
    if method in SOLVING:
        if method == "solve":
            plan, complete = stepwise.alpha_min_2_solve(model, size, precision, watch, seed)
        else:
            plan, complete = stepwise.alpha_min(model, size, precision, watch)
    else:
        plan, choices = select(model, full, size, method, precision, watch)
        # A fast choice with pairs unsolved is still a finished answer.
        complete = all(c.complete for c in choices) or (method == "fast" and watch.running())
        gap = max(choice.gap for choice in choices)
        details["kept"] = [choice.kept.tolist() for choice in choices]
        if method == "precise":
            details["gap_bounds"] = [max(choice.floor for choice in choices), gap]
    seconds = watch.elapsed
    return replace(
        followed(model, plan, seed, effort),
        gap=gap,
        details=details,
        seconds=seconds,
        status="finished" if complete else "stopped",
    )


def followed(model: Model, plan: Vectors, seed: int, effort: float) -> Result:
    """What a plan of vectors earns, beside what its vectors promise at the start."""
    earned = evaluate_plan(model, plan, seed, effort)
    first, promised = plan.steps[0], 0.0
    width = first.values.shape[1]
    for view, chance, belief in openings(model):
        mine = (
            first.values[np.equal(first.views, model.views[view])] if first.views else first.values
        )
        promised += chance * float((mine @ belief.reshape(-1, width).sum(axis=0)).max())
    return Result(
        policy=plan,
        value=earned.value,
        value_error=earned.value_error,
        spend=earned.spend,
        promised=promised,
    )
