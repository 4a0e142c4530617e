"""Yearly budgets, against a list of every plan and against the reference values."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import plainpolicy as pp
from plainpolicy import Graph, InfeasibleError, InputError, Node
from plainpolicy.errors import SolverError
from plainpolicy.policy.value.yearly import YearlyLimit
from plainpolicy.result.conclude import Limits, conclude
from plainpolicy.result.details import YearlyDetails
from plainpolicy.solvers.yearly import hard
from plainpolicy.telling.results import what_to_do
from plainpolicy.telling.yearly import year_by_year
from tests.commands import run
from tests.oracles import dense, random_model

SEEDS = st.integers(0, 10**6)


def site(seed, by_state=True):
    rng = np.random.default_rng(seed)
    model = random_model(seed, 2, 2, 2, horizon=3, sparse=bool(seed % 2))
    cost = rng.integers(0, 3, (2, 2 if by_state else 1)) * [[0.3], [1.0]] + [[0], [1]]
    return model.with_cost(np.broadcast_to(cost, (2, 2)))


def every_plan(model):
    """Each plan's value, its spend in each year, and the most in each year and by its end."""
    years = model.horizon

    def plans(mass, spent, step):
        if step == years or not mass.any():
            value = model.discount**step * mass @ model.terminal
            return [(value, np.zeros(years), np.full((2, years), -np.inf))]
        moves, sights, reward = dense(model, step)
        cost, now, found = model.stage(step).costs["cost"], np.arange(years) == step, []
        for a in range(len(model.actions)):
            so_far = spent + cost[a]
            most = np.where(now, [[cost[a][mass > 0].max()], [so_far[mass > 0].max()]], -np.inf)
            sums = [(model.discount**step * mass @ reward[a], now * (mass @ cost[a]), most)]
            onward = np.where((mass[:, None] * moves[a]) > 0, so_far[:, None], -np.inf).max(axis=0)
            for seen in sights[a].T:
                later = plans(mass @ moves[a] * seen, onward, step + 1)
                sums = [(v + w, s + t, np.maximum(m, n)) for v, s, m in sums for w, t, n in later]
            found += sums
        return found

    return [np.array(part) for part in zip(*plans(model.start, np.zeros(2), 0), strict=True)]


def rates(spend, carry):
    return np.cumsum(spend, axis=-1) / [1, 2, 3] if carry else spend


@settings(max_examples=40)
@given(SEEDS, st.integers(1, 2), st.floats(0.1, 2), st.booleans())
def test_on_average_it_is_the_best_lottery(seed, count, each, carry):
    sites, amount = [site(seed + n) for n in range(count)], round(each * count, 2) + 1e-3
    values, spends, _ = (
        np.concatenate(parts) for parts in zip(*map(every_plan, sites), strict=True)
    )
    own = np.repeat(np.eye(count), [len(every_plan(each)[0]) for each in sites], axis=1)
    best = linprog(-values, rates(spends, carry).T, [amount] * 3, own, np.ones(count))
    if not best.success:
        with pytest.raises(InfeasibleError, match="No plan keeps") as refusal:
            pp.budget(sites, yearly=amount, carry_over=carry)
        assert pp.budget(sites, yearly=refusal.value.nearest + 1e-7, carry_over=carry).spend >= 0
        return
    result = pp.budget(sites, yearly=amount, carry_over=carry, precision=1e-6)
    assert (result.value, result.status) == (pytest.approx(-best.fun, abs=1e-5), "optimal")
    assert result.upper_bound >= -best.fun - 1e-8
    assert rates(np.array(result.details["spend_by_year"]), carry).max() <= amount + 1e-8


@settings(max_examples=30)
@given(SEEDS, st.floats(0.6, 2), st.booleans())
def test_without_a_lottery_it_is_one_of_the_plans_that_fit(seed, amount, carry):
    values, spends, _ = every_plan(model := site(seed))
    fitting = values[rates(spends, carry).max(axis=1) <= amount + 1e-9]
    result = pp.budget(model, yearly=amount, carry_over=carry, deterministic=True)
    assert np.abs(fitting - result.value).min() < 1e-9
    assert result.value >= fitting.max() - 0.05 * np.ptp(values) - 1e-3
    assert result.upper_bound >= fitting.max() - 1e-9


def best_hard(model, amount, carry):
    values, _, most = every_plan(model)
    needed = (most[:, 1] / [1, 2, 3] if carry else most[:, 0]).max(axis=1)
    return values[needed <= amount + 1e-12].max(initial=-np.inf)


@settings(max_examples=60)
@given(SEEDS, st.sampled_from([0.2, 0.6, 1, 1.5, 2]), st.booleans(), st.booleans())
def test_a_hard_limit_gives_the_best_plan_of_which_no_run_overspends(seed, amount, carry, by_state):
    model, options = site(seed, by_state), {"yearly": amount, "carry_over": carry, "hard": True}
    if (best := best_hard(model, amount, carry)) == -np.inf:
        with pytest.raises(InfeasibleError, match="keeps every run"):
            pp.budget(model, **options)
    else:
        assert pp.budget(model, **options, precision=1e-7).value == pytest.approx(best, abs=1e-6)


def test_savings_that_must_be_rounded_still_keep_the_limit_and_the_bound(monkeypatch):
    monkeypatch.setattr(hard, "_MOST_LEVELS", 2)
    for seed in range(12):
        result = pp.budget(model := site(seed), yearly=1.3, carry_over=True, hard=True)
        assert result.value - 1e-9 <= best_hard(model, 1.3, True) <= result.upper_bound + 1e-9


RATS = {
    (20_000, False): (-648_936.4, -435_360.6, -240_879.4, -238_041.8),
    (40_000, False): (-648_936.4, -273_599.4, -208_199.0, -208_186.0),
    (20_000, True): (-648_936.4, -528_214.3, -369_625.5, -367_429.4),
    (40_000, True): (-648_936.4, -425_144.9, -367_429.4, -367_429.4),
}
KINDS = [{"hard": True}, {"hard": True, "carry_over": True}, {}, {"carry_over": True}]


@pytest.mark.parametrize(("amount", "net"), RATS)
def test_the_rats_have_their_reference_values(corpus, amount, net):
    rats = pp.load(corpus / "own/rats.csv", horizon=10)
    found = [pp.budget(rats, yearly=amount, net=net, seconds=120, **kind) for kind in KINDS]
    assert [each.value for each in found] == pytest.approx(RATS[amount, net], abs=0.06)
    assert {each.status for each in found} == {"optimal"}


def test_saving_up_is_put_into_words():
    tiger = pp.load("sumatran-tiger", horizon=6)
    saves = what_to_do(tiger, pp.budget(tiger, yearly=10, hard=True, carry_over=True))
    assert "so the plan saves up for it. It is first done in year 2." in saves[1].text
    cannot = what_to_do(tiger, pp.budget(tiger, yearly=10, hard=True))
    assert "it is never done" in cannot[1].text and cannot[2].items == [["1\xa0to\xa06", "Stop."]]


@pytest.mark.parametrize("limit", [(18,), (18, True), (18, False, True), (14, True, True)])
def test_the_evaluator_checks_each_year(limit):
    tiger = pp.load("sumatran-tiger", horizon=4)
    plan = Graph((Node("survey", {}, 1), Node("manage", {}, 1)))
    if limit == (18, True):
        assert conclude(tiger, plan, "", limits=Limits(yearly=YearlyLimit(*limit))).spend > 0
    else:
        with pytest.raises(SolverError, match="a year"):
            conclude(tiger, plan, "", limits=Limits(yearly=YearlyLimit(*limit)))


def test_net_leaves_unspent_what_does_not_pay():
    gross, net = (pp.budget("sumatran-tiger", 400, net=net) for net in (False, True))
    assert (net.value, net.spend) == pytest.approx((1405.287, 219.426), abs=2e-3)
    assert net.details["benefit"] == pytest.approx(net.value + net.spend) and gross.spend > 300


def test_the_command_and_what_it_refuses(capsys):
    status, out, _ = run(capsys, "budget", "reserves", "--horizon", 4, "--yearly", 20, "--json")
    assert status == 0 and max(json.loads(out)["spend_by_year"]) == pytest.approx(20)
    for options, told in [
        ({"yearly": 5}, "needs a number of years"),
        ({"budget": 5, "carry_over": True}, "Only a yearly budget"),
        ({"budget": 5, "yearly": 5, "horizon": 3}, "cannot be used with --budget"),
    ]:
        with pytest.raises(InputError, match=told):
            pp.budget("sumatran-tiger", **options)


@pytest.mark.parametrize("hard", [False, True])
def test_nothing_is_spent_too_late_to_matter(hard):
    mice = Path(__file__).parents[1] / "samples/mice.csv"
    spends = pp.budget(mice, yearly=2000, horizon=3, hard=hard).details["spend_by_year"]
    assert spends == pytest.approx([2000, 2000, 0])


def test_a_year_is_told_by_how_recent_the_last_sighting_is():
    model = pp.load("sumatran-tiger", horizon=6)
    plan = Graph((Node("stop", {"present": 1}, 0), Node("manage", {"present": 1}, 0, 3)))
    yearly = YearlyDetails(100.0, False, False, [0.0] * 6, [0.0] * 6)
    table = year_by_year(model, plan, yearly)[1]
    assert (
        table.items[-1][1] == "Stop. But after a sighting in the last 3 years, manage the reserve."
    )
