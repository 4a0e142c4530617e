"""The Sumatran tiger, with two opinions on whether managing the reserve does any good."""

from dataclasses import replace

from plainpolicy.domains.sumatran_tiger import CASE as TIGER
from plainpolicy.model import Model

_TITLE = "Does managing work?"
_DOUBTED = "managed_extinction"
_WORKS, _FAILS = 0.01, 0.1


def _tiger(**parameters: float) -> Model:
    model: Model = TIGER.make(**parameters)
    return model.replace(labels=replace(model.labels, title=_TITLE))


CASE = replace(
    TIGER,
    name="tiger-rivals",
    title=_TITLE,
    summary="Two experts disagree on whether protecting tigers helps. Is a study worth its cost?",
    source=f"The two opinions are made up. The other figures are from {TIGER.source}",
    illustrative=True,
    order=45,
    make=_tiger,
    parameters=tuple(
        replace(each, default=0.055) if each.name == _DOUBTED else each for each in TIGER.parameters
    ),
    rivals={"Managing works": {_DOUBTED: _WORKS}, "Managing fails": {_DOUBTED: _FAILS}},
    question="whether managing works",
)
