"""What we do not know: a few sentences for the first page, and the tables behind them."""

from collections.abc import Iterator

from plainpolicy.api.report import Findings
from plainpolicy.model import Model
from plainpolicy.model.subject import is_model
from plainpolicy.reporting.layout import Piece, Title
from plainpolicy.result.details import RangeDetails
from plainpolicy.telling import blocks, rounding
from plainpolicy.telling.lay_terms import without_flags
from plainpolicy.telling.learning import (
    doubt_terms,
    figure_told,
    figures_table,
    guess_told,
    rivals_table,
    worth_told,
)
from plainpolicy.telling.results import basis


def in_brief(found: Findings, whole: bool) -> Iterator[Piece]:
    """The most that it is worth to end the doubts; if ``whole``, what the plan earns amid them."""
    if (doubts := found.doubts) is None:
        return
    model, result = doubts.learning.model, doubts.learning.result
    ranged, ours = RangeDetails.find(result), ""
    if doubts.ours and doubts.ours.value is not None:
        comes_to = f"{rounding.amount(model, doubts.ours.value)} {basis(model)}".strip()
        ours = (
            f"Averaged over the {'ranges' if ranged else 'rivals'}, this plan comes to {comes_to}."
        )
    yield Title("What we do not know, and whether it matters", 2)
    stated = isinstance(found.subject, Model) and is_model(found.lead.model, found.subject)
    yield blocks.say(
        "Other figures on this page take the model as stated." * (stated and whole),
        ours * whole,
        worth_told(model, result, doubts.question),
        figure_told(model, result) if ranged and whole else "",
    )


def in_full(found: Findings) -> Iterator[Piece]:
    """Each plan against each rival, or the worth of each figure."""
    if (doubts := found.doubts) is None:
        return
    model, result = doubts.learning.model, doubts.learning.result
    yield blocks.say(guess_told(model, result, "The best plan found that learns"))
    if RangeDetails.find(result):
        yield figures_table(model, result)
    else:
        yield from rivals_table(model, result, "The best plan found that learns", doubts.ours)
    yield blocks.note(
        doubt_terms(model, result, with_loss=False), *map(without_flags, result.notices)
    )
