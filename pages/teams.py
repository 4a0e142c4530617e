"""Teams: a plan for each member who cannot confer, and what that silence costs."""

from functools import partial
from typing import Any

import streamlit as st

from pages.parts import plan, solving, team_views, text
from pages.parts.cache import cached
from pages.parts.frame import begin, require
from pages.parts.jobs import compute
from pages.parts.pictures import chart
from pages.parts.plan_files import offer_plan_downloads
from pages.parts.session import attempt, remember_plan
from pages.parts.team_shared import FIRST_HORIZON, shared_button
from pages.parts.widgets import mirror, tabs
from pages.parts.workspace import MOST_STEPS
from plainpolicy.api.team import METHODS, team
from plainpolicy.model.team import TeamModel
from plainpolicy.plots import teams
from plainpolicy.plots.values import bounds_closing
from plainpolicy.policy import team_words, words
from plainpolicy.policy.plans import Team
from plainpolicy.result import Result
from plainpolicy.watch import Progress

NAME = "team plan"
GRAPHS, CARDS, RUN = "The plans", "Rule cards", "A joint run"
WORTH, BOUNDS, HISTORIES = "Worth of conferring", "Bounds closing", "Histories kept"


def show_so_far(progress: Progress) -> None:
    bounds = {"Reached so far": progress.lower_bound, "No plan can beat": progress.upper_bound}
    text.figures(*(plan.value_fact(model.shared, k, v) for k, v in bounds.items() if v is not None))


def show_answer(model: TeamModel, policy: Team, result: Result) -> None:
    shared, details = model.shared, result.details
    silence = team_words.silence_words(model, details)
    text.answer(f"{team_words.team_summary(model, policy)} {silence}")
    sharing = "If they could confer" + ("" if details["silence_settled"] else " (best found)")
    text.figures(
        *plan.facts_of(shared, result), plan.value_fact(shared, sharing, details["shared_value"])
    )
    more = " More time or a shorter horizon may close that gap." * (result.status == "stopped")
    proved = solving.distance_from_best(shared, result).replace("no plan", "no silent team")
    text.note(f"{proved}{more} {plan.totals_explained(shared)}")
    text.notices(result.notices)


def show_worth(model: TeamModel, result: Result) -> None:
    text.say(
        f"{team_words.silence_words(model, result.details)} That is the most that it is worth "
        "paying for a radio by which every member hears, at once, all that the others see."
    )
    chart(cached(teams.worth_of_conferring, model, result), "Value with and without conferring")
    shared_button(space)


def show_histories(model: TeamModel, result: Result) -> None:
    text.note(
        "A history is all that one member has done and seen. The fewer that must be told apart, "
        "the quicker the search. These are the counts along this plan, over all the members."
    )
    picture = cached(teams.histories_by_step, model, result.details["histories"])
    chart(picture, "Histories kept by each method at each step")


space = begin("teams")
if space.kind != "team":
    text.say(
        "A team’s model says what each member can do and see. Upload one as a .dpomdp file on "
        "the Start page, or open a built-in team."
    )
loaded: TeamModel = require("team")
with st.sidebar.expander("Solver", expanded=True):
    horizon = loaded.horizon or FIRST_HORIZON
    mirror(
        st.number_input,
        f"{text.escape(words.capital(loaded.labels.step))}s to plan for",
        "teams-horizon",
        horizon,
        lambda new: attempt(space.change, horizon=new),
        min_value=1,
        max_value=max(MOST_STEPS, horizon),
        help="The horizon: how many decisions each member makes.",
    )
    method = solving.pick_method(METHODS)
    limits: dict[str, Any] = {
        "seconds": solving.pick_seconds(),
        "precision": solving.pick_precision(),
    }

model = loaded if loaded.horizon else cached(TeamModel.replace, loaded, horizon=horizon)
result = compute(
    "Finding the team’s plan", team, model, method=method, preview=show_so_far, **limits
)
if result is None:
    st.stop()
remember_plan("Team plan", model, result)
policy = result.policy
assert isinstance(policy, Team)

show_answer(model, policy, result)
tab = tabs("tab", [GRAPHS, CARDS, RUN, WORTH, BOUNDS, HISTORIES])
if tab == GRAPHS:
    team_views.show_graphs(model, policy)
elif tab == CARDS:
    cards = partial(teams.rule_cards, model, policy)
    plan.download("Cards to print", cards, "rule-cards.html", "text/html")
    team_views.show_cards(model, policy)
elif tab == RUN:
    team_views.show_run(model, policy)
elif tab == WORTH:
    show_worth(model, result)
elif tab == BOUNDS:
    text.note("The best value lies between the two lines. When they meet, the search is done.")
    chart(cached(bounds_closing, model.shared, result.history), "Bounds closing over time")
else:
    show_histories(model, result)
plan.show_downloads(result, None, NAME)
offer_plan_downloads(model, result, NAME)
