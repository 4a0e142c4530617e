"""Several sites in: their models, their costs and the limits on their risks."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, TypeAlias

from plainpolicy.api.models import load_costs
from plainpolicy.api.sources import ModelSource, SitesSource, open_problem
from plainpolicy.errors import Fault, InputError, suggest
from plainpolicy.formats.files import PathLike
from plainpolicy.model import Model
from plainpolicy.model.model import require_value
from plainpolicy.model.names import finite_number
from plainpolicy.model.problem import Problem
from plainpolicy.model.settings import Start
from plainpolicy.model.subject import SiteModels, models_of
from plainpolicy.model.words import counted

CostTable: TypeAlias = PathLike | Mapping[str, float]
Costs: TypeAlias = CostTable | Sequence[CostTable] | None
Risk: TypeAlias = Mapping[str, float] | str | Sequence[str] | None

_MOST_RISKS = 4


def load_sites(
    models: SitesSource | Problem,
    *,
    costs: Costs = None,
    horizon: int | None = None,
    discount: float | None = None,
    start: Start = None,
    stages: Sequence[ModelSource] = (),
) -> SiteModels:
    """Sites that can share a budget. ``costs`` is one table for all, or one for each.

    >>> len(load_sites("reserves")), len(load_sites(["sumatran-tiger"] * 2))
    (4, 2)
    """
    problem = open_problem(
        models, ["model", "sites"], horizon=horizon, discount=discount, start=start, stages=stages
    )
    if stages and len(models_of(problem.given)) > 1:
        remedy = "Leave it out, or give a single model."
        raise InputError("The later years of one model cannot serve several.", remedy, "--stages")
    models_of(problem.subject).check_alike()
    sites = list(models_of(problem.subject))
    tables = [] if costs is None else _listed(costs)
    if len(tables) not in (0, 1, len(sites)):
        found = f"There are {len(tables)} costs tables for {counted(len(sites), 'site')}."
        raise InputError(found, "Give one for all the sites, or one for each.", "--costs")
    for index, site in enumerate(sites):
        require_value(site)
        try:
            sites[index] = load_costs(site, tables[index % len(tables)]) if tables else site
        except InputError as error:
            raise _at_site(error, index, sites) from None
    return SiteModels(sites)


def require_costs(sites: Iterable[Model]) -> None:
    """Refuse a site that does not say what its actions cost."""
    for site in sites:
        if not site.cost_names:
            raise InputError(
                "The model does not say what its actions cost.",
                "Give --costs FILE: a table with the columns action and cost.",
                file=site.labels.title,
            )


def read_risks(risk: Risk, sites: Sequence[Model]) -> dict[str, float]:
    """The most chance allowed of each state, from a mapping or from "STATE=CHANCE".

    >>> read_risks("extinct=0.25", load_sites("sumatran-tiger"))
    {'extinct': 0.25}
    """
    if risk is None or isinstance(risk, Mapping):
        pairs = list((risk or {}).items())
    else:
        pairs = [_pair(text) for text in _listed(risk)]
    known = list(dict.fromkeys(state for site in sites for state in site.states))
    limits: dict[str, float] = {}
    for state, chance in pairs:
        if state not in known:
            raise InputError(f"There is no state '{state}'.", suggest(str(state), known), "--risk")
        if isinstance(chance, bool) or not isinstance(chance, Real) or not 0 <= float(chance) <= 1:
            remedy = f"Give a chance from 0 to 1, such as {state}=0.1."
            raise InputError(f"{chance} is not a chance.", remedy, "--risk")
        limits[state] = min(float(chance), limits.get(state, 1.0))
    if len(limits) > _MOST_RISKS:
        problem = f"There are limits on {len(limits)} states."
        raise InputError(problem, f"Give at most {_MOST_RISKS}.", "--risk")
    return limits


def _listed(given: object) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def _pair(text: object) -> tuple[str, float]:
    state, equals, chance = str(text).rpartition("=")
    if not equals:
        remedy = "Write STATE=CHANCE, such as extinct=0.1."
        raise InputError(f"'{text}' is not a limit on a risk.", remedy, "--risk")
    return state.strip(), finite_number(chance.strip(), "--risk")


def _at_site(error: InputError, index: int, sites: Sequence[Model]) -> InputError:
    if len(sites) == 1:
        return error
    which = f"This is for site {index + 1}, {sites[index].labels.title}".rstrip(", ") + "."
    return InputError.of([*error.faults, Fault(which)])
