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
    "field-guide": ("Field guide", "What do I do this year?"),
}
"""Each page's address, with its title and the question that it answers."""


def page(address: str) -> st.Page:
    """The page at ``address``."""
    script = EXPLORER / "pages" / f"{address.replace('-', '_')}.py"
    return st.Page(script, title=PAGES[address][0], url_path=address, default=address == "start")


def route() -> st.Page:
    """Show the navigation, and return the page that was asked for."""
    return st.navigation([*map(page, PAGES)], position="top")


def link(address: str, label: str | None = None) -> None:
    """A link to another page that keeps the visitor's workspace. ``label`` is markdown."""
    st.page_link(page(address), label=label or PAGES[address][1], icon=":material/arrow_forward:")
