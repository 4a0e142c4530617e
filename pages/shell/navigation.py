"""The pages, with their titles and their fixed addresses."""

import streamlit as st

from plainpolicy.assets import EXPLORER

PAGES = {
    "start": ("Start", "What can I explore?"),
    "model": ("Model", "What are we assuming?"),
    "best-plan": ("Best plan", "What is the most we can get?"),
    "simplify": ("Simplify", "How simple can it be?"),
    "budget": ("Budget", "What does money buy?"),
    "sites": ("Sites", "How do we split it?"),
    "guarantee": ("Guarantee", "What can we promise?"),
    "teams": ("Teams", "What if we cannot confer?"),
    "what-if": ("What if", "Does the advice survive?"),
    "learn": ("Learn", "What is it worth to know?"),
    "field-guide": ("Field guide", "What do I do this year?"),
    "brief": ("Brief", "What do we tell those who decide?"),
    "describe": ("Your problem", "Describe your own problem"),
}
"""Each page's address, with its title and the question that it answers."""

GROUPS = {
    "The problem": ("start", "model", "describe"),
    "A plan": ("simplify", "best-plan"),
    "Limits": ("budget", "sites", "guarantee", "teams"),
    "Doubts": ("what-if", "learn"),
    "In the field": ("field-guide", "brief"),
}
"""The navigation, in the order of a decision. The form is reached from Start, and is not listed."""


def page(address: str) -> st.Page:
    """The page at ``address``."""
    script = EXPLORER / "pages" / f"{address.replace('-', '_')}.py"
    return st.Page(
        script,
        title=PAGES[address][0],
        url_path=address,
        default=address == "start",
        visibility="hidden" if address == "describe" else "visible",
    )


def route() -> st.Page:
    """Show the navigation, and return the page that was asked for."""
    return st.navigation({name: [*map(page, own)] for name, own in GROUPS.items()}, position="top")


def link(address: str, label: str | None = None) -> None:
    """A link to another page that keeps the visitor's workspace. ``label`` is markdown."""
    st.page_link(page(address), label=label or PAGES[address][1], icon=":material/arrow_forward:")
