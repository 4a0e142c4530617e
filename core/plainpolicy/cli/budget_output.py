"""What ``plainpolicy budget`` prints."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from plainpolicy.cli import output
from plainpolicy.model import Model
from plainpolicy.policy import words
from plainpolicy.policy.budget_words import budget_terms, plan_words
from plainpolicy.policy.plans import Graph, Sites
from plainpolicy.result import Result

_ROWS_SHOWN = 30


def show_budget(sites: Sequence[Model], result: Result, hard: bool, as_json: bool) -> None:
    """Print the plan or the split, its figures, and the curve if there is one."""
    output.notify(result.notices)
    if as_json:
        output.print_json(result.to_dict())
        return
    sign, plan = -1 if sites[0].is_cost else 1, result.policy
    if isinstance(plan, Sites):
        _print_sites(sites, plan, result, sign)
    elif isinstance(plan, Graph):
        output.say("\n".join(plan_words(sites[0], plan)) + "\n")
    output.print_figures([*output.figures(result, sign < 0), *_figures(result, sign)])
    output.say("\n" + budget_terms(sites[0], hard))
    if result.curve:
        stride = -(-len(result.curve) // _ROWS_SHOWN)
        shown = dict.fromkeys((*result.curve[::stride], result.curve[-1]))
        output.say("")
        rows = [(f"{spend + 0.0:.7g}", f"{sign * value + 0.0:.7g}") for spend, value in shown]
        output.print_figures([("Budget", "Cost" if sign < 0 else "Value"), *rows])
        if stride > 1:
            output.say(f"These are {len(rows)} of {len(result.curve)} points; --json gives all.")


def _print_sites(sites: Sequence[Model], plan: Sites, result: Result, sign: int) -> None:
    rows = list(zip(sites, plan.sites, result.details["sites"], strict=True))
    for number, (model, graph, row) in enumerate(rows[:_ROWS_SHOWN], 1):
        earns = f"{'costs' if sign < 0 else 'earns'} {sign * row['value']:.7g}"
        output.say(f"Site {number}, {row['title']}: spends {row['spend']:.7g}, {earns}")
        output.say("".join(f"  {line}\n" for line in plan_words(model, graph)))
    if len(rows) > _ROWS_SHOWN:
        output.say(f"These are the first {_ROWS_SHOWN} of {len(rows)} sites; --json gives all.\n")


def _figures(result: Result, sign: int) -> Iterator[tuple[str, str]]:
    details = result.details
    if "net_value" in details:
        yield "Value net of costs", f"{sign * details['net_value']:.7g}"
    spread = details["spend_distribution"]
    low, high = (spread["percentiles"][share] for share in ("5", "95"))
    source = "exact" if spread["exact"] else f"from {spread['runs']:,} simulated runs"
    yield "Nine runs in ten spend", f"{low:.5g} to {high:.5g} ({source})"
    if details.get("price") is not None:
        yield "One more unit buys", f"{details['price']:.5g}"
    if "enough_budget" in details:
        yield "More money stops helping at", f"{details['enough_budget']:.7g}"
    rows = details.get("sites", ())
    for state in dict.fromkeys(state for row in rows for state in row["risks"]):
        most = max(row["risks"].get(state, 0.0) for row in rows)
        yield (
            f"Chance of reaching {state}",
            f"{most:.5g}" + " (at the worst site)" * (len(rows) > 1),
        )
    if (single := details.get("single_plan")) and single["policy"]:
        yield (
            "Best single plan found",
            f"{sign * single['value']:.7g} for a spend of {single['spend']:.7g}, which gives up "
            f"{single['gives_up']:.5g} (--deterministic)",
        )
    if details.get("departure_chance"):
        estimated = "" if details["departure_exact"] else " (estimated)"
        yield "Departs from its vectors", words.percent(details["departure_chance"]) + estimated
