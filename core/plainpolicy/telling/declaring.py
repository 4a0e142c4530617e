"""When something can be declared, what that costs, and when stopping pays best."""

from plainpolicy.model import Model, words
from plainpolicy.model.parts import parts_of
from plainpolicy.result.declaration import Declaration, Obstacle
from plainpolicy.telling import blocks, rounding
from plainpolicy.telling.blocks import Block, Fact
from plainpolicy.telling.results import money_fact


def declared_words(model: Model, state: str) -> str:
    """The chance that is to be declared: "the chance that the island is free of rats"."""
    return words.chance_of(model.labels, [_described(model, state)])


def state_words(model: Model, state: str) -> str:
    """A state as a clause, even if it was split into parts."""
    return words.situation(model.labels, _described(model, state))


def _described(model: Model, state: str) -> str:
    first = model.states[parts_of(model.states, state)[0]]
    return first if first in model.labels.states else state


def declaration_told(
    model: Model, found: Declaration, reached: bool = True, obstacle: Obstacle = None
) -> list[Block]:
    """The answer, its figures, and when stopping pays best."""
    step, wanted = model.labels.step, _wanted(found)
    now, then = (rounding.percent(c, found.confidence) for c in (found.chance_now, found.chance))
    chance = declared_words(model, found.state)
    if not reached:
        told = f"{wanted} cannot be reached. {_at_most(model, found, obstacle)}"
    elif found.steps:
        span = words.counted(found.steps, step) + " in a row" * (found.steps > 1)
        told = f"You can declare with {wanted} confidence after {span} {_streak(model, found)}. "
        told += f"{words.capital(chance)} is then {then}."
    else:
        told = f"You can declare now with {wanted} confidence: {chance} is {now}."
    facts = [Fact("Chance now", now)]
    if reached and found.steps:
        facts.append(
            Fact(f"{words.capital(words.counted(2, step)[2:])} needed", f"{found.steps:,}")
        )
        facts.append(Fact("Chance then", then))
        facts += [] if found.spend is None else [money_fact(model, "That spends", found.spend)]
    unlikely = (
        f"As things stand, the chance of such a run is only {rounding.percent(found.run_chance)}."
    )
    return [
        blocks.headline(told),
        blocks.figures(*facts),
        blocks.say(
            _stopping(model, found, reached), unlikely * (reached and found.run_chance < 0.5)
        ),
    ]


def chance_table(model: Model, found: Declaration) -> Block:
    """The chance after each step."""
    rows = [[n, rounding.percent(c, found.confidence)] for n, c in enumerate(found.chances, 1)]
    return blocks.table(
        "The chance after each step", [words.capital(model.labels.step), "Chance"], rows, 30
    )


def out_of_reach(model: Model, found: Declaration, obstacle: Obstacle) -> str:
    """The message for a confidence that can never be met."""
    most = rounding.safely(min(found.chance, 1 - 1e-9), 1, 0.0, 6)
    remedy = f"Ask for {most} or less, or give" if found.chance >= 1e-6 else "Give"
    return (
        f"A confidence of {_wanted(found)} can never be reached. "
        f"{_at_most(model, found, obstacle)} {remedy} another action or observation."
    )


def _wanted(found: Declaration) -> str:
    return f"{100 * found.confidence:.10g}%"


def _streak(model: Model, found: Declaration) -> str:
    doing, seen = (
        words.command(model.labels, found.action),
        words.sighting(model.labels, [found.seen]),
    )
    return f"in which you {doing}, {'' if seen.startswith('seeing') else 'with '}{seen}"


def _at_most(model: Model, found: Declaration, obstacle: Obstacle) -> str:
    steps, chance = words.counted(2, model.labels.step)[2:], declared_words(model, found.state)
    most = rounding.percent(found.chance, found.confidence)
    if obstacle:
        why = "that action is not allowed" if obstacle == "action" else "that cannot be seen"
        return (
            f"A run of {steps} {_streak(model, found)}, cannot go on, because {why} in the states "
            f"that are then possible. By then {chance} reaches only {most}."
        )
    if found.confidence == 1 and found.chance > 1 - 1e-9:
        return f"In {steps} {_streak(model, found)}, {chance} only comes ever closer to it."
    return f"However many {steps} pass {_streak(model, found)}, {chance} reaches only {most}."


def _stopping(model: Model, found: Declaration, reached: bool) -> str:
    if found.stop_action is None:
        return ""
    stop = words.command(model.labels, found.stop_action)
    doing = words.command(model.labels, found.action)
    if found.stop_after is None:
        return (
            f"Stopping never pays: to {doing} once more always beats choosing to {stop} for good."
        )
    if reached and found.stop_after == found.steps:
        return f"That is also when it pays best to {stop} for good."
    when = (
        f"after {words.counted(found.stop_after, model.labels.step)}" if found.stop_after else "now"
    )
    which = ", which is sooner" if found.stop_after < found.steps else ", which is later"
    told = f"Counting what is spent and what is at stake, it pays best to {stop} for good {when}"
    return f"{told}{which * reached}."
