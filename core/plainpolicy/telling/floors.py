"""A promise at close range: what it costs, its worst run, and what it allows at each step."""

from collections.abc import Iterator

from plainpolicy.model import Model, words
from plainpolicy.policy.value.worst import WorstRun
from plainpolicy.result import Result
from plainpolicy.result.details import FloorDetails, OnlineDetails
from plainpolicy.result.floors import Choice, Moment
from plainpolicy.telling import blocks, rounding
from plainpolicy.telling.blocks import Block, Fact
from plainpolicy.telling.results import discounting, floor_fact


def promise_facts(model: Model, result: Result) -> Iterator[Fact]:
    """The floors between which a promise can lie."""
    without = FloorDetails.of(result).unconstrained_worst_case
    yield floor_fact(model, "Worst with no promise", without)
    if result.highest_floor is not None:
        yield floor_fact(model, "Best promise", result.highest_floor)


def online_runs(model: Model, result: Result) -> str:
    """How the runs of G-POMCP went, if the result is its record."""
    if (online := OnlineDetails.find(result)) is None:
        return ""
    mean, worst = (rounding.shown(model, v) for v in (online.runs_mean, online.runs_lowest))
    error = "" if online.runs_error is None else f" ± {rounding.number(online.runs_error, 2)}"
    return (
        f"Simulated runs of G-POMCP: {online.runs:,}, with a mean of {mean}{error} and a "
        f"{'highest' if model.is_cost else 'lowest'} of {worst}. The plan records its decisions, "
        "and plays safe where no run went."
    )


def worst_run_told(model: Model, run: WorstRun) -> Iterator[Block]:
    """The worst run as a table. Steps that only repeat are left to a sentence."""
    labels, steps = model.labels, list(run.steps)
    same = [(s.state, s.action, s.observation, s.reward) for s in steps]
    while len(steps) > 2 and len(set(same[len(steps) - 3 : len(steps)])) == 1:
        steps.pop()
    end = "a cost of " * model.is_cost + rounding.with_unit(
        model, rounding.floor(model, run.payoff)
    )
    yield blocks.say(f"With the worst possible luck, the run ends with {end}.")
    rows = [
        [
            number,
            words.capital(words.situation(labels, step.state)),
            _action(model, step.action),
            sight(model, step.observation),
            rounding.shown(model, step.reward),
            rounding.shown(model, step.total),
        ]
        for number, step in enumerate(steps, 1)
    ]
    gain = "Cost" if model.is_cost else "Earned"
    columns = [words.capital(labels.step), "The truth", "Done", "Seen", gain, "Total so far"]
    yield blocks.table("The worst run", columns, rows)
    rest = rounding.shown(model, run.payoff - steps[-1].total)
    if len(steps) != model.horizon or rest != "0":
        added = "nothing" if rest == "0" else rest
        yield blocks.say(f"All that comes after adds {added} to the total.")
    yield blocks.note(discounting(model))


def moment_told(model: Model, now: Moment, floor: float) -> Iterator[Block]:
    """What the plan does now, and which actions the promise rules out."""
    banked = rounding.with_unit(model, rounding.floor(model, now.banked))
    so_far = f"It has {'cost at most' if model.is_cost else 'earned at least'} {banked}"
    if now.action is None:
        yield blocks.say(f"The run is over. {so_far}.")
        return
    step, doing = words.capital(model.labels.step), words.command(model.labels, now.action)
    yield blocks.say(f"{step} {len(now.past) + 1}: the plan says to {doing}.")
    yield blocks.note(f"{so_far} so far." if now.past else "")
    rows = [[_action(model, c.action), *_verdict(model, now, c, floor)] for c in now.choices]
    yield blocks.table("What the promise allows now", ["Action", "Allowed?", "Why"], rows)


def past_steps(model: Model, now: Moment) -> Block:
    """What has been done and seen in the run."""
    rows = [[n, _action(model, a), sight(model, o)] for n, (a, o) in enumerate(now.past, 1)]
    return blocks.table("The run so far", [words.capital(model.labels.step), "Done", "Seen"], rows)


def _verdict(model: Model, now: Moment, choice: Choice, floor: float) -> tuple[str, str]:
    sure, limit = rounding.floor(model, choice.sure), rounding.floor(model, floor)
    mine = choice.action == now.action
    if choice.allowed:
        held = f"the cost can be held to {sure}" if model.is_cost else f"{sure} can be made sure of"
        return "Yes: the plan's choice" if mine else "Yes", f"Whatever follows, {held}."
    if mine:  # The game is cautious here, and the plan's own proof is not.
        return "Yes: the plan's choice", "The rest of this plan is proved to keep the promise."
    threat = f"After {words.sighting(model.labels, [choice.threat])}"
    if model.is_cost:
        return "Ruled out", f"{threat}, the cost might reach {sure}: above the limit of {limit}."
    return "Ruled out", f"{threat}, only {sure} would be sure: below the floor of {limit}."


def _action(model: Model, action: str) -> str:
    return words.capital(words.command(model.labels, action))


def sight(model: Model, observation: str) -> str:
    """An observation, to stand alone in a table or on a button."""
    return words.capital(model.labels.observations.get(observation) or observation)
