"""A study: a problem with all that was set and found for it."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from plainpolicy.model import Model
from plainpolicy.model.problem import Problem, Upload
from plainpolicy.model.subject import Subject
from plainpolicy.policy.forms.plans import Sites, Team
from plainpolicy.policy.value.evaluate import evaluate_plan
from plainpolicy.result.conclude import conclude
from plainpolicy.result.result import Result

SMALL_PLAN, FIRST_PLAN = "Small plan", "First plan"
"""The labels of a plan whose size was chosen, and of one that was found without being asked for."""

# The study format keeps these among its settings. Whoever records a scenario, a history or a choice
# stores it under these keys. Every other setting is opaque to the core.
SCENARIOS = "what-if.pinned"
HISTORY = "field-guide.history-"  # Followed by a word that tells one history from another.
FIRST_STEP = "field-guide.first"
PRACTICE = "what-if.rules"  # What is done today, as a graph.
CHOSEN = "chosen-plan"  # Its "label", and the "settings" of the page that found it.
DOUBT = "learn.doubt"  # Which kind is looked at, where there are several.
WEIGHTS = "learn.weights"  # From 0 to 100, by rival.
RECORDS_USED = "learn.records"  # False if the records are not to move the weights.

# And these among its attachments.
RECORDS = "model.records"
RIVAL_FILES = "learn.rival-"  # Followed by a number.

_ALTERED = (
    "The figures saved with this plan are not what it earns on its model, so they were dropped "
    "and the plan was evaluated again."
)


class Remembered(NamedTuple):
    """A plan from some page, with the model (or team, or sites) that it was made for."""

    model: Subject
    result: Result


@dataclass(eq=False)
class Study:
    """All that was opened, set and found in the explorer.

    Attributes:
        source: the problem.
        settings: JSON values by "page.name".
        attachments: files that pages were given beside the model, by "page.name".
        plans: the latest plan under each label, oldest first.
        current: the labels of the plans that were found since the source last changed.
    """

    source: Problem
    settings: dict[str, Any] = field(default_factory=dict)
    attachments: dict[str, Upload] = field(default_factory=dict)
    plans: dict[str, Remembered] = field(default_factory=dict)
    current: set[str] = field(default_factory=set)


def chosen_label(study: Study) -> str:
    """The label of the chosen plan; "" for the plan that Start shows.

    A study that records no choice has the plan that its field guide followed. Failing that it has
    its small plan, or its latest for sites or a team.
    """
    if isinstance(choice := study.settings.get(CHOSEN), dict):
        return (
            label if isinstance(label := choice.get("label"), str) and label in study.plans else ""
        )
    if isinstance(label := study.settings.get("field-guide.plan"), str) and label in study.plans:
        return "" if label == FIRST_PLAN else label
    current = {label: plan for label, plan in study.plans.items() if label in study.current}
    if isinstance(study.source.given, Model):
        return SMALL_PLAN if SMALL_PLAN in current else ""
    several = (n for n in reversed(current) if isinstance(current[n].result.policy, Sites | Team))
    return next((label for label in several if label != FIRST_PLAN), "")


def scenarios_in(study: Study) -> dict[str, Any]:
    """The changes of each named scenario. They are unchecked, as they may come from a file."""
    scenarios = study.settings.get(SCENARIOS)
    return scenarios if isinstance(scenarios, dict) else {}


def doubt_files(study: Study) -> dict[str, Upload]:
    """The attachments that learning reads: the records, and any uploaded rivals."""
    return {k: f for k, f in study.attachments.items() if k.startswith((RECORDS, RIVAL_FILES))}


def histories_in(study: Study) -> list[list[tuple[int, int, Any, Any]]]:
    """Each history as runs of like steps: first step, last step, action and observation."""
    first, histories = study.settings.get(FIRST_STEP), []
    for key, runs in study.settings.items():
        rows, at = [], first if isinstance(first, int) else 1
        for run in runs if key.startswith(HISTORY) and isinstance(runs, list) else ():
            if isinstance(run, list) and len(run) == 3 and isinstance(run[2], int) and run[2] > 0:
                rows.append((at, at + run[2] - 1, run[0], run[1]))
                at += run[2]
        if rows:
            histories.append(rows)
    return histories


def confirmed(plan: Remembered, seed: int = 0) -> Remembered:
    """``plan`` if it earns and spends what it says, or else with only what the evaluator gives."""
    subject, result = plan
    earned = evaluate_plan(subject, result.policy, seed)
    noise = 6 * math.hypot(earned.value_error, result.value_error * bool(earned.value_error))
    agrees = math.isclose(earned.value, result.value, rel_tol=1e-6, abs_tol=1e-9 + noise)
    if result.spend is not None and not earned.value_error:
        spent = math.nan if earned.spend is None else earned.spend
        agrees = agrees and math.isclose(spent, result.spend, rel_tol=1e-6, abs_tol=1e-9)
    if agrees and result.worst_case is not None and (worst := earned.worst_case) is not None:
        agrees = result.worst_case <= worst + 1e-6 * (1 + abs(worst))
    if agrees:
        return plan
    return Remembered(subject, conclude(subject, earned, "evaluate", notices=(_ALTERED,)))
