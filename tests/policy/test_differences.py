"""Two graphs compared in words, and a graph edited by hand."""

from plainpolicy.api.models import case
from plainpolicy.policy.forms.editing import with_new_rule, without_rule
from plainpolicy.policy.forms.network import outline
from plainpolicy.policy.forms.plans import Graph, Node
from plainpolicy.telling.differences import differences

TIGER = case("sumatran-tiger")


def countdown(*steps):
    last = len(steps) - 1
    return Graph(
        [Node(a, {"present": 0}, min(n + 1, last), count) for n, (a, count) in enumerate(steps)]
    )


USUAL = countdown(("manage", 10), ("survey", 2), ("stop", 1))


def test_changed_counts():
    other = countdown(("manage", 12), ("survey", 1), ("stop", 1))
    assert differences(TIGER, USUAL, other) == [
        "Manage the reserve for 12 years instead of 10.",
        "Survey for 1 year instead of 2.",
    ]


def test_a_dropped_action_and_where_the_plans_part():
    assert differences(TIGER, USUAL, countdown(("manage", 15), ("stop", 1))) == [
        "The plan now never says to survey.",
        "The first difference can come in year 11, after 10 years with no sighting: "
        "manage the reserve rather than survey.",
    ]


def test_plans_that_act_alike_do_not_differ():
    split = countdown(("manage", 4), ("manage", 6), ("survey", 2), ("stop", 1))
    assert differences(TIGER, USUAL, split) == []
    assert outline(split) == outline(USUAL) == "manage → survey → stop"
    longer = countdown(("manage", 11), ("survey", 2), ("stop", 1))
    assert differences(TIGER.replace(horizon=10), USUAL, longer) == []
    assert differences(TIGER.replace(horizon=11), USUAL, longer)


def test_removing_a_rule_mends_the_links():
    assert without_rule(USUAL, 1) == countdown(("manage", 10), ("stop", 1))
    assert without_rule(USUAL, 0) == countdown(("survey", 2), ("stop", 1))
    assert without_rule(with_new_rule(USUAL, "stop"), 3) == USUAL
