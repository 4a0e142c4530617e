"""Actions that are not always allowed: no plan takes one while that state is possible."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import plainpolicy as pp
from plainpolicy import Graph, InfeasibleError, InputError, Model, Node
from plainpolicy.api.models import dumps
from plainpolicy.policy.value.breaches import mended
from plainpolicy.policy.value.chain import graph_chain
from plainpolicy.policy.value.graphs import graph_of

FENCE = """discount: 0.9
states: here gone
actions: guard leave
observations: seen unseen
start: 1 0
T: guard
0.95 0.05
0 1
T: leave
0.8 0.2
0 1
O: *
0.4 0.6
0 1
R: guard : here : * : * 8
R: leave : here : * : * 10
R: guard : gone : * : * -Inf
"""


def fence():
    return pp.loads(FENCE, "fence.pomdp")


def masked(seed, horizon):
    """A sparse model, so that what is seen often rules states out."""
    rng = np.random.default_rng(seed)

    def rows(width):
        table = rng.random((3, 3, width)) ** 3 * (rng.random((3, 3, width)) < 0.5)
        table[table.sum(axis=2) == 0, rng.integers(width)] = 1
        return table / table.sum(axis=2, keepdims=True)

    arrays = rows(3), rows(2), rng.normal(size=(3, 3))
    fields = {"allowed": rng.random((3, 3)) > 0.3, "costs": {"cost": [0, 1, 2]}, "horizon": horizon}
    return Model.from_arrays(*arrays, discount=0.9, start=[1, 0, 0], **fields)


def tables(model):
    stage, (size, actions, _) = model.stage(0), model.shape
    moves, sights = (
        t.toarray().reshape(actions, size, -1) for t in (stage.transitions, stage.detection)
    )
    return moves, sights, stage.reward, stage.forbidden


def best_by_search(model, mass, steps):
    moves, sights, reward, forbidden = tables(model)
    if not steps or not mass.any():
        return 0.0
    values = [
        mass @ reward[a]
        + model.discount
        * sum(best_by_search(model, mass @ moves[a] * o, steps - 1) for o in sights[a].T)
        for a in np.flatnonzero(~forbidden[:, mass > 0].any(axis=1))
    ]
    return max(values, default=-np.inf)


def keeps_clear(model, plan):
    """Walk every pair of rule and state, without the evaluator."""
    moves, sights, _, forbidden = tables(model)

    def drawn(target):
        return [node for _, node in target] if isinstance(target, tuple) else [target]

    layer = {(node, 0, s) for node in drawn(plan.start) for s in np.flatnonzero(model.start)}
    for left in reversed(range(model.horizon or 60)):
        later = set()
        for number, count, state in layer:
            node = plan.nodes[number]
            if forbidden[action := model.actions.index(node.action), state]:
                return False
            for to, seen in (
                np.argwhere(moves[action, state][:, None] * sights[action]) if left else ()
            ):
                target = node.next.get(model.observations[seen])
                if target is None and count + 1 < node.repeat:
                    later.add((number, count + 1, to))
                else:
                    later |= {
                        (n, 0, to) for n in drawn(node.otherwise if target is None else target)
                    }
        layer = later
    return True


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.integers(1, 4), st.sampled_from(["search", "exact"]))
def test_the_best_plan_is_that_of_exhaustive_search(seed, horizon, method):
    model = masked(seed, horizon)
    if (best := best_by_search(model, model.start, horizon)) == -np.inf:
        with pytest.raises(InfeasibleError, match="no action is allowed"):
            pp.solve(model, method=method)
        return
    result = pp.solve(model, method=method, precision=1e-7)
    assert keeps_clear(model, result.policy)
    assert result.value == pytest.approx(best, abs=1e-5)
    assert result.upper_bound >= best - 1e-9


SOLVERS = {
    "search": lambda m: pp.solve(m, seconds=1),
    "grid": lambda m: pp.solve(m, method="grid", seconds=1),
    "small": lambda m: pp.simplify(m, 3, seconds=0.2),
    "card": lambda m: pp.simplify(m, 3, conditions=3, seconds=0.2),
    "budget": lambda m: pp.budget(m, 4, seconds=0.3),
    "small budget": lambda m: pp.budget(m, 4, size=3, seconds=0.3),
    "grid budget": lambda m: pp.budget(m, 4, method="grid", seconds=0.3),
    "hard budget": lambda m: pp.budget(m, 12, hard=True, seconds=0.3),
    "floor": lambda m: pp.guarantee(m, -1e12, seconds=0.3),
    "online": lambda m: pp.guarantee(
        m, -1e12, method="online", runs=5, simulations=20, seconds=0.3
    ),
    "what if": lambda m: pp.what_if(m, {"discount": 0.8}, effort=0.2).result,
}


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_solver_takes_a_forbidden_action(solver):
    answered = 0
    for seed in range(10):
        model = masked(seed, [None, 4][seed % 2])
        with suppress(InfeasibleError):
            result = SOLVERS[solver](model)
            assert keeps_clear(model, result.policy) and result.value > -100
            answered += 1
    assert answered >= 4


def test_a_state_that_is_all_but_ruled_out_still_forbids():
    """No amount of listening rules the tiger out, so neither door may ever be opened."""
    stage = pp.load("classic-tiger").stage(0)
    rewards = np.where(stage.reward == -100, -np.inf, stage.reward)
    model = Model.from_arrays(stage.transitions, stage.detection, rewards, discount=0.95)
    for result in (pp.solve(model), pp.simplify(model, 3, conditions=4, seconds=0.5)):
        assert (result.value, result.status) == (pytest.approx(-20), "optimal")


def test_minus_infinity_forbids_in_every_format():
    best = pp.solve(fence())
    assert (best.value, best.status) == (pytest.approx(42.8053, abs=1e-4), "optimal")
    costs = FENCE.replace(" 8\n", " -8\n").replace(" 10\n", " -10\n").replace("-Inf", "Inf")
    xml = dumps(fence(), ".pomdpx")[0].replace(b"-100000000.0", b"-Inf")
    others = [pp.loads("values: cost\n" + costs, "c.pomdp"), pp.loads(xml, "x.pomdpx")]
    others += [pp.loads(dumps(fence(), kind)[0], f"f{kind}") for kind in (".csv", ".xlsx", ".json")]
    for model in others:
        assert pp.inspect(model)["not_allowed"] == [["guard", "gone"]]
        assert model.stage(0).reward.tolist() == fence().stage(0).reward.tolist()
    assert any("not allowed" in notice for notice in dumps(fence(), ".pomdp")[1])
    with pytest.raises(InputError, match="line 17: A reward is too large"):
        pp.loads(FENCE.replace("-Inf", "Inf"), "fence.pomdp")


def test_a_forbidden_action_need_not_say_where_it_leads():
    text = FENCE.replace("T: guard\n0.95 0.05\n0 1", "T: guard : here\n0.95 0.05")
    assert pp.solve(pp.loads(text, "fence.pomdp")).value == pytest.approx(42.8053, abs=1e-4)


def test_evaluate_says_where_a_plan_takes_a_forbidden_action():
    late = Graph((Node("leave", {}, 1, 900), Node("guard", {}, 1)))
    with pytest.raises(
        InputError, match=r"node 1, the plan takes 'guard' .* 'gone', .* not allowed"
    ):
        pp.evaluate(fence(), late)
    assert pp.evaluate(fence(), late, horizon=900).value == pytest.approx(10 / 0.28)
    vectors = pp.Vectors((pp.VectorSet(("guard", "leave"), [[2, -9], [1, 0]]),))
    with pytest.raises(InputError, match="After 'guard' and seeing 'unseen', the plan takes"):
        pp.evaluate(fence(), vectors)


def test_a_graph_is_mended_only_where_it_must_be():
    lottery = Graph((Node("guard", {}, 0), Node("leave", {}, 1)), ((0.5, 0), (0.5, 1)))
    plan = graph_of(mended(graph_chain(fence(), lottery)))
    assert pp.evaluate(fence(), plan).value == pytest.approx((42.8053 + 10 / 0.28) / 2, abs=1e-4)


def test_kept_vectors_that_would_take_one_give_way_to_a_plan_that_does_not():
    result = pp.simplify(fence(), 1, method="fast")
    assert result.value == pytest.approx(10 / 0.28, abs=0.5)


def test_a_belief_that_leaves_no_action_is_named():
    stuck = FENCE + "R: leave : gone : * : * -Inf\n"
    with pytest.raises(
        InfeasibleError, match=r"seeing 'unseen', the state may be 'here' or 'gone'"
    ):
        pp.solve(pp.loads(stuck, "stuck.pomdp"))
    assert pp.solve(pp.loads(stuck, "stuck.pomdp"), horizon=1).value == 10


def test_where_no_one_action_is_always_allowed_the_curves_begin_later():
    turns = [[[0, 1], [1, 0]]] * 2
    model = Model.from_arrays(
        turns, np.ones((2, 2, 1)), [[1, 0], [0, 3]], discount=0.5, start=[1, 0], allowed=np.eye(2)
    )
    cards, sizes = pp.card_curve(model, 3, 2, seconds=0.5), pp.simplify_curve(model, 3, seconds=0.5)
    assert [cards.at(2, 0).value, sizes.at(2).value] == pytest.approx([10 / 3] * 2)
    for ask in (lambda: cards.at(1, 2), lambda: sizes.at(1), lambda: pp.simplify(model, 1)):
        with pytest.raises(InfeasibleError, match="only the actions that are allowed"):
            ask()


def test_the_field_guide_never_advises_or_plays_a_forbidden_action():
    model, plan = fence(), Graph((Node("guard", {}, 0),))
    guide = pp.field_guide(model, plan, [("guard", "unseen")])
    assert guide.action == "leave" and "guard, which is not allowed" in guide.advice
    for refused in (lambda: pp.play(guide, ["guard"]), lambda: pp.outlook(model, plan)):
        with pytest.raises(InputError, match="not allowed"):
            refused()


def test_a_declaration_says_why_its_run_cannot_go_on():
    assert pp.declare(fence(), "gone", 0.95).action == "leave"
    with pytest.raises(InfeasibleError, match="because that action is not allowed"):
        pp.declare(fence(), "gone", 0.95, action="guard")
    with pytest.raises(InfeasibleError, match=r"because that cannot be seen.* Give another"):
        pp.declare(fence(), "here", 0.95, action="leave", seen="seen", start="gone")
    assert "longer than the horizon" in pp.declare(fence(), "gone", 0.95, horizon=2).notices[-1]
