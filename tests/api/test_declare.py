"""When a state can be declared, and when stopping pays best."""

import json
from pathlib import Path

import pytest

import plainpolicy as pp
from plainpolicy import Graph, InfeasibleError, InputError, Node
from plainpolicy.telling.declaring import declaration_told
from plainpolicy.telling.rounding import percent
from tests.commands import run

MICE = Path(__file__).parents[1] / "samples/mice.csv"


def clear_after(chance):
    """One year of searching the dunes and finding nothing, by Bayes' rule."""
    clear = chance * 0.95
    return clear / (clear + (1 - clear) * 0.3)


def test_the_chance_follows_bayes_rule_with_the_action_that_tells_most():
    found = pp.declare(MICE, "clear", 0.93)
    assert (found.action, found.seen, found.steps, found.spend) == ("search", "none", 2, 600)
    assert found.chances == pytest.approx([clear_after(0.7), clear_after(clear_after(0.7))])
    assert pp.declare(MICE, "clear", 0.7).steps == 0
    assert pp.declare(MICE, "mice", 1, seen="tracks").steps == 1


def test_it_starts_from_a_history():
    assert pp.declare(MICE, "clear", 0.93, history=[("search", "none")]).steps == 1
    assert pp.declare(
        MICE, "clear", 0.93, history=[("search", "tracks"), ("trap", None)]
    ).chance_now == pytest.approx(0.8)


def test_a_confidence_out_of_reach_gives_the_most_that_can_be_had():
    with pytest.raises(InfeasibleError, match="can never be reached") as refusal:
        pp.declare(MICE, "clear", 0.99)
    assert refusal.value.nearest == pytest.approx(clear_after(refusal.value.nearest))
    with pytest.raises(InfeasibleError, match="only comes ever closer"):
        pp.declare("sumatran-tiger", "extinct", 1)


def test_stopping_pays_best_where_the_plans_themselves_say():
    costly = pp.case("sumatran-tiger", survey_cost=200)
    assert pp.declare(costly, "extinct", 0.9).stop_after == 0
    found = pp.declare("sumatran-tiger", "extinct", 0.95)
    best = [Node("manage", {"present": 2}, 3, 10), Node("survey", {"present": 2}, 1, 2)]

    def value(years):
        rules = [Node("survey", {"present": 2}, 1, years), Node("stop", {"present": 2}, 1), *best]
        return pp.evaluate("sumatran-tiger", Graph(rules)).value

    assert found.stop_after == max(range(1, 8), key=value) != found.steps
    assert "which is sooner" in declaration_told(pp.load("sumatran-tiger"), found)[-1].text
    assert pp.declare(MICE, "clear", 0.9).stop_after is None


@pytest.mark.parametrize(
    ("state", "confidence", "told"),
    [
        ("claer", 0.9, "Did you mean 'clear'"),
        ("clear", 95, "such as 0.95"),
        ("clear", 0, "above 0"),
    ],
)
def test_bad_input_is_refused(state, confidence, told):
    with pytest.raises(InputError, match=told):
        pp.declare(MICE, state, confidence)


def test_the_rats_have_their_reference_values(corpus, capsys):
    asked = "declare", corpus / "own/rats.csv", "--state", "absent", "--confidence"
    found = json.loads(run(capsys, *asked, 0.95, "--json")[1])
    assert (found["steps"], found["spend"]) == (2, 30_000)
    assert [*found["chances"], found["chance"]] == pytest.approx(
        [0.94501, 0.964909, 0.964909], abs=1e-6
    )
    assert "94.5%" in run(capsys, *asked, 0.95)[1]
    status, _, err = run(capsys, *asked, 0.99)
    assert status == 3 and "0.97938" in err


def test_a_chance_is_never_rounded_up_to_a_threshold_or_to_all():
    assert [percent(0.99496, 0.995), percent(0.99496), percent(0.995, 0.995)] == [
        "99.4%",
        "99.5%",
        "99.5%",
    ]
    assert [percent(x) for x in (0.94996, 0.99999, 1 - 1e-11)] == [
        "94.9%",
        "99.999%",
        "over 99.999%",
    ]


def test_the_chance_of_the_run_itself():
    found = pp.declare("sumatran-tiger", "extinct", 0.3)
    assert (found.steps, found.run_chance) == (1, pytest.approx(1 - 0.9 * 0.78193))
