"""Following a plan through a history, and playing a future."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from plainpolicy.api.evaluate import evaluate
from plainpolicy.api.field_guide import field_guide, loads_history, play
from plainpolicy.api.models import case
from plainpolicy.api.solve import solve
from plainpolicy.errors import InputError
from plainpolicy.formats.tables.history import write_history
from plainpolicy.model import Model
from plainpolicy.model.team import Member, TeamModel
from plainpolicy.policy.field.following import Entry
from plainpolicy.policy.forms.machine import machine_of
from plainpolicy.policy.forms.plans import Graph, Node, Sites, Team
from plainpolicy.policy.value.nodes import node_values
from plainpolicy.result import Result
from tests.oracles import dense, graph_totals, random_model

TIGER = case("sumatran-tiger")
PLAN = Graph(
    [
        Node("manage", {"present": 0}, 1, 10),
        Node("survey", {"present": 0}, 2, 2),
        Node("stop", {"present": 0}, 2),
    ]
)
QUIET, SAMPLE = ("manage", "absent"), Path(__file__).parents[1] / "samples" / "history.csv"
LOTS = Graph(
    [
        Node("a0", {"o0": ((0.3, 1), (0.7, 2))}, 1, 2),
        Node("a1", {"o1": 0}, ((0.5, 1), (0.5, 2))),
        Node("a1", {}, 0),
    ],
    start=((0.25, 0), (0.75, 2)),
)


def test_counts_run_out_and_restart():
    seen = [*[QUIET] * 10, ("survey", "absent"), ("survey", "present"), QUIET]
    guide = field_guide(TIGER, PLAN, seen)
    places = [position.choices[0][1:3] for position in guide.positions]
    assert places == [*((0, n) for n in range(10)), (1, 0), (1, 1), (0, 0), (0, 1)]
    assert guide.now.belief[0] == pytest.approx(0.94184 * 0.99 / (0.94184 * 0.99 + 0.05816))
    assert not any(position.note for position in guide.positions)


@pytest.mark.parametrize("seed", range(3))
def test_the_guide_to_a_plan_with_lots_earns_what_the_plan_does(seed):
    model = random_model(seed, horizon=4, stages=2)

    def value(history, mass):
        guide = field_guide(model, LOTS, history)
        assert guide.now.belief == pytest.approx(mass / mass.sum())
        if len(history) == model.horizon:
            assert guide.action is None and "has ended" in guide.advice
            return mass @ model.terminal
        moves, sights, reward = dense(model, len(history))
        total = 0
        for name, chance in guide.now.actions.items():
            a = model.actions.index(name)
            total += chance * mass @ reward[a]
            for seen, likelihood in zip(model.observations, sights[a].T, strict=True):
                later = value([*history, (name, seen)], mass @ moves[a] * likelihood)
                total += chance * model.discount * later
        return total

    assert value([], model.start) == pytest.approx(graph_totals(model, LOTS)[0])


@pytest.mark.parametrize(("horizon", "stages"), list(product([None, 5], [1, 3])))
def test_the_worth_of_each_rule_is_what_it_earns(horizon, stages):
    model = random_model(4, horizon=horizon, stages=stages)
    worth = node_values(model, machine_of(model, LOTS)) @ model.start
    assert worth[:3] == pytest.approx(
        [evaluate(model, replace(LOTS, start=n)).value for n in range(3)]
    )


def test_a_year_off_the_plan_rejoins_at_the_best_rule_unless_there_is_a_limit():
    history = [*[QUIET] * 5, ("survey", "absent"), ("survey", "absent")]
    guide = field_guide(TIGER, PLAN, history)
    assert [position.followed for position in guide.positions[:7]] == [True] * 6 + [False]
    assert "said to manage the reserve" in guide.positions[6].note
    assert guide.action == solve(TIGER, start=guide.now.belief).policy.nodes[0].action == "stop"
    limited = Result(policy=PLAN, value=0, overspend_chance=0.1)
    assert field_guide(TIGER, limited, history).now.choices[0][:3] == ("manage", 0, 7)


def test_vectors_agree_with_the_graph_and_need_no_rejoining():
    vectors = solve(TIGER).vectors
    history = [*[QUIET] * 10, *[("survey", "absent")] * 2]
    ours, theirs = (field_guide(TIGER, plan, history).positions for plan in (vectors, PLAN))
    assert [each.action for each in ours] == [each.action for each in theirs]
    assert field_guide(TIGER, vectors, [("survey", "absent")] * 4).action == "stop"


def test_an_impossible_sighting_is_explained_and_kept():
    guide = field_guide(TIGER, PLAN, [QUIET, ("manage", "present"), QUIET], start="extinct")
    odd = guide.positions[2]
    assert [position.possible for position in guide.positions] == [True, True, False, True]
    assert "only if the population survives" in odd.note
    assert odd.belief.tolist() == [1, 0]
    assert len(guide.history) == 3 and guide.action == "manage"

    blind = field_guide(case("sumatran-tiger", detection=0), PLAN, [("manage", "present")])
    assert "never happens when the choice is to manage" in blind.now.note
    assert blind.now.belief[1] == pytest.approx(0.05816)


def test_a_year_without_a_record_and_a_gap_in_the_plan():
    guide = field_guide(TIGER, PLAN, [("manage", None)])
    assert guide.now.belief[1] == pytest.approx(0.05816)
    assert guide.now.choices[0][:3] == ("manage", 0, 1)
    gap = field_guide(TIGER, Graph([Node("manage", {"absent": 0})]), [("manage", "present")])
    assert "no rule for this" in gap.now.note and gap.action == "manage"


def test_one_site_and_one_member():
    other = case("sumatran-tiger", managed_extinction=0.5)
    sites = Sites((Graph([Node("stop", {}, 0)]), PLAN))
    guide = field_guide([TIGER, other], sites, [("manage", None)], part=1)
    assert (guide.action, guide.now.belief[0]) == ("manage", 0.5)
    with pytest.raises(InputError, match="several parts"):
        field_guide([TIGER, other], sites)

    members = [Member("north", ["wait"], ["calm"]), Member("south", ["stay", "go"], ["a", "b"])]
    team = TeamModel.from_arrays(
        members, [[[1]]] * 2, [[[0.5, 0.5]]] * 2, [[0], [1]], discount=1, horizon=3
    )
    south = Graph([Node("stay", {"b": 1}, 0), Node("go", {}, 1)])
    plan = Team((Graph([Node("wait", {}, 0)]), south))
    guide = field_guide(team, plan, [("stay", "a"), ("stay", "b")], part=1)
    assert (guide.action, guide.now.belief) == ("go", None)
    with pytest.raises(InputError, match="others do"):
        play(guide, [None])


def test_the_view_at_the_start_picks_the_first_rule():
    model = Model.from_arrays(
        [np.eye(2)] * 2, [np.eye(2)] * 2, np.eye(2), discount=0.9, views=("dry", "wet")
    )
    plan = Graph([Node("0", {}, 0), Node("1", {}, 1)], 0, {"wet": 1})
    guide = field_guide(model, plan, view="wet")
    assert (guide.action, guide.now.belief.tolist()) == ("1", [0, 1])
    with pytest.raises(InputError, match="dry, wet"):
        field_guide(model, plan)


def test_played_futures_average_to_the_plans_value_and_do_not_change_as_they_grow():
    model = random_model(2, horizon=3, depth=4)
    guide = field_guide(model, LOTS)
    payoffs = [play(guide, [None] * 5, seed=seed).payoff for seed in range(400)]
    error = np.std(payoffs) / 20
    assert np.mean(payoffs) == pytest.approx(evaluate(model, LOTS).value, abs=3.5 * error)
    assert play(guide, ["a1"] * 3, seed=5).steps[:2] == play(guide, ["a1"] * 2, seed=5).steps


def test_a_history_file():
    guide = field_guide(TIGER, PLAN, SAMPLE)
    assert guide.history == (QUIET, ("manage", "present"), ("stop", None), ("survey", "absent"))
    typed = "Our reserve\nSeen;Notes;Done;Year\nA sighting;x;SURVEY;2021\n\nabsent;;stop;2020\n"
    assert loads_history(typed.encode("utf-16"), "h.csv", TIGER) == (
        (("stop", "absent"), ("survey", "present")),
        2020,
    )


def test_a_written_history_reads_back_and_holds_no_formula():
    model = random_model(0).replace(actions=["=1+1", "a,b"], observations=["'@x", "-2"])
    entries = (Entry("=1+1", "'@x"), Entry("a,b", "-2"), Entry("a,b", None))
    written = write_history(entries, 1999)
    assert ",=" not in written and ",-" not in written
    assert loads_history(written, "h.csv", model) == (entries, 1999)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("manage,absent", "No row has the headings"),
        ("action,observation\nmange,absent", "line 2: There is no action 'mange'. Did you mean"),
        ("action,observation\nmanage,1", "no observation '1'"),
        ("action,observation\n,absent", "action is blank"),
        ("year,action,observation\n1,stop,\n3,stop,", "no row for 2"),
        ("year,action,observation\n1,stop,\n1,stop,", "two rows for 1"),
        ("year,action,observation\nMay,stop,", "not a year"),
        ("action,observation\n" + "stop,\n" * 10_001, "too long"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_histories(table, message):
    with pytest.raises(InputError, match=f"^h.csv.*{message}"):
        loads_history(table, "h.csv", TIGER)
