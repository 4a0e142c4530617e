"""A case, a file and a model made in Python are all problems with figures that can be changed."""

import pickle
from pathlib import Path

import pytest

from plainpolicy import InputError, case, load, load_sites
from plainpolicy.api.sources import open_problem
from plainpolicy.model.subject import kind_of, models_of

SAMPLES = Path(__file__).parents[1] / "samples"
SOURCES = {
    "sumatran-tiger": "model",
    "reserves": "sites",
    "two-patrols": "team",
    SAMPLES / "reserve.pomdp": "model",
    SAMPLES / "rangers.dpomdp": "team",
    load("classic-tiger"): "model",
    ("reserves", "sumatran-tiger"): "sites",
}


@pytest.mark.parametrize(("source", "kind"), SOURCES.items())
def test_any_problem_takes_settings_and_changes(source, kind):
    problem = open_problem(source, horizon=3)
    changed = problem.changed({"discount": 0.25})
    assert kind_of(problem.subject) == kind_of(changed.subject) == kind
    assert {(m.horizon, m.discount) for m in models_of(changed.subject)} == {(3, 0.25)}
    assert changed.fingerprint != problem.fingerprint
    assert pickle.loads(pickle.dumps(problem)).subject is not problem.subject
    assert open_problem(source, horizon=3).fingerprint == problem.fingerprint


def test_own_figures_remake_the_tables_and_keep_the_settings():
    problem = open_problem("sumatran-tiger", horizon=7).changed({"Survey_Cost": 3})
    assert (
        problem.model.fingerprint
        == load(case("sumatran-tiger", survey_cost=3), horizon=7).fingerprint
    )
    assert problem.figure("survey_cost").value == 3
    assert len(open_problem("reserves").changed({"count": 2}).subject) == 2
    with pytest.raises(InputError, match="Did you mean 'survey_cost'"):
        problem.changed({"survey_cots": 3})


def test_sites_are_still_a_tuple_of_models():
    sites = load_sites("reserves")
    assert isinstance(sites, tuple) and sites == tuple(sites) and len(sites[1:]) == 3
