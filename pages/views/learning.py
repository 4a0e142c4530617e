"""Plans against rivals, the worth of each figure, and how the weights move."""

from collections.abc import Sequence

from pages.controls.doubts import find_doubts
from pages.controls.record import first_step
from pages.shell.cache import cached
from pages.shell.session import workspace
from pages.views import text
from pages.views.pictures import chart
from plainpolicy.api.doubts import RANGES, Doubts, kinds_of_doubt, weights_by_year
from plainpolicy.model import Model, words
from plainpolicy.model.rivals import Rivals
from plainpolicy.plots.learning import weights_by_step, worth_of_figures
from plainpolicy.policy.field.following import Entry
from plainpolicy.policy.forms.plans import Graph
from plainpolicy.policy.value.rivals import weights_ahead
from plainpolicy.result.details import LearningDetails
from plainpolicy.solvers.learning.rivals import Learning
from plainpolicy.telling import blocks
from plainpolicy.telling.learning import (
    figure_told,
    pace_told,
    rivals_table,
    spread_told,
    weights_told,
)

_STEPS = 30


def show_rivals(rivals: Rivals, found: Learning) -> None:
    """The table of plans against rivals, and how fast the plan tells them apart."""
    model, graph = found.model, found.result.policy
    text.show(blocks.heading("If each rival is true"), *rivals_table(model, found.result))
    if isinstance(graph, Graph):
        ahead = cached(weights_ahead, rivals, graph, min(model.horizon or _STEPS, _STEPS))
        text.show(
            blocks.heading("How fast we would learn"),
            blocks.say(pace_told(model, rivals.weights, ahead)),
        )
        time = f"{words.capital(words.counted(2, model.labels.step)[2:])} from now"
        figure = weights_by_step(rivals.names, ahead, 0, time, "Its weight, if it is true")
        chart(figure, "The weight that each rival is expected to have if it is true")


def show_ranges(found: Learning) -> None:
    """The spread of outcomes, and the worth of each figure."""
    model, result = found.model, found.result
    text.show(
        blocks.say(spread_told(model, result)),
        blocks.heading("Which figure to measure"),
        blocks.say(figure_told(model, result)),
    )
    chart(worth_of_figures(model, LearningDetails.of(result).figures), "The worth of each figure")


def show_weights_so_far(model: Model, history: Sequence[Entry]) -> None:
    """For the field guide: each rival's weight after the history, if the study has rivals."""
    if kinds_of_doubt(workspace())[:1] in ([], [RANGES]) or not (
        doubts := find_doubts(workspace())
    ):
        return
    if (doubts.model.actions, doubts.model.observations) != (model.actions, model.observations):
        return
    rivals = cached(Doubts.weighed, doubts)[0]
    weights = cached(weights_by_year, rivals, history)
    text.show(blocks.heading("Who is right?"), *weights_told(rivals.names, weights))
    if history and weights[-1].any():
        time = f"Start of {model.labels.step}"
        chart(
            weights_by_step(rivals.names, weights, first_step(), time, "Weight"),
            "Each rival’s weight over time",
        )
