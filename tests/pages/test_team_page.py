"""The Teams page on a team that no built-in case is like, without a browser."""

import pytest

from pages.shell.workspace import Workspace
from plainpolicy.api.models import dumps
from plainpolicy.model.problem import Upload
from tests.pages.test_kinds_of_model import shown, use
from tests.studies import uploaded
from tests.team_oracles import random_team


@pytest.mark.parametrize(
    ("tab", "headings", "charts"),
    [
        ("The plans", 3, 0),
        ("Rule cards", 3, 0),
        ("A joint run", 3, 0),
        ("Worth of conferring", 0, 1),
        ("Histories kept", 0, 1),
    ],
)
def test_an_uploaded_team_of_three_that_counts_costs(tab, headings, charts):
    three = random_team(2, (2, 1, 2), (2, 2, 1), None).replace(is_cost=True)
    space = Workspace(
        uploaded(files=(Upload("three.dpomdp", dumps(three, ".dpomdp")[0]),)), {"teams.tab": tab}
    )
    app = shown("teams.py", space)
    assert (len(app.main.subheader), len(app.get("plotly_chart"))) == (headings, charts)
    use(app)
    assert space.plans["Team plan"].result.status == "optimal"
