"""What a plan is made for: one model, a team's model, or the models of several sites."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, TypeAlias

from plainpolicy.errors import Fault, InputError
from plainpolicy.model.model import Model, after_costs, substance_of
from plainpolicy.model.team import TeamModel

Kind: TypeAlias = Literal["model", "sites", "team"]


class SiteModels(tuple[Model, ...]):
    """The models of sites that are independent of each other, apart from a shared budget."""

    def before_costs(self) -> SiteModels:
        """The sites with their benefit alone as the reward, which is what a budget buys."""
        return SiteModels(site.before_costs() for site in self)

    def after_costs(self) -> SiteModels:
        """The sites with what they spend taken off their rewards."""
        return SiteModels(map(after_costs, self))

    def can_be_netted(self) -> bool:
        """Whether every site's money is in the unit of its reward, so it can be taken off that."""
        return all(
            site.cost_names
            and (
                site.cost_names[0] in site.charged
                or site.labels.unit == site.labels.cost_unit != ""
            )
            for site in self
        )

    def names(self) -> list[str]:
        """What to call each site."""
        return [f"{number}. {site.labels.title or 'Site'}" for number, site in enumerate(self, 1)]

    def check_alike(self) -> None:
        """Refuse sites whose totals cannot be added up."""
        first, faults = self[0], []
        for number, model in enumerate(self[1:], 2):
            place, file = f"site {number}", model.labels.title
            if model.horizon != first.horizon:
                ours, theirs = (
                    "no horizon" if m.horizon is None else f"a horizon of {m.horizon}"
                    for m in (model, first)
                )
                problem = (
                    f"It has {ours}, but site 1 has {theirs}, so one budget would not cover the "
                    "same period for both."
                )
                faults.append(Fault(problem, "Give all sites one --horizon.", place, file))
            if model.discount != first.discount:
                problem = (
                    f"Its discount is {model.discount:.10g}, but that of site 1 is "
                    f"{first.discount:.10g}, so later money would count differently at the two."
                )
                faults.append(Fault(problem, "Give all sites one --discount.", place, file))
        if faults:
            raise InputError.of(faults)


Subject: TypeAlias = Model | TeamModel | SiteModels


def kind_of(subject: Subject) -> Kind:
    """Whether this is one model, several sites or a team."""
    if isinstance(subject, Model):
        return "model"
    return "team" if isinstance(subject, TeamModel) else "sites"


def models_of(subject: Subject) -> SiteModels:
    """The model of each site. One model is one site, and so is a team's shared model."""
    if isinstance(subject, Model | TeamModel):
        return SiteModels([subject if isinstance(subject, Model) else subject.shared])
    return SiteModels(subject)


def first_model(subject: Subject) -> Model:
    """The model whose units, horizon and discount hold for the whole subject."""
    return models_of(subject)[0]


def map_models(subject: Subject, change: Callable[[Model], Model]) -> Subject:
    """The subject with ``change`` made to its model, to each site's, or to a team's shared one."""
    if isinstance(subject, TeamModel):
        shared = change(subject.shared)
        return subject if shared is subject.shared else subject.replace(shared=shared)
    return change(subject) if isinstance(subject, Model) else SiteModels(map(change, subject))


def is_model(subject: Subject, model: Model) -> bool:
    """Whether ``subject`` is one model, and differs from ``model`` in its words at most."""
    return isinstance(subject, Model) and substance_of(subject) == substance_of(model)
