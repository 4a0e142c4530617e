import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plainpolicy.api.models import load
from plainpolicy.api.solve import solve
from plainpolicy.errors import InputError
from plainpolicy.model import Model
from plainpolicy.policy.value.evaluate import evaluate_plan
from plainpolicy.solvers.search import Search, regions
from plainpolicy.watch import Watch
from tests.oracles import best_value, dense, endless_models, graph_totals, models, random_model

CLOSED = {
    "conservation/SumatranTiger.pomdp": (1405.28, 1405.30),
    "conservation/weeds.pomdp": (27728.8, 27729.0),
    "conservation/tiger2pop.pomdp": (6.612, 6.613),
    "classic/tiger.95.pomdp": (19.371, 19.373),
    "classic/4x3.95.pomdp": (1.8898, 1.8909),
    "classic/cheese.95.pomdp": (3.4852, 3.4863),
    "classic/shuttle.95.pomdp": (32.888, 32.890),
    "classic/paint.95.pomdp": (3.2935, 3.2946),
}
OPEN = {
    "classic/network.pomdp": (293.18, 293.86),
    "classic/milos-aaai97.pomdp": (49.11, 71.96),
    "classic/hallway.pomdp": (0.970, 1.220),
    "classic/hallway2.pomdp": (0.268, 0.930),
    "classic/tag-avoid.pomdp": (-6.34, -1.32),
    "classic/aloha.10.pomdp": (534.7, 545.3),
}


@pytest.mark.parametrize("name", CLOSED)
def test_the_bounds_close_on_the_reference_value(corpus, name):
    (low, high), result = CLOSED[name], solve(corpus / name, seconds=120)
    assert result.status == "optimal"
    assert result.lower_bound <= high and low <= result.upper_bound
    assert (result.value, result.value_error) == (pytest.approx(result.upper_bound, abs=1.2e-3), 0)


@pytest.mark.parametrize("name", OPEN)
def test_unfinished_bounds_agree_with_the_reference_bounds(corpus, name):
    search = Search(load(corpus / name), 1e-3, Watch())
    search.improve(Watch(), work=1e8)
    assert search.lower <= OPEN[name][1] and OPEN[name][0] <= search.upper
    assert search.chain().value() >= search.lower - 1e-3


@given(models(horizon=st.integers(1, 5)))
def test_a_finite_horizon_matches_exhaustive_search(model):
    result, truth = solve(model, precision=1e-7), best_value(model)
    assert result.status == "optimal"
    assert (result.lower_bound, result.value, result.upper_bound) == pytest.approx(
        (truth,) * 3, abs=1e-6
    )
    assert graph_totals(model, result.policy)[0] == pytest.approx(result.value)


@given(endless_models(discount=0.2, actions=2, observations=2))
def test_an_endless_horizon_matches_deep_exhaustive_search(model):
    result, truth, tail = solve(model, precision=1e-6), best_value(model, 7), 9 * 0.2**7 / 0.8
    assert result.lower_bound - tail <= truth <= result.upper_bound + tail
    assert result.value == pytest.approx(truth, abs=tail + 2e-6)


@given(models(horizon=5, states=5, actions=2))
def test_the_bounds_enclose_the_optimum_whenever_the_search_stops(model):
    search, truth = Search(model, 0.0, Watch()), best_value(model)
    for _ in range(12):
        assert search.lower - 1e-9 <= truth <= search.upper + 1e-9
        assert search.lower - 1e-9 <= search.chain().value() <= truth + 1e-9
        search.improve(Watch(), work=2000)


@given(endless_models(discount=0.9))
def test_the_first_bounds_hold_even_with_no_time(model):
    rushed, settled = Search(model, 1e-3, Watch(0)), Search(model, 1e-3, Watch())
    settled.improve(Watch(), work=1e6)
    assert rushed.lower <= settled.upper + 1e-9 and settled.lower <= rushed.upper + 1e-9
    assert rushed.chain().value() >= rushed.lower - 1e-9


def in_rooms(seed, views):
    """A model whose observations tell which third of the states holds."""
    base = random_model(seed, states=6, observations=2, sparse=True, horizon=4)
    moves, sights, reward = dense(base)
    told = np.zeros((2, 6, 3, 2))
    told[:, np.arange(6), np.arange(6) // 2] = sights
    start = np.r_[0.2, 0.3, 0.5, 0, 0, 0]
    return Model.from_arrays(
        moves, told.reshape(2, 6, 6), reward, discount=0.9, horizon=4, start=start, views=views
    )


@given(st.integers(0, 10**6))
def test_splitting_into_regions_loses_nothing(monkeypatch, seed):
    monkeypatch.setattr(regions, "_ALWAYS_WHOLE", 0)
    model = in_rooms(seed, ())
    result = solve(model, precision=1e-7)
    assert result.details["regions"] > 1
    assert result.value == pytest.approx(best_value(model), abs=1e-6)
    assert evaluate_plan(model, result.vectors).value == pytest.approx(result.value, abs=1e-6)


@given(st.integers(0, 10**6))
def test_a_view_is_known_from_the_start(seed):
    model, blind = in_rooms(seed, ("a", "b", "c")), in_rooms(seed, ())
    starts = [0.4, 0.6, 0, 0, 0, 0], [0, 0, 1, 0, 0, 0]
    truth = np.mean([best_value(blind.replace(start=start)) for start in starts])
    result = solve(model, precision=1e-7)
    assert result.value == pytest.approx(truth, abs=1e-6)
    assert evaluate_plan(model, result.policy).value == pytest.approx(truth, abs=1e-6)
    assert evaluate_plan(model, result.vectors).value == pytest.approx(truth, abs=1e-6)


@given(models(horizon=4))
def test_repricing_keeps_the_beliefs_and_solves_the_new_problem(model):
    search = Search(model, 1e-7, Watch())
    search.improve(Watch())
    priced = model.replace(stages=[stage.plus(-3 * stage.costs["cost"]) for stage in model.stages])
    known = len(search.beliefs(1))
    search.reprice(priced, Watch())
    assert len(search.beliefs(1)) == known
    search.improve(Watch())
    assert (search.chain().value(), search.upper) == pytest.approx(
        (best_value(priced),) * 2, abs=1e-6
    )


def test_a_watch_hears_progress_and_can_stop_the_search():
    heard = []
    watch = Watch(on_progress=lambda progress: (heard.append(progress), watch.stop()))
    result = solve(random_model(1, 12, 4, 6, None, 0.99), precision=0, seconds=1000, watch=watch)
    assert result.status == "stopped"
    assert heard[0].lower_bound <= result.lower_bound <= result.upper_bound <= heard[0].upper_bound


def test_no_discount_and_no_horizon_is_refused_with_the_remedy():
    with pytest.raises(InputError, match="--horizon 10"):
        solve("classic-tiger", discount=1)


def test_a_long_horizon_closes():
    model = load("classic-tiger", horizon=300, discount=1)
    search = Search(model, 1e-3, Watch())
    search.improve(Watch(), work=2e9)
    assert search.closed and search.chain().value() == pytest.approx(search.upper, abs=2e-3)
