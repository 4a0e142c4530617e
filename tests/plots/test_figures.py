import numpy as np
import pytest
from scipy.sparse import eye_array

from plainpolicy.model import Model
from plainpolicy.plots import outcomes, tables, values, vectors
from plainpolicy.plots.style import look, note_of
from plainpolicy.policy.forms.plans import Graph, Node, VectorSet
from plainpolicy.policy.value.outlook import Outlook
from plainpolicy.result import Result

FULL = VectorSet(("a", "b", "c"), np.array([[4.0, 0], [3, 3], [0, 4]]))


def still(size=2, actions=("a", "b", "c"), **fields):
    tables = np.tile(np.eye(size), (3, 1, 1)), np.ones((3, size, 1)), np.ones((3, size))
    return Model.from_arrays(*tables, discount=0.9, actions=actions, **fields)


def named(figure, name):
    return next(trace for trace in figure.data if trace.name == name)


def test_bands_change_where_the_lines_cross():
    model = still()
    figure = vectors.action_bands(model, [FULL], vectors.two_state_slice(model, model.states))
    spans = {bar.name: (bar.base[0], bar.customdata[0]) for bar in figure.data}
    assert spans == {"a": (0.75, 1), "b": (0.25, 0.75), "c": (0, 0.25)}
    assert len({bar.marker.pattern.shape for bar in figure.data}) == 3


def test_the_shaded_area_is_the_loss():
    model = still()
    along = vectors.two_state_slice(model, model.states)
    loss = named(vectors.kept_over_full(model, FULL.take([1]), FULL, along), "Loss")
    area = np.trapezoid(loss.y, loss.x)
    assert area == pytest.approx(2 * 0.25 / 2)


def test_an_action_keeps_its_colour_when_others_are_absent():
    model = still()
    along = vectors.two_state_slice(model, model.states)
    ahead = Outlook(np.ones((2, 2)) / 2, np.array([[0, 0, 1.0]]), np.zeros(1), None, None)
    assert (
        named(vectors.vector_lines(model, FULL.take([2]), along), "c").line.color == look(2).colour
    )
    assert named(outcomes.actions_by_step(model, ahead), "c").marker.color == look(2).colour


def test_each_corner_of_the_triangle_has_its_own_action():
    model = still(3)
    ground = vectors.triangle(model, VectorSet(model.actions, np.eye(3)), model.states).data[0].z
    assert (ground[0, 0], ground[0, -1], ground[-5, len(ground) // 2]) == (0, 1, 2)
    assert np.isnan(ground[-1, 0])


def test_the_triangle_of_loss_peaks_at_the_dropped_vector():
    model, full = still(3), VectorSet(("a", "b", "c"), np.eye(3))
    loss = vectors.triangle(model, full.take([0, 2]), model.states, full).data[0].z
    assert (loss[0, 0], loss[0, -1]) == (0, 1)


def test_a_view_has_its_own_vectors_and_states():
    sights = np.tile(np.repeat(np.eye(2), 2, axis=0), (3, 1, 1))
    moves = np.tile(np.eye(4), (3, 1, 1))
    model = Model.from_arrays(moves, sights, np.ones((3, 4)), discount=0.9, views=("x", "y"))
    own, states = vectors.in_view(model, VectorSet(FULL.actions, FULL.values, ("x", "y", "y")), 1)
    assert own.actions == ("b", "c") and states == slice(2, 4)


def test_a_cost_model_shows_costs():
    result = Result(policy=Graph((Node("a", {}, 0),)), value=-7.0, promised=-5.0)
    figure = values.value_against_size(still(is_cost=True), [result], bound=-4.0)
    shown = [named(figure, name).y[0] for name in ("Earned", "Promised", "No plan can do better")]
    assert shown == [7, 5, 4] and figure.layout.yaxis.title.text == "Cost"


def test_a_huge_table_shows_a_part_and_says_so():
    names = [str(n) for n in range(12_800)]
    figure = tables.heat_map(eye_array(12_800).tocsr(), names, names, "", "", first_row=600)
    assert np.array_equal(figure.data[0].z, np.eye(60))
    assert figure.layout.xaxis.ticktext[0] == "600"
    assert "Rows 601 to 660 of 12,800" in note_of(figure)


def test_markup_in_names_does_not_reach_plotly():
    model = still(3, actions=("<i>a", "<i>b", "<i>c"), states=("<i>x", "<i>y", "<i>z"))
    full = VectorSet(model.actions, np.eye(3))
    along = vectors.Slice(np.eye(3)[0], np.eye(3)[1], "<i>")
    for figure in (
        tables.reward_map(model),
        vectors.triangle(model, full, model.states),
        vectors.vector_lines(model, full, along),
        vectors.action_bands(model, [full], along),
        outcomes.states_by_step(model, np.eye(3)),
    ):
        assert "<i>" not in str(figure.to_dict()) and "&lt;i&gt;" in str(figure.to_dict())
