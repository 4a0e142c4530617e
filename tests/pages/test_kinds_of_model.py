"""The pages on models that no built-in case is like, without a browser."""

import time

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from pages.shell.workspace import Workspace
from plainpolicy.api.models import dumps
from plainpolicy.assets import EXPLORER
from plainpolicy.model import Model
from plainpolicy.model.problem import Problem, Upload
from tests.oracles import random_model
from tests.studies import uploaded


def with_views():
    rng = np.random.default_rng(0)
    moves = rng.dirichlet(np.ones(8), (2, 8))
    sights = np.tile(np.repeat(np.eye(2), 4, axis=0), (2, 1, 1))
    costs = -rng.random((2, 8))
    return Model.from_arrays(moves, sights, costs, discount=0.5, views=("x", "y"), is_cost=True)


def shown(script, space):
    """The page once its jobs have ended, run with no app.py before it."""
    app = AppTest.from_file(str(EXPLORER / "pages" / script), default_timeout=240)
    app.session_state["workspace"] = space
    return settled(app)


def use(app):
    """Choose the plan that the page shows."""
    next(button for button in app.button if button.label == "Use this plan").click()
    return settled(app)


def settled(app):
    deadline = time.monotonic() + 240
    while any(button.label == "Stop" for button in app.run().button) or not all(
        request.job.done.is_set() for request in app.session_state.get("requests", {}).values()
    ):
        assert time.monotonic() < deadline
        time.sleep(0.3)
    app.run()
    assert [element.value for element in (*app.exception, *app.error)] == []
    return app


@pytest.mark.parametrize("model", [with_views(), random_model(3, stages=2)], ids=["views", "years"])
@pytest.mark.parametrize(
    ("address", "tab"),
    [
        ("model", "What is seen"),
        ("model", "Rewards and costs"),
        ("best-plan", "Alpha vectors"),
        ("best-plan", "Bounds closing"),
        ("simplify", "Kept vectors"),
    ],
)
def test_the_pictures_are_drawn(model, address, tab):
    space = Workspace(Problem(edited=model), {f"{address}.tab": tab, "simplify.largest": 2})
    assert shown(f"{address.replace('-', '_')}.py", space).get("plotly_chart")


def test_one_of_several_sites_can_be_solved_alone():
    models = [random_model(seed, horizon=None, discount=0.5) for seed in (1, 2)]
    files = tuple(Upload(f"{n}.pomdp", dumps(model, ".pomdp")[0]) for n, model in enumerate(models))
    space = Workspace(uploaded(files=files), {"model.site": 1})
    use(shown("best_plan.py", space))
    assert space.plans["Best plan"].model is space.loaded[1]
