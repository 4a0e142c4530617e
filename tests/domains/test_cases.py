"""The built-in cases."""

import numpy as np
import pytest

from plainpolicy.api.models import case, cases, load, load_costs
from plainpolicy.domains import Case, Parameter
from plainpolicy.errors import InputError
from plainpolicy.policy.forms.plans import Graph, Node
from tests.oracles import dense, graph_totals

PUBLISHED = {
    "sumatran-tiger": "conservation/SumatranTiger.pomdp",
    "two-tiger-populations": "conservation/tiger2pop.pomdp",
    "broomrape": "conservation/weeds.pomdp",
    "classic-tiger": "classic/tiger.95.pomdp",
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_defaults_are_the_published_figures(corpus, name):
    ours, theirs = case(name), load(corpus / PUBLISHED[name])
    for field in ("states", "actions", "observations", "discount"):
        assert getattr(ours, field) == getattr(theirs, field)
    for mine, published in zip(
        (ours.start, *dense(ours)), (theirs.start, *dense(theirs)), strict=True
    ):
        assert mine == pytest.approx(published, abs=2e-7)  # The files give seven decimals.


@pytest.mark.parametrize(
    ("name", "table"), [("sumatran-tiger", "SumatranTiger"), ("classic-tiger", "tiger")]
)
def test_costs_are_the_published_ones(corpus, name, table):
    published = load_costs(name, corpus / "budget" / f"{table}.costs.csv")
    assert published.fingerprint == case(name).fingerprint


def test_the_opening_case_and_its_three_rules():
    rules = [("manage", 1, 10), ("survey", 2, 2), ("stop", 2, 1)]
    plan = Graph([Node(action, {"present": 0}, then, repeat) for action, then, repeat in rules])
    model = cases()[0].build()
    assert graph_totals(model, plan, 300) == pytest.approx((1405.287, 219.426), abs=1e-3)
    assert model.before_costs().stage(0).reward == pytest.approx(np.array([[175.133, 0]] * 3))


@pytest.mark.parametrize("found", cases(), ids=lambda found: found.name)
def test_every_case_is_described(found):
    assert found.story and found.source and found.summary and "\n" not in found.summary
    assert all(parameter.allows(parameter.default) for parameter in found.parameters)


@pytest.mark.parametrize("name", PUBLISHED)
def test_every_name_has_words_and_every_parameter_matters(name):
    model = case(name)
    for kind in ("states", "actions", "observations"):
        assert tuple(getattr(model.labels, kind)) == getattr(model, kind)
    assert model.cost_names == ("cost",) and not model.notices
    for parameter in next(found for found in cases() if found.name == name).parameters:
        ends = {
            case(name, **{parameter.name: v}).fingerprint for v in (parameter.low, parameter.high)
        }
        assert len(ends) == 2, parameter.name


@pytest.mark.parametrize("value", [-0.1, 1.1, float("nan"), "0.5", None, True])
def test_values_out_of_range_are_refused(value):
    with pytest.raises(InputError, match=r"detection: .* Give a number from 0 to 1\."):
        case("sumatran-tiger", detection=value)


def test_unknown_names_get_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'detection'"):
        case("sumatran-tiger", detecton=0.5)
    with pytest.raises(InputError, match="Did you mean 'broomrape'"):
        case("broomrap")


def test_counts_are_whole_and_other_kinds_name_their_command(monkeypatch):
    count = Parameter("sites", "Number of sites", 2, 1, 6, 1)
    words = dict.fromkeys(("name", "title", "summary", "source"), "many")
    many = Case(**words, kind="sites", parameters=(count,), make=lambda sites: (None,) * sites)
    assert len(many.build(sites=3.0)) == 3
    with pytest.raises(InputError, match="whole number from 1 to 6"):
        many.build(sites=2.5)
    monkeypatch.setattr("plainpolicy.api.sources.all_cases", lambda: (many,))
    monkeypatch.setattr("plainpolicy.domains.find_case", lambda _: many)
    with pytest.raises(InputError, match="plainpolicy budget many"):
        load("many")
