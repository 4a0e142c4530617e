"""The Guarantee page, as a visitor meets it."""

import json


def test_move_the_floor_and_step_through_a_run(visitor):
    visitor.open("guarantee", case="mining-robot")
    visitor.sees("Never less than 12.5. On average 35, which is 10 less than with no promise.")
    visitor.sees("of runs do worse than this floor")
    visitor.assert_fits()
    visitor.assert_accessible()

    visitor.slide("Floor", -7).sees("Never less than 6.25. On average 37, which is 8 less")
    assert json.loads(visitor.download("Plan as JSON"))["worst_case"] == 6.25
    visitor.tab("The plan").sees("go to rule 2")
    visitor.tab("The worst run").sees("the run ends with 6.25")

    visitor.tab("Step through a run").sees("After a wreck, only 0 would be sure: below the floor")
    visitor.click("No progress").click("No progress").sees(
        "Turn 3: the plan says to use the sensor"
    )
    visitor.sees("After no progress, only 3.125 would be sure")
    visitor.click("Start again").sees("Turn 1: the plan says to mine gently")


def test_a_model_with_no_useful_promise_points_to_the_risk_limit(visitor):
    visitor.open("guarantee", case="sumatran-tiger").sees("use the risk limit on the Budget page")
    visitor.sees("it is cautious")
