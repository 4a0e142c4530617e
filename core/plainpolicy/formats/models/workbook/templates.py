"""Common problems as a few questions, whose answers become the named figures of a workbook.

The example answers are illustrative. The species follows the layout of Chadès et al. (2008), the
pest that of Regan et al. (2006) with reinvasion, and the weed that of Regan et al. (2011).
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from plainpolicy.errors import InputError
from plainpolicy.formats.faults import Faults
from plainpolicy.formats.models.workbook.layout import CHARGED, KIND
from plainpolicy.formats.models.workbook.reader import model_of_rows
from plainpolicy.model import Model
from plainpolicy.model.formulas import NamedFigure
from plainpolicy.model.words import capital, is_or_are

DISCOUNT = 0.95


class FormQuestion(NamedTuple):
    """One figure to ask for. ``words`` may hold {name}, and {verb} for its is or are."""

    figure: str
    words: str
    example: float
    is_money: bool = False


class Answer(NamedTuple):
    """A best guess, and how low and high the figure may be."""

    value: float | None
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Template:
    """A kind of problem.

    Attributes:
        orders: for each action that costs money, an example of what to call it.
        rows: takes the name and its verb, and gives the tables of states and numbers.
    """

    title: str
    story: str
    name: str
    orders: Mapping[str, str]
    questions: tuple[FormQuestion, ...]
    rows: Callable[[str, str], dict[str, Any]]
    is_harmful: bool = True

    def asked(self, question: FormQuestion, name: str) -> str:
        """A question in the words for this species."""
        return capital(question.words.format(name=name, verb=is_or_are(name)))

    def model(
        self,
        title: str,
        name: str,
        unit: str,
        orders: Mapping[str, str],
        answers: Mapping[str, Answer],
    ) -> Model:
        """The model, with a named figure for each answer. A fault is placed by its question."""
        name, faults, figures = name.strip() or self.name, Faults(), []
        for question in self.questions:
            with faults:
                figures.append(self._figure(question, name, unit.strip(), answers[question.figure]))
        faults.check()
        rows = self.rows(name, is_or_are(name))
        goal = next(state[1] for state in rows["States"] if state[3:])
        settings = {"Title": title.strip() or capital(name), "Discount": DISCOUNT, "Step": "year"}
        settings |= {"Reward unit": unit, "Cost unit": unit, "Goal": goal, CHARGED: "yes"}
        settings["Values"] = "cost" if self.is_harmful else "reward"
        told = {
            action: orders.get(action, "").strip() or own for action, own in self.orders.items()
        }
        rows |= {
            "Settings": list(settings.items()),
            "Figures": [tuple(vars(figure).values()) for figure in figures],
            "Actions": [("wait", "do nothing"), *told.items()],
            "Costs": [("wait", "all", 0), *((action, "all", f"{action}_cost") for action in told)],
        }
        return model_of_rows({name: _filled_out(name, table) for name, table in rows.items()})

    def _figure(self, question: FormQuestion, name: str, unit: str, answer: Answer) -> NamedFigure:
        words, (value, low, high) = self.asked(question, name), answer
        if value is None:
            raise InputError("There is no best guess.", "Give one, however rough.", words)
        if low is not None or high is not None:  # An end that is left blank is the guess itself.
            low, high = value if low is None else low, value if high is None else high
            if not low <= value <= high:
                remedy = "Give a lowest that is not above it, and a highest that is not below it."
                raise InputError("The best guess lies outside its range.", remedy, words)
        return NamedFigure(question.figure, value, low, high, words, unit * question.is_money)


def _filled_out(name: str, rows: Sequence[Sequence[Any]]) -> list[tuple[Any, ...]]:
    return [(*row, *[None] * (len(KIND[name].columns) - len(row))) for row in rows]


def _species(name: str, verb: str) -> dict[str, Any]:
    return {
        "States": [
            ("present", f"{name} {verb} still there", "present_now", "yes"),
            ("gone", f"{name} {verb} gone", "1 - present_now"),
        ],
        "Observations": [("seen", "a sighting"), ("unseen", "no sighting")],
        "Transitions": [
            ("all", "present", "gone", "extinction"),
            ("all", "present", "present", "rest"),
            ("protect", "present", "gone", "protected_extinction"),
            ("protect", "present", "present", "rest"),
            ("all", "gone", "gone", 1),
        ],
        "Detection": [
            ("all", "present", "seen", "chance_sighting"),
            ("all", "present", "unseen", "rest"),
            ("survey", "present", "seen", "detection"),
            ("survey", "present", "unseen", "rest"),
            ("all", "gone", "unseen", 1),
        ],
        "Rewards": [("all", "present", "worth")],
    }


def _pest(name: str, verb: str) -> dict[str, Any]:
    return {
        "States": [
            ("present", f"{name} {verb} present", "present_now"),
            ("absent", f"{name} {verb} gone", "1 - present_now", "yes"),
        ],
        "Observations": [("sign", f"a sign of {name}"), ("nothing", f"no sign of {name}")],
        "Transitions": [
            ("all", "present", "present", 1),
            ("control", "present", "absent", "kill"),
            ("control", "present", "present", "rest"),
            ("all", "absent", "present", "reinvasion"),
            ("all", "absent", "absent", "rest"),
        ],
        "Detection": [
            ("all", "all", "nothing", 1),
            ("monitor", "present", "sign", "detection"),
            ("monitor", "present", "nothing", "rest"),
        ],
        "Rewards": [("all", "present", "damage")],
    }


def _weed(name: str, verb: str) -> dict[str, Any]:
    return {
        "States": [
            ("plants", f"{name} {verb} growing", "plants_now"),
            ("seeds", "there are only seeds in the soil", "(1 - plants_now) * seeds_now"),
            ("clear", f"the site is clear of {name}", "(1 - plants_now) * (1 - seeds_now)", "yes"),
        ],
        "Observations": [("found", f"a sign of {name}"), ("nothing", f"no sign of {name}")],
        "Transitions": [
            ("all", "plants", "plants", 1),
            ("treat", "plants", "seeds", "kill"),
            ("treat", "plants", "plants", "rest"),
            ("all", "seeds", "clear", "seed_death"),
            ("all", "seeds", "plants", "(1 - seed_death) * germination"),
            ("all", "seeds", "seeds", "rest"),
            ("treat", "seeds", "clear", "seed_death"),
            ("treat", "seeds", "plants", "(1 - seed_death) * germination * (1 - kill)"),
            ("treat", "seeds", "seeds", "rest"),
            ("all", "clear", "seeds", "arrival"),
            ("all", "clear", "clear", "rest"),
        ],
        "Detection": [
            ("all", "all", "nothing", 1),
            ("search", "plants", "found", "detection"),
            ("search", "plants", "nothing", "rest"),
        ],
        "Rewards": [("all", "plants", "damage")],
    }


TEMPLATES = {
    "species": Template(
        "A threatened species",
        "It is hard to see, and may already be gone. Each year you protect it, survey for it, or "
        "do nothing.",
        "the species",
        {"protect": "protect the site", "survey": "survey"},
        (
            FormQuestion("present_now", "Chance that {name} {verb} still there now", 0.95),
            FormQuestion("worth", "Worth of each year that {name} {verb} there", 150_000, True),
            FormQuestion("extinction", "Yearly chance of dying out, unprotected", 0.12),
            FormQuestion("protected_extinction", "Yearly chance of dying out, protected", 0.05),
            FormQuestion("protect_cost", "Cost of a year of protection", 25_000, True),
            FormQuestion("detection", "Chance that a survey finds {name}, if there", 0.75),
            FormQuestion("survey_cost", "Cost of a survey", 8_000, True),
            FormQuestion("chance_sighting", "Yearly chance of a sighting without a survey", 0.05),
        ),
        _species,
        is_harmful=False,
    ),
    "pest": Template(
        "A pest to eradicate",
        "It does damage while it is there, and can come back. Each year you try to clear it, "
        "monitor for it, or do nothing.",
        "the pest",
        {"monitor": "monitor", "control": "run a control campaign"},
        (
            FormQuestion("present_now", "Chance that {name} {verb} present now", 0.5),
            FormQuestion("damage", "Damage in a year with {name}", 250_000, True),
            FormQuestion("kill", "Chance that a year of control clears {name}", 0.8),
            FormQuestion("control_cost", "Cost of a year of control", 90_000, True),
            FormQuestion("detection", "Chance that monitoring finds {name}, if present", 0.7),
            FormQuestion("monitor_cost", "Cost of a year of monitoring", 10_000, True),
            FormQuestion("reinvasion", "Yearly chance of reinvasion", 0.02),
        ),
        _pest,
    ),
    "weed": Template(
        "A weed with a seed bank",
        "Its seeds lie unseen in the soil after the plants are gone. Each year you treat the site, "
        "search it, or do nothing.",
        "the weed",
        {"search": "search the site", "treat": "treat the site"},
        (
            FormQuestion("plants_now", "Chance that {name} {verb} growing now", 0.9),
            FormQuestion("seeds_now", "If not, the chance that there are seeds in the soil", 0.5),
            FormQuestion("damage", "Damage in a year with plants", 60_000, True),
            FormQuestion("germination", "Yearly chance that living seeds come up", 0.3),
            FormQuestion("seed_death", "Yearly chance that the last seeds die", 0.25),
            FormQuestion("kill", "Chance that treatment kills all the plants", 0.9),
            FormQuestion("treat_cost", "Cost of a year of treatment", 20_000, True),
            FormQuestion("detection", "Chance that a search finds plants, if there", 0.8),
            FormQuestion("search_cost", "Cost of a search", 3_000, True),
            FormQuestion("arrival", "Yearly chance that new seeds arrive", 0.01),
        ),
        _weed,
    ),
}
