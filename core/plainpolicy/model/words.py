"""Small pieces of English, and the phrases for a model's own states, actions and observations."""

from collections.abc import Iterable, Sequence

from plainpolicy.model.fields import Labels


def counted(count: int, noun: str) -> str:
    """A number of things: "1 year", "10 years"."""
    return f"{count:,} {noun}" + ("" if count == 1 else "es" if noun.endswith("s") else "s")


def listed(items: Iterable[str], joint: str = "or") -> str:
    """Several things in one phrase: "a, b or c"."""
    *others, last = items
    return f"{', '.join(others)} {joint} {last}" if others else last


def capital(text: str) -> str:
    """``text`` as the start of a sentence."""
    return text[:1].upper() + text[1:]


def command(labels: Labels, action: str) -> str:
    """An action as something to do."""
    if phrase := labels.actions.get(action):
        return phrase
    plain = len(action) > 3 and action.islower() and action.replace("-", "").isalpha()
    return action if plain else f"take action {action if action.isdigit() else f'“{action}”'}"


def sighting(labels: Labels, observations: Sequence[str]) -> str:
    """One or more observations as something that happens."""
    if all(labels.observations.get(name) for name in observations):
        return listed(labels.observations[name] for name in observations)
    if all(name.isdigit() for name in observations):
        return f"observation {listed(observations)}"
    return f"seeing {listed(f'“{name}”' for name in observations)}"


def situation(labels: Labels, state: str) -> str:
    """A state as a clause."""
    return labels.states.get(state) or f"the state is “{state}”"
