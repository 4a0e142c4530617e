"""All that one visitor has opened, set and found. Pages read it, and widgets only mirror it."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from pages.shell.workers import in_pool
from plainpolicy.domains import Case, case_problem, find_case
from plainpolicy.errors import InputError
from plainpolicy.formats.models.subjects import files_problem
from plainpolicy.model.plain_words import PlainWords, with_words
from plainpolicy.model.problem import Problem, Upload
from plainpolicy.model.subject import Kind, Subject, kind_of, map_models
from plainpolicy.result.study import Study

OPENING_CASE = "sumatran-tiger"
MOST_STEPS = 1000
_MOST_SET_ASIDE = 3


def read_uploads(*files: Upload) -> Problem:
    """The problem in some uploaded files, which are read only once."""
    return in_pool(files_problem, *files)


def build(source: Problem) -> Subject:
    """What ``source`` describes, ready to be solved. A team may still lack its horizon."""
    if source.horizon is not None and source.horizon > MOST_STEPS:
        raise InputError("The horizon is too long for a page.", f"Give at most {MOST_STEPS}.")
    return source.solvable()


@dataclass(eq=False)
class Workspace(Study):
    """A visitor's study, with ``loaded``: the Model, TeamModel or site Models of its source.

    ``set_aside`` holds, by title, the latest work that gave way to another model. It is not saved.
    """

    loaded: Any = field(init=False, repr=False)
    set_aside: dict[str, Workspace] = field(init=False, repr=False, default_factory=dict)

    def __post_init__(self) -> None:
        self.loaded = build(self.source)

    @classmethod
    def of(cls, saved: Study) -> Workspace:
        """A workspace like ``saved``, which later changes to either leave apart."""
        settings, plans = deepcopy(dict(saved.settings)), dict(saved.plans)
        return cls(saved.source, settings, dict(saved.attachments), plans, set(saved.current))

    @property
    def kind(self) -> Kind:
        """What is loaded: "model", "sites" or "team"."""
        return kind_of(self.loaded)

    @property
    def case(self) -> Case | None:
        """The built-in case that the model comes from, or None."""
        return find_case(self.source.case) if self.source.case else None

    @property
    def title(self) -> str:
        """What to call the model. It may be a user's text."""
        return self.source.title

    def open(self, source: Problem) -> None:
        """Take up another model, with the pages' settings afresh. On an error nothing changes."""
        loaded = build(source)
        self.set_aside = self.with_itself_set_aside()
        self.loaded, self.source = loaded, source
        self.settings.clear()
        self.attachments.clear()
        self.current.clear()

    def with_itself_set_aside(self) -> dict[str, Workspace]:
        """What ``set_aside`` becomes when this work gives way, if there is anything to lose."""
        kept = dict(self.set_aside)
        untouched = self.source.case and self.source == case_problem(self.source.case)
        if self.settings or self.attachments or not untouched:
            kept.pop(self.title, None)
            kept[self.title] = Workspace.of(self)
        return dict(list(kept.items())[-_MOST_SET_ASIDE:])

    def return_to(self, title: str) -> None:
        """Take up work that was set aside. Plans found since under other labels stay."""
        if earlier := self.set_aside.pop(title, None):
            self.open(earlier.source)
            self.settings |= earlier.settings
            self.attachments |= earlier.attachments
            self.plans = earlier.plans | {
                label: plan for label, plan in self.plans.items() if label not in earlier.current
            }
            self.current |= earlier.current

    def change(self, **fields: Any) -> None:
        """Change fields of the source, keeping the settings. On an error nothing changes."""
        self.use(replace(self.source, **fields))

    def reword(self, words: PlainWords) -> None:
        """Give the model's names other words. The plans found so far stand, in the new words."""
        current = set(self.current)
        self.change(words=words)
        self.current |= current
        for label in current & self.plans.keys():
            plan = self.plans[label]
            self.plans[label] = plan._replace(
                model=map_models(plan.model, partial(with_words, words=words))
            )

    def use(self, source: Problem) -> None:
        """Put another problem in the place of this one, keeping the settings."""
        self.loaded, self.source = build(source), source
        self.current.clear()
