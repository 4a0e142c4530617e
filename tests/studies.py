"""A study with something of every kind in it."""

from dataclasses import replace

from plainpolicy.api.evaluate import evaluate
from plainpolicy.api.models import case, load, load_team
from plainpolicy.domains import case_problem
from plainpolicy.formats.models.subjects import files_problem
from plainpolicy.model.problem import Upload
from plainpolicy.policy.forms.plans import Graph, Node, Sites, Team, Vectors, VectorSet
from plainpolicy.policy.value.evaluate import evaluate_plan
from plainpolicy.result import Result
from plainpolicy.result.study import Remembered, Study

MARKUP = "<script>alert(1)</script> **b** {{7*7}} &amp;"
COUNTDOWN = Graph(
    (
        Node("manage", {"present": 0}, 1, 10),
        Node("survey", {"present": 0}, 2, 2),
        Node("stop", {"present": 0}, 2),
    )
)
STOP = Graph((Node("stop", {}, 0),))


def remembered(model, plan, **fields):
    earned = evaluate_plan(model, plan)
    figures = {"value": earned.value, "value_error": earned.value_error, "spend": earned.spend}
    return Remembered(model, Result(policy=plan, **figures, **fields))


def full_study():
    tiger = load(case("sumatran-tiger", survey_cost=12), discount=0.9)
    other = tiger.replace(labels=replace(tiger.labels, title="Río Café"))
    patrols = load_team("two-patrols", horizon=2)
    search = Graph((Node("search", {}, 0),))
    vectors = Vectors((VectorSet(("manage", "stop"), [[9, -1], [5, 0]]),))
    return Study(
        case_problem("sumatran-tiger", parameters={"survey_cost": 12}, discount=0.9),
        settings={
            "simplify.size": 3,
            "what-if.pinned": {"Dear surveys": {"survey_cost": 60}},
            "field-guide.first": 2020,
            "field-guide.history-0": [["manage", "absent", 3], ["survey", "present", 1]],
        },
        attachments={"budget.costs": Upload("coûts.csv", "action,cost\r\n".encode("utf-16"))},
        plans={
            "Small plan": remembered(tiger, COUNTDOWN, vectors=vectors),
            "Best plan": remembered(tiger, vectors),
            "Sites": remembered((tiger, other), Sites((COUNTDOWN, STOP)), details={"budget": 300}),
            "Team": Remembered(patrols, evaluate(patrols, Team((search, search)))),
        },
        current={"Small plan", "Best plan"},
    )


def uploaded(files, **changes):
    """The problem in some files, with other fields set."""
    return replace(files_problem(*files), **changes)
