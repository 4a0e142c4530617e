"""What each number of rules earns, and what plainness costs."""

from collections.abc import Mapping

from plainpolicy.model import Model
from plainpolicy.model.words import counted
from plainpolicy.policy.forms.plans import Vectors
from plainpolicy.result import Result
from plainpolicy.result.details import SmallPlanDetails
from plainpolicy.result.sizes import SizeCurve
from plainpolicy.telling import blocks, rounding
from plainpolicy.telling.blocks import Block, Fact
from plainpolicy.telling.lay_terms import method_words
from plainpolicy.telling.results import earns, gap_fact, value_fact

MILESTONES = (0.9, 0.95, 0.99)
GAP_EXPLAINED = (
    "The gap is the most that the kept vectors fall short of the full set at any belief. What they "
    "promise assumes that the dropped vectors take over later, so alone they can earn less."
)


def milestones(curve: SizeCurve) -> Block:
    """The fewest rules that keep most of the value."""
    beyond = f"not by {len(curve.results)}"
    of = " of the best found" * (curve.least_share(curve.best) is not None)
    return blocks.figures(
        *(
            Fact(
                f"Rules to keep {rounding.percent(share)}{of}", str(curve.smallest(share) or beyond)
            )
            for share in MILESTONES
        )
    )


def cost_of_size(model: Model, curve: SizeCurve, value: float) -> str:
    """What a small plan that earns ``value`` gives up."""
    if curve.share(value) >= 1:
        return "No plan that was found does better, whatever its size."
    lost = rounding.with_unit(model, curve.best - value)
    return f"The best plan found, with no limit on its size, does better by {lost}."


def kept_vectors(model: Model, result: Result) -> list[Block]:
    """What some of the full set's vectors earn, beside what they promise."""
    found = [value_fact(model, "These vectors earn", result.value, result.value_error)]
    if result.promised is not None:
        found.append(value_fact(model, "They promise", result.promised))
    if result.gap is not None:
        found.append(gap_fact(model, result.gap))
    if bounds := SmallPlanDetails.of(result).gap_bounds:
        ends = dict.fromkeys(map(rounding.number, bounds))
        found.append(Fact("Least possible gap", " to ".join(ends)))
    return [blocks.figures(*found), blocks.note(GAP_EXPLAINED)]


def methods_table(
    model: Model, curve: SizeCurve, size: int, results: Mapping[str, Result]
) -> Block:
    """Each method's plan of one size. Every share is measured against the one ``curve``."""
    rows = [
        [
            method_words(name),
            counted(result.policy.size, "vector" if isinstance(result.policy, Vectors) else "rule"),
            rounding.shown(model, result.value) + rounding.margin(result.value_error),
            _kept(curve, result.value),
            rounding.shown(model, result.promised),
            "–" if result.gap is None else rounding.number(result.gap),
        ]
        for name, result in results.items()
    ]
    columns = ["Method", "Plan", earns(model), "Value kept", "Promises", "Gap"]
    return blocks.table(f"The methods at N = {size}", columns, rows)


def _kept(curve: SizeCurve, value: float) -> str:
    return rounding.share(curve.share(value), curve.least_share(value))
