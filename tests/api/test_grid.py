"""The grid methods on the command line, what the pages ask of them, and their pictures."""

import numpy as np
import pytest

from plainpolicy.api.budget import METHODS, budget, budget_with_grid, by_budget_solver
from plainpolicy.api.models import load
from plainpolicy.api.solve import solve
from plainpolicy.plots import grid as plots
from plainpolicy.solvers.grid.points import make_grid
from plainpolicy.solvers.grid.sizes import actions_on_grid, by_grid_size
from tests.commands import run
from tests.grids import tiger
from tests.oracles import random_model


def test_the_page_and_the_command_give_the_same_plan():
    model = load("sumatran-tiger")
    shown = budget_with_grid(model, 120, method="calp").result
    saved = budget(model, 120, method="calp")
    assert shown.to_dict() | {"seconds": 0} == saved.to_dict() | {"seconds": 0}
    assert shown.value > solve(model).value  # The benefit, before the costs are taken off.


def test_larger_grids_close_the_bounds():
    results = by_grid_size(load("sumatran-tiger"), 40)
    assert [result.details["grid_size"] for result in results] == [2, 5, 10, 20, 40, 80]
    assert results[0].upper_bound - results[0].value > 100
    assert results[-1].upper_bound - results[-1].value < 1


def test_calp_is_listed_only_while_it_uses_the_room():
    results = by_grid_size(tiger(0.9), 200, 22.0, "calp")
    sizes = [result.details["grid_size"] for result in results]
    assert sizes == sorted(set(sizes))
    assert sizes[-1] < 20


def test_every_solver_gives_its_plan_or_its_reason():
    model = tiger(1.0, 3)
    found = by_budget_solver(model, 4.0, seconds=60)
    assert list(found) == list(METHODS)
    assert [result.value for result in found.values()] == pytest.approx([-52.5] * len(METHODS))
    earns, spends, takes, limit = plots.solvers_side_by_side(model, found, 4.0).data
    assert (earns.x[0], spends.x[0], limit.x[0]) == pytest.approx((-52.5, 4, 4))
    assert list(takes.x) == [result.seconds for result in found.values()]
    assert all("3" in reason for reason in by_budget_solver(model, 1.0).values())


def test_the_line_shows_each_point_under_its_action_with_the_thresholds():
    model = tiger(0.9)
    points, policy = actions_on_grid(model, solve(model, method="grid").vectors, 21)
    traces = {trace.name: trace for trace in plots.grid_line(model, points, policy).data}
    assert sorted(traces["open-left"].x) == [0]
    assert len(traces["listen"].x) == 19
    assert traces["Threshold"].x == pytest.approx([0.025, 0.975])


@pytest.mark.parametrize("size", [3, 4, 45])
def test_the_triangle_has_a_border_between_actions(size):
    model = random_model(0, states=3, actions=2)
    points = make_grid(size, 3)
    figure = plots.grid_triangle(model, points, (points[:, 2] > 0.55).astype(int))
    traces = {trace.name: trace for trace in figure.data}
    assert len(traces["a0"].x) + len(traces["a1"].x) == size
    heights = np.array(traces["Threshold"].y) / np.sqrt(0.75)
    assert np.nanmax(np.abs(heights - 0.55)) < (0.05 if size == 45 else 0.5)


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("--budget 4 --threshold open-left --order tiger-left,tiger-right", 0, "-52.5"),
        ("--budget 4 --grid-size 1", 2, "Give a size from 2 to"),
        ("--budget 4 --grid-size 999999999", 2, "memory limit of 2 GB"),
        ("--budget 2 --deterministic", 3, "The nearest that can be met is 3."),
    ],
)
def test_the_command_answers_or_says_what_would_work(capsys, options, status, words):
    command = f"budget classic-tiger --horizon 3 --discount 1 --method grid {options}"
    code, out, error = run(capsys, *command.split())
    assert (code, words in out + error) == (status, True)
