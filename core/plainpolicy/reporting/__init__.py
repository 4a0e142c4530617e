"""The report: one HTML file that needs no network, holds no script and prints well.

``api/report.py`` finds the plans, ``telling`` says what there is to say about them, and ``plots``
draws them. This package lays the pieces out.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from plainpolicy.api.common import begin
from plainpolicy.api.report import Findings, ReportOptions, findings_of
from plainpolicy.api.sites import Costs, load_sites
from plainpolicy.api.sources import ModelSource
from plainpolicy.api.study import opened_study
from plainpolicy.assets import ASSETS
from plainpolicy.checks import check_count, check_number
from plainpolicy.defaults import SECONDS
from plainpolicy.errors import InputError
from plainpolicy.formats.files import PathLike, check_out, keeping, write_atomically
from plainpolicy.model import Model
from plainpolicy.model.settings import Start
from plainpolicy.model.subject import Subject
from plainpolicy.model.team import TeamModel
from plainpolicy.plots.style import shorten
from plainpolicy.policy.forms.plans import Graph
from plainpolicy.reporting import doubts, grounds, sections
from plainpolicy.reporting.layout import MOST_ROWS, Piece
from plainpolicy.reporting.plans import card_picture
from plainpolicy.result import Result
from plainpolicy.result.study import Study
from plainpolicy.telling.results import answer
from plainpolicy.watch import Watch

_LONGEST_TITLE = 110
_SECTIONS = {
    "The plan in full": sections.the_plan,
    "Trade-offs": sections.trade_offs,
    "If the figures are wrong": sections.scenarios,
    "Rivals and ranges": doubts.in_full,
    "Other plans in this study": sections.other_plans,
    "What was done and seen": sections.record,
    "Assumptions": grounds.assumptions,
    "Method": grounds.method,
}


def report(
    model: Study | Subject | PathLike,
    out: PathLike | None = None,
    *,
    size: int | None = None,
    conditions: int | None = None,
    budget: float | None = None,
    costs: Costs = None,
    horizon: int | None = None,
    discount: float | None = None,
    start: Start = None,
    stages: Sequence[ModelSource] = (),
    seconds: float = SECONDS,
    precision: float | None = None,
    seed: int = 0,
    watch: Watch | None = None,
) -> str:
    """The report on a model, a team, sites or a study, as HTML. It is also saved to ``out``.

    Args:
        size, conditions: for one model, the limits of the brief's card. Left out, the study's
            plan, or else the shortest card that keeps 99% of the value, as on Start.
        budget: for sites. Left out, the study's plan, or a third of what money can usefully buy.
        seconds: the time limit of each search that the report needs.

    >>> "After 10 years without a sighting" in report("sumatran-tiger")
    True
    """
    if out is not None and Path(out).suffix.lower() not in (".html", ".htm"):
        raise InputError("A report is an HTML file.", "End its name with .html.", file=str(out))
    check_out(out, model, costs, stages)
    size = None if size is None else check_count(size, "--size")
    conditions = None if conditions is None else check_count(conditions, "--conditions", 0)
    budget = None if budget is None else check_number(budget, "--budget")
    begin(seconds, precision, seed, None)
    opened = opened_study(model, discount)
    study = _changed(opened, costs, stages, start, horizon=horizon, discount=discount)
    page = _html(
        findings_of(
            study,
            ReportOptions(size, conditions, budget, seconds, precision, seed),
            watch or Watch(),
        )
    )
    if out is not None:
        with keeping(page):
            write_atomically(out, page)
    return page


def card_to_print(model: Model, result: Result) -> str:
    """One page of HTML with a card's lines, its figures and its flow chart."""
    assert isinstance(result.policy, Graph)
    picture = card_picture(model, result.policy, result.card)
    return _page(model.labels.title or "The card", [*answer(model, result), picture], {})


def _changed(
    study: Study, costs: Costs, stages: Sequence[ModelSource], start: Start, **timing: Any
) -> Study:
    """The study with the options in its source. Its plans are then for an earlier model."""
    changes = {name: value for name, value in timing.items() if value is not None}
    if start is not None:
        changes["start"] = start
    if costs is not None or stages:
        if isinstance(given := study.source.given, TeamModel):
            raise InputError("A team has no costs or stages.", "Leave out --costs and --stages.")
        timed = {name: getattr(study.source, name) for name in timing} | changes
        sites = load_sites(given, costs=costs, stages=stages, **timed)
        changes["edited"] = sites[0] if isinstance(given, Model) else sites
    if not changes:
        return study
    return Study(replace(study.source, **changes), study.settings, study.attachments, study.plans)


def _html(found: Findings) -> str:
    later = {name: made for name, make in _SECTIONS.items() if (made := list(make(found)))}
    return _page(found.study.source.title, list(sections.brief(found)), later)


def _page(title: str, brief: list[Piece], later: dict[str, list[Piece]]) -> str:
    return _template().render(
        title=shorten(title, _LONGEST_TITLE),
        made=f"Made with plainpolicy on {date.today():%Y-%m-%d}",
        most_rows=MOST_ROWS,
        brief=brief,
        sections=later,
    )


@cache
def _template() -> jinja2.Template:
    loader = jinja2.FileSystemLoader(ASSETS)
    options: dict[str, Any] = {"trim_blocks": True, "undefined": jinja2.StrictUndefined}
    return jinja2.Environment(loader=loader, autoescape=True, **options).get_template("report.html")
