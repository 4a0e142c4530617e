"""Setting one figure of a model."""

import numpy as np
import pytest

from plainpolicy.api.models import case
from plainpolicy.errors import InputError
from plainpolicy.model import Model
from plainpolicy.model.figures import find_figure, with_figures
from tests.oracles import dense, random_model

NAMES = ["discount", "start:s1", "transition:a1:s0:s2", "observation:a0:s2:o1"]
NAMES += ["reward:a1:s2", "cost:a0:s1"]


def setting(model):
    return lambda changes: with_figures(
        model, {find_figure(model, n): v for n, v in changes.items()}
    )


@pytest.mark.parametrize("depth", [2, 3, 4])
@pytest.mark.parametrize("name", NAMES)
def test_a_figure_reads_back_and_its_own_value_changes_nothing(name, depth):
    model = random_model(3, depth=depth, sparse=True)
    assert find_figure(setting(model)({name: 0.37}), name).value == pytest.approx(0.37)
    same = setting(model)({name: find_figure(model, name).value})
    for ours, theirs in zip(dense(same), dense(model), strict=True):
        assert ours == pytest.approx(theirs)


def test_the_rest_of_a_row_keeps_its_proportions_in_every_step():
    model = random_model(1, states=4, stages=2)
    changed = setting(model)({"transition:a1:s0:s2": 0.5, "transition:a1:s0:s3": 0.1})
    for step in range(2):
        expected = dense(model, step)[0]
        rest = expected[1, 0, :2]
        expected[1, 0] = [*(0.4 * rest / rest.sum()), 0.5, 0.1]
        assert dense(changed, step)[0] == pytest.approx(expected)


def test_a_certain_row_gives_way_evenly_and_rewards_follow_their_moves():
    rewards = np.array([[[6.0, 0, 0], [1, 2, 3], [0, 0, 0]]])
    moves = [[[1, 0, 0], [0.5, 0.25, 0.25], [0, 0, 1]]]
    model = Model.from_arrays(moves, np.ones((1, 3, 1)), rewards, discount=0.9)
    moves, _, reward = dense(setting(model)({"transition:0:0:0": 0.6, "transition:0:1:0": 0}))
    assert moves[0, :2] == pytest.approx(np.array([[0.6, 0.2, 0.2], [0, 0.5, 0.5]]))
    assert reward[0] == pytest.approx([6, 2.5, 0])


def test_a_charged_cost_comes_off_the_reward():
    changed = setting(case("sumatran-tiger"))({"cost:survey": 30})
    assert changed.stage(0).reward == pytest.approx(
        case("sumatran-tiger", survey_cost=30).stage(0).reward
    )


def test_a_cost_model_keeps_the_sign_of_its_source():
    model = random_model(0).replace(is_cost=True)
    assert setting(model)({"reward:a0:s0": 4}).stage(0).reward[0, 0] == -4


def test_names_may_hold_colons():
    model = random_model(0).replace(states=["x:1", "x", "1:x"], actions=["go:on", "Go"])
    assert find_figure(model, "transition:go:on:x:1:x:1").where == (0, 0, 0)
    assert find_figure(model, "REWARD:go:X").name == "reward:Go:x"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"colour": 1}, "no figure 'colour'"),
        ({"start:s9": 1}, "no state 's9'"),
        ({"transition:a0:s0": 1}, "too few"),
        ({"reward:a0": 1}, "differs from state to state"),
        ({"start:s0": 0.7, "start:s1": 0.7}, "sum to 1.4"),
        ({"observation:a0:s0:o0": 0.2, "observation:a0:s0:o1": 0.2}, "Leave one free"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(InputError, match=message):
        setting(random_model(0))(changes)
