"""Rivals and ranges, against a list of every plan and against answers that are known."""

import io
import json
from itertools import product
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import plainpolicy as pp
from plainpolicy import Graph, InputError, Model, NamedFigure, Node
from plainpolicy.api.models import dumps
from plainpolicy.model.rivals import Rivals
from plainpolicy.policy.value.rivals import values_by_rival, weights_ahead
from tests.commands import run
from tests.oracles import dense, random_model

SEEDS = st.integers(0, 10**6)
MICE = (Path(__file__).parents[1] / "samples/mice.csv").read_text()


def every_tree(models, steps):
    """(plans, K, S): what each plan of so many steps earns from each state of each model."""
    later = np.array([[model.terminal for model in models]])
    moves, sights, rewards = (np.array(each) for each in zip(*map(dense, models), strict=True))
    for _ in range(steps):
        onward = np.einsum("kast,kato,pkt->aopks", moves, sights, later) * models[0].discount
        later = np.array(
            [
                rewards[:, action] + sum(onward[action, seen, p] for seen, p in enumerate(picks))
                for action in range(len(onward))
                for picks in product(range(len(later)), repeat=onward.shape[1])
            ]
        )
    return np.einsum("pks,ks->pk", later, [model.start for model in models])


def some_rivals(seed, count=3):
    made = (random_model(seed + k, 2, 2, 2, horizon=3, sparse=bool(seed % 2)) for k in range(count))
    return [model.replace(discount=0.9) for model in made]


@settings(max_examples=12)
@given(SEEDS)
def test_learning_matches_a_list_of_every_plan(seed):
    models, weights = some_rivals(seed), np.random.default_rng(seed).dirichlet([1] * 3)
    found, values = pp.learn(models, weights=weights, precision=1e-7), every_tree(models, 3)
    best, own = (values @ weights).max(), values.max(axis=0)
    assert found.value == pytest.approx(best, abs=1e-6)
    assert found.details["worth_of_knowing"] == pytest.approx([own @ weights - best] * 2, abs=1e-6)
    rows = found.details["rivals"]
    earned = [pp.evaluate(model, found.policy).value for model in models]
    assert [row["best"] for row in rows] == pytest.approx(own, abs=1e-6)
    assert [row["value"] for row in rows] == pytest.approx(earned)
    assert found.details["largest_loss"] == pytest.approx(max(own - earned), abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_the_robust_plan_matches_a_list_of_every_small_graph(seed):
    models = some_rivals(10 * seed, 2)
    rivals, first, own = (
        Rivals.of(dict(zip("ab", models, strict=True))),
        models[0],
        every_tree(models, 3).max(axis=0),
    )
    nodes = [
        Node(action, dict(zip(first.observations, links, strict=True)))
        for action, *links in product(first.actions, range(2), range(2))
    ]
    least = min(
        (own - values_by_rival(rivals, Graph(pair))).max() for pair in product(nodes, repeat=2)
    )
    found = pp.learn(models, size=2, robust=True, precision=1e-7).details
    assert found["least_largest_loss"] <= found["largest_loss"] <= least + 1e-6


def test_the_tiger_rivals():
    found = pp.learn("tiger-rivals")
    assert (found.value, found.details["best_guess"]) == pytest.approx(
        (1732.263, 1685.991), abs=2e-3
    )
    assert [row["best"] for row in found.details["rivals"]] == pytest.approx(
        [2570.033, 1207.814], abs=2e-3
    )
    robust = pp.learn("tiger-rivals", size=3, robust=True, seconds=60)
    assert robust.details["largest_loss"] <= 203.415


@pytest.mark.parametrize(
    ("name", "weights", "value", "worth"),
    [("frog", "1,1", 100, 17.5), ("turtle", "0.4,0.2,0.4", 0.62, 0.0388)],
)
def test_the_published_examples(corpus, capsys, name, weights, value, worth):
    files = corpus / f"rivals/{name}*.pomdp"
    status, out, _ = run(capsys, "learn", files, "--horizon", 1, "--weights", weights, "--json")
    found = json.loads(out)
    assert (status, found["value"]) == (0, pytest.approx(value))
    assert found["worth_of_knowing"] == pytest.approx([worth, worth])


def test_vectors_list_each_rival_in_turn_and_are_valued_under_each():
    models = [m.replace(terminal=[3, -2]) for m in some_rivals(4, 2)]
    found, rivals = (
        pp.learn(models, weights=[1, 3]),
        Rivals.of(dict(zip("ab", models, strict=True))).weighted([1, 3]),
    )
    start = np.r_[models[0].start / 4, models[1].start * 3 / 4]
    assert (found.vectors.steps[0].values @ start).max() == pytest.approx(found.value, abs=1e-3)
    assert values_by_rival(rivals, found.vectors) == pytest.approx(
        values_by_rival(rivals, found.policy)
    )


def test_rivals_with_the_state_in_plain_view():
    moves = np.random.default_rng(0).dirichlet([1] * 2, (2, 2, 2))
    models = [
        Model.from_arrays(m, reward=[[1, 0], [0, 2]], discount=0.9, horizon=3, start=[1, 0])
        for m in moves
    ]
    assert pp.learn(models).value == pytest.approx(
        every_tree(models, 3).mean(axis=1).max(), abs=1e-3
    )


def test_names_are_matched_in_any_order_and_refused_if_they_differ():
    one, other = some_rivals(2, 2)
    names = {kind: getattr(other, kind)[::-1] for kind in ("states", "actions", "observations")}
    tables = (np.flip(table) for table in dense(other))
    ends = {"start": other.start[::-1], "terminal": other.terminal[::-1]}
    flipped = Model.from_arrays(*tables, discount=0.9, horizon=3, **ends, **names)
    assert pp.learn([one, flipped]).value == pytest.approx(pp.learn([one, other]).value)
    with pytest.raises(InputError, match=r"rival 'b': Its actions .* has 'dig', and lacks"):
        pp.learn({"a": one, "b": other.replace(actions=[other.actions[0], "dig"])})
    with pytest.raises(InputError, match=r"Its discount is 0\.5"):
        pp.learn([one, other.replace(discount=0.5)])


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"weights": "1"}, "1 weights for 2 rivals"),
        ({"weights": [0, 0]}, "not all 0"),
        ({"weights": {"works": 1}}, "no rival 'works'"),
        ({"ranges": True}, "No figure has a range"),
        ({"draws": 64}, "Only ranges"),
    ],
)
def test_options_that_will_not_do(options, told):
    with pytest.raises(InputError, match=told):
        pp.learn("tiger-rivals", **options)


def test_too_much_is_refused_before_any_work():
    with pytest.raises(InputError, match="201 rivals"):
        pp.learn(["no such file.pomdp"] * 201)
    with pytest.raises(InputError, match="to 16,384"):
        pp.learn(pp.loads(MICE, "mice.csv"), draws=10**6)


def test_records_move_the_weights_by_bayes_rule(tmp_path):
    (records := tmp_path / "r.csv").write_text(
        "year,action,observation\n1,manage,\n2,manage,present\n"
    )
    rows = pp.learn("tiger-rivals", records=records, size=1).details["rivals"]
    assert rows[0]["weight"] == pytest.approx(0.99**2 / (0.99**2 + 0.9**2))
    blind = pp.case("sumatran-tiger", detection=0)
    found = pp.learn({"blind": blind, "usual": "sumatran-tiger"}, records=records)
    assert "The records rule out 'blind', at line 3." in found.notices
    with pytest.raises(InputError, match=r"r\.csv, line 3: Under 'a'"):
        pp.learn({"a": blind, "b": blind}, records=records)


def test_the_weights_are_expected_to_move_towards_the_truth():
    coins = {
        str(p): Model.from_arrays([[[1]]], [[[p, 1 - p]]], [[0]], discount=0.5) for p in (0.8, 0.2)
    }
    ahead = weights_ahead(Rivals.of(coins), Graph((Node("0", {}, 0),)), 20)
    assert ahead[[0, 1, -1], 0] == pytest.approx([0.5, 0.8 * 0.8 + 0.2 * 0.2, 1], abs=0.02)


def gamble(x, y, idle):
    rewards = [[x + y], [0]]
    return Model.from_arrays([[[1]]] * 2, [[[1]]] * 2, rewards, discount=1, horizon=1)


def test_ranges_with_a_known_answer():
    """One choice, between x + y and nothing. Told x alone, one earns the mean of max(x, 0)."""
    figures = [
        NamedFigure("x", 0, -10, 10),
        NamedFigure("y", 0, -4, 4),
        NamedFigure("idle", 1, 0, 2),
    ]
    found = pp.learn(Model.from_figures(gamble, figures))
    x, y = stats.beta(3, 3, -10, 20), stats.beta(3, 3, -4, 8)
    alone = {"x": x.expect(lambda at: at, lb=0), "y": y.expect(lambda at: at, lb=0), "idle": 0}
    grid = np.linspace(-10, 10, 801)
    both = np.maximum(grid[:, None] + grid, 0) * x.pdf(grid)[:, None] * y.pdf(grid)
    worth, (low, high) = (
        integrate.trapezoid(integrate.trapezoid(both, grid), grid),
        found.details["worth_of_knowing"],
    )
    assert low <= worth <= high < low + 0.15 * worth
    assert abs(found.value) <= 4 * found.value_error < 0.15
    for row in found.details["figures"]:
        assert row["worth_of_knowing"] == pytest.approx(
            alone[row["name"]], abs=0.02 + 3 * row["error"]
        )
        assert row["error"] < 0.1


def test_records_move_the_weights_of_draws(tmp_path):
    def coin(p):
        return Model.from_arrays([[[1]]], [[[p, 1 - p]]], [[p]], discount=1, horizon=1)

    model = Model.from_figures(coin, [NamedFigure("p", 0.5, 0, 1)])
    (records := tmp_path / "r.csv").write_text("observation\n" + "0\n" * 6)
    found = pp.learn(model, records=records)  # Beta(3, 3) becomes Beta(9, 3).
    assert (
        found.value == pytest.approx(0.75, abs=3 * found.value_error) and found.value_error < 0.01
    )


def test_the_rats_over_their_ranges(corpus):
    """A million plain draws, each valued by a system of three equations, give -1,089,400 ± 300."""
    found = pp.learn(corpus / "own/rats.csv", size=2, seconds=1)
    assert found.details["best_guess_promised"] == pytest.approx(-879_742, abs=1)
    assert found.details["best_guess"] == pytest.approx(
        -1_089_400, abs=3 * found.details["best_guess_error"]
    )
    assert found.value >= found.details["best_guess"] - 1 and found.upper_bound is None


def test_a_column_for_each_expert_survives_every_format():
    book = openpyxl.load_workbook(io.BytesIO(dumps(pp.loads(MICE, "mice.csv"), ".xlsx")[0]))
    sheet = book["Figures"]
    rows = {row[0].value: row[0].row for row in sheet.iter_rows()}
    for column, (name, value) in enumerate(
        [("Hopeful", "95%"), ("Gloomy", 0.3), ("Checked", "yes"), ("Std dev", 0.1)], 7
    ):
        sheet.cell(rows["Figure"], column, name), sheet.cell(rows["works"], column, value)
    book.save(data := io.BytesIO())
    model = pp.loads(data.getvalue(), "experts.xlsx")
    assert "'Hopeful' and 'Gloomy' were read as rivals" in " ".join(model.notices)
    bests = [pp.solve(model.with_figures(works=works), horizon=3).value for works in (0.95, 0.3)]
    for ending in (".xlsx", ".csv", ".json"):
        rows = pp.learn(pp.loads(dumps(model, ending)[0], f"a{ending}"), horizon=3).details[
            "rivals"
        ]
        assert {r["name"]: r["best"] for r in rows} == pytest.approx(
            dict(zip(("Hopeful", "Gloomy"), bests, strict=True))
        )


def test_the_worth_of_knowing_allows_for_a_tail_that_no_draw_reaches():
    model = Model.from_figures(lambda x: gamble(x, -0.95, 0), [NamedFigure("x", 0.5, 0, 1)])
    worth = stats.beta(3, 3).expect(lambda x: x - 0.95, lb=0.95)
    assert worth < pp.learn(model, draws=64).details["worth_of_knowing"][1] < 0.005


def test_a_start_follows_the_first_rivals_states_and_units_must_agree():
    one = some_rivals(2, 1)[0].replace(labels=pp.Labels(unit="dollars"))
    other = one.replace(states=one.states[::-1])
    rows = pp.learn([one, other], start=[1, 0]).details["rivals"]
    assert rows[1]["best"] == pytest.approx(pp.solve(other, start=[0, 1]).value, abs=1e-3)
    with pytest.raises(InputError, match="counts in 'euros'"):
        pp.learn([one, one.replace(labels=pp.Labels(unit="euros"))])
