"""What a report rests on: its assumptions and its method."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array

from plainpolicy.api.report import Findings
from plainpolicy.domains import find_case
from plainpolicy.model import Model, words
from plainpolicy.model.subject import first_model, models_of
from plainpolicy.model.team import TeamModel
from plainpolicy.policy.forms.plans import Sites, Team
from plainpolicy.reporting.layout import Piece
from plainpolicy.telling import blocks, rounding
from plainpolicy.telling.lay_terms import method_words, without_flags
from plainpolicy.telling.results import ENDINGS, discounting, earns, has_budget
from plainpolicy.telling.rounding import sign
from plainpolicy.telling.scenarios import figure_table

_MOST_NAMES, _MOST_ROWS, _MOST_SITES, _LIKELIEST = 12, 40, 6, 4


def assumptions(found: Findings) -> Iterator[Piece]:
    """Where the model comes from, and its figures."""
    source, subject = found.study.source, found.subject
    model = first_model(subject)
    if source.case:
        case = find_case(source.case)
        made_up = "Its figures are illustrative: they were not estimated for a real problem."
        yield blocks.say(case.summary, made_up * case.illustrative)
        yield blocks.note(f"Source: {case.source}" * bool(case.source))
        if source.edited is None and case.parameters:
            rows = [
                [
                    p.label,
                    *(f"{x:,.10g}" for x in (source.parameters.get(p.name, p.default), p.default)),
                ]
                for p in case.parameters
            ]
            columns = ["Assumption", "In this report", "In the case"][: 2 + bool(source.parameters)]
            yield blocks.table("Assumptions", columns, [row[: len(columns)] for row in rows])
    elif source.files:
        yield blocks.say(f"The model was read from {_some([file.name for file in source.files])}.")
    if source.edited is not None and (source.case or source.files):
        yield blocks.say("It was then edited. The figures below are the edited ones.")
    if model.figures:
        yield figure_table(model)
    step = model.labels.step
    span = f"covers {words.counted(model.horizon, step)}" if model.horizon else "has no end"
    yield blocks.say(f"The plan {span}.", discounting(model))
    if isinstance(subject, TeamModel):
        rows = [[m.name, _some(m.actions), _some(m.observations)] for m in subject.members]
        yield blocks.table("The team", ["Member", "Can do", "Can see"], rows)
    sites = models_of(subject)
    for index, site in enumerate(sites[:_MOST_SITES]):
        yield blocks.heading(sites.names()[index] if len(sites) > 1 else "The model’s tables")
        yield from _tables(site)
    if len(sites) > _MOST_SITES:
        yield blocks.note(f"Showing the first {_MOST_SITES} of {len(sites)} sites.")


def method(found: Findings) -> Iterator[Piece]:
    """How the plans were found and valued."""
    policy = found.lead.result.policy
    if isinstance(policy, Team):
        how = (
            "Each member acts on what it alone has seen (a Dec-POMDP). A search over the chances "
            "of the members’ joint histories found the plans, and a limit that no plans can pass."
        )
    elif isinstance(policy, Sites) or has_budget(found.lead.result):
        how = (
            "Each site is a partially observable Markov decision process (POMDP). Plans were found "
            "for each site at many prices of money, and a linear program chose among them within "
            "the budget. The prices give a limit that no plan in budget can pass."
        )
        if found.lead.result.method == "hard":
            how = (
                "The problem is a partially observable Markov decision process (POMDP). A search "
                "among the plans that can pay for every run found this one, and a limit that none "
                "of them can pass."
            )
    else:
        how = (
            "The problem is a partially observable Markov decision process (POMDP): the state "
            "cannot be seen, and each observation only makes some states likelier. A search found "
            "a plan of any size, and a limit that no plan can pass. Small plans were then compared "
            "by what they earn."
        )
    yield blocks.say(how)
    yield blocks.say(
        "Every figure beside a plan is what that very plan earns or spends on its model: exact for "
        "a plan of rules, and simulated, with its standard error, for a plan of vectors. Saved "
        "plans were evaluated again for this report; their bounds, their chances of overspending "
        "and the other plans’ shares of the value are as saved. "
        "“Proved” holds for the model, and is only as true of the world as the "
        "assumptions are."
    )
    results = {"The brief’s plan": found.lead} | found.others
    rows = [
        [name, method_words(r.method) or "–", words.capital(ENDINGS[r.status])]
        for name, (_, r) in results.items()
    ]
    yield blocks.table("Methods", ["Plan", "Method", "How the search ended"], rows)


def _tables(model: Model) -> Iterator[Piece]:
    size, actions, _ = model.shape
    yield blocks.say(
        *(_names(model, kind) for kind in ("state", "action", "observation")),
        f"At the start: {_chances(csr_array(model.start[None, :]), 0, model.states)}.",
    )
    yield from map(blocks.note, map(without_flags, model.notices))
    if size * actions > _MOST_ROWS:
        yield blocks.note("The tables are too large to print.")
        return
    stage, rows = model.stage(0), []
    for action, state in np.ndindex(actions, size):
        row = action * size + state
        if stage.forbidden[action, state]:
            rest = ["not allowed", *["–"] * (2 + len(stage.costs))]
            rows.append([model.actions[action], model.states[state], *rest])
            continue
        amounts = [sign(model) * stage.reward, *stage.costs.values()]
        rows.append(
            [
                model.actions[action],
                model.states[state],
                _chances(stage.transitions, row, model.states),
                _chances(stage.detection, row, model.observations),
                *(rounding.as_given(float(table[action, state])) for table in amounts),
            ]
        )
    spends = ["Spends"] if len(stage.costs) == 1 else [f"Spends: {name}" for name in stage.costs]
    yield blocks.table(
        "The model’s tables",
        ["Action", "State", "Leads to", "Seen on arriving in it", earns(model), *spends],
        rows,
    )
    yield blocks.note(
        f"These hold in the first {model.labels.step}; later ones differ."
        * (len(model.stages) > 1),
        f"“{earns(model)}” already counts the spend." * bool(model.charged),
    )


def _names(model: Model, kind: str) -> str:
    """The names that the tables use, each with any words for it."""
    names = getattr(model, f"{kind}s")
    pairs = ((name, words.short_name(model.labels, f"{kind}s", name)) for name in names)
    told = [name if plain == name else f"{name} ({plain})" for name, plain in pairs]
    return f"{words.counted(len(names), kind)}: {_some(told)}."


def _chances(table: csr_array, row: int, names: Sequence[str]) -> str:
    span = slice(table.indptr[row], table.indptr[row + 1])
    order = np.argsort(-table.data[span], kind="stable")
    pairs = zip(table.indices[span][order].tolist(), table.data[span][order].tolist(), strict=True)
    told = [f"{names[column]} {100 * chance:.6g}%" for column, chance in pairs]
    return _some(told, _LIKELIEST)


def _some(names: Sequence[str], most: int = _MOST_NAMES) -> str:
    rest = f" and {len(names) - most:,} more" * (len(names) > most)
    return ", ".join(names[:most]) + rest
