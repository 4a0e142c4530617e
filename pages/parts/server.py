"""Runs Streamlit for ``plainpolicy explore``: ``server.py MODEL STREAMLIT-OPTIONS...``."""

from __future__ import annotations

import contextlib
import os
import sys
import threading
from pathlib import Path


def main(model: str, *options: str) -> None:
    """Serve the explorer until Ctrl-C or SIGTERM. An empty ``model`` is the opening case."""
    root = Path(__file__).resolve().parents[2]
    sys.path.insert(0, str(root))

    from streamlit import net_util
    from streamlit.runtime.pages_manager import PagesManager
    from streamlit.web import cli

    # On meeting an unknown origin, Streamlit would ask outside hosts for this machine's address.
    net_util.get_external_ip = net_util.get_internal_ip = lambda: None  # type: ignore[assignment]
    # Otherwise a first visit to a page's address would go by file names, and not through app.py.
    PagesManager.uses_pages_directory = False

    if model:
        _open(model)
    threading.Thread(target=_warm_up, daemon=True).start()
    status = 0
    try:
        cli.main(["run", str(root / "app.py"), *options], prog_name="plainpolicy")
    except SystemExit as leaving:
        status = int(leaving.code or 0)
    sys.stdout.flush()
    os._exit(status)  # Workers may be deep in compiled code, where nothing can interrupt them.


def _open(model: str) -> None:
    """Read the model or the study now, so that no page ever reads a path."""
    from pages.parts import session
    from plainpolicy.api.study import study_of

    session.opening = study_of(model)


def _warm_up() -> None:
    """Load or compile the kernels while the browser is still opening."""
    from pages.parts.solving import first_plan
    from pages.parts.workspace import OPENING_CASE, Source, build
    from plainpolicy.plots.graphs import draw_plan
    from plainpolicy.policy.plans import Graph
    from plainpolicy.watch import Watch

    with contextlib.suppress(Exception):  # A page that meets the same fault will report it.
        model = build(Source(OPENING_CASE))
        if isinstance(plan := first_plan(model, Watch()).results[-1].policy, Graph):
            draw_plan(model, plan)


if __name__ == "__main__":
    main(*sys.argv[1:])
