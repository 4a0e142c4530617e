"""The evaluator for a plan over several sites."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from plainpolicy.errors import Fault, InputError
from plainpolicy.model import Model
from plainpolicy.policy.chain import Chain
from plainpolicy.policy.evaluate import Evaluation, evaluate_chain, graph_chain
from plainpolicy.policy.plans import Sites
from plainpolicy.policy.words import counted


def check_alike(models: Sequence[Model]) -> None:
    """Refuse sites whose totals cannot be added up."""
    first, faults = models[0], []
    for number, model in enumerate(models[1:], 2):
        place, file = f"site {number}", model.labels.title
        if model.horizon != first.horizon:
            ours, theirs = (
                "no horizon" if m.horizon is None else f"a horizon of {m.horizon}"
                for m in (model, first)
            )
            problem = (
                f"It has {ours}, but site 1 has {theirs}, so one budget would not cover the "
                "same period for both."
            )
            faults.append(Fault(problem, "Give all sites one --horizon.", place, file))
        if model.discount != first.discount:
            problem = (
                f"Its discount is {model.discount:.10g}, but that of site 1 is "
                f"{first.discount:.10g}, so later money would count differently at the two."
            )
            faults.append(Fault(problem, "Give all sites one --discount.", place, file))
    if faults:
        raise InputError.of(faults)


def site_chains(models: Sequence[Model], plan: Sites) -> list[Chain]:
    """The Markov chain of each site. Sites with the same model and graph objects share one."""
    if len(models) != len(plan.sites):
        raise InputError(
            f"The plan is for {counted(len(plan.sites), 'site')}, not {len(models)}.",
            "Give one model for each site, in the plan's order.",
        )
    check_alike(models)
    known: dict[tuple[int, int], Chain] = {}
    for number, (model, graph) in enumerate(zip(models, plan.sites, strict=True), 1):
        try:
            if (id(model), id(graph)) not in known:
                known[id(model), id(graph)] = graph_chain(model, graph)
        except InputError as error:
            raise InputError.of(
                replace(fault, place=f"site {number}, {fault.place}".strip(", "))
                for fault in error.faults
            ) from None
    return [known[id(model), id(graph)] for model, graph in zip(models, plan.sites, strict=True)]


def evaluate_sites(models: Sequence[Model], plan: Sites) -> Evaluation:
    """What all the sites earn together, exactly. ``spend`` adds up each site's first cost."""
    parts = [evaluate_chain(chain) for chain in site_chains(models, plan)]
    costs: dict[str, float] = {}
    first = next((name for part in parts for name in part.costs), "")
    for part in parts:
        for index, (name, total) in enumerate(part.costs.items()):
            key = name if index else first
            if not index or name != first:
                costs[key] = costs.get(key, 0.0) + total
    return Evaluation(sum(part.value for part in parts), 0.0, costs)
