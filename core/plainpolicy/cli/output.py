"""What the commands print: answers on standard output, progress and notices on standard error."""

from __future__ import annotations

import json
import signal
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from plainpolicy.cli import printable
from plainpolicy.model import Model
from plainpolicy.policy import words
from plainpolicy.policy.plans import Graph
from plainpolicy.result import Result
from plainpolicy.watch import Watch

_RULES_SHOWN = 25
_STATUS = {
    "optimal": "proved to be the best, within the precision",
    "finished": "finished, without proof that it is the best",
    "stopped": "stopped before it could finish",
}


def say(text: str) -> None:
    """Print part of the answer."""
    print(printable(text))


def notify(notices: Iterable[str]) -> None:
    """Print notices."""
    for notice in notices:
        print(printable(f"Note: {notice}"), file=sys.stderr)


def print_json(content: Mapping[str, Any]) -> None:
    """Print one JSON object."""
    print(json.dumps(content, allow_nan=False))


def print_figures(rows: Iterable[tuple[str, str]]) -> None:
    """Print labelled figures in two columns."""
    figures = list(rows)
    width = max(len(label) for label, _ in figures)
    for label, text in figures:
        say(f"{label:<{width}}  {text}")


@contextmanager
def watching() -> Iterator[Watch]:
    """A watch whose progress is shown. A first Ctrl-C asks for the best answer so far."""
    watch, ended = Watch(), threading.Event()

    def interrupt(*_: object) -> None:
        if watch.stopped:
            raise KeyboardInterrupt
        watch.stop()

    main = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGINT, interrupt) if main else None
    display = threading.Thread(target=_show_progress, args=(watch, ended), daemon=True)
    display.start()
    try:
        yield watch
    finally:
        ended.set()
        display.join()
        if main:
            signal.signal(signal.SIGINT, before)


def _show_progress(watch: Watch, ended: threading.Event) -> None:
    if ended.wait(1.5):
        return
    if not sys.stderr.isatty():
        shown = ""
        while not ended.wait(2.0 if shown else 0):
            if (line := _progress_line(watch)) != shown:
                print(shown := line, file=sys.stderr)
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("") as status:
        while not ended.wait(0.2):
            status.update(Text(_progress_line(watch)))


def _progress_line(watch: Watch) -> str:
    if watch.compiling:
        return "Preparing the solver; this is slow only the first time"
    if (progress := watch.latest) is None:
        return "Working"
    low, high = progress.lower_bound, progress.upper_bound
    bounds = "" if low is None or high is None else f": {low:.7g} to {high:.7g}"
    return printable(progress.message + bounds)


def figures(result: Result, is_cost: bool = False) -> list[tuple[str, str]]:
    """The figures that a result has, as ``print_figures`` takes them."""
    sign = -1 if is_cost else 1
    error = f" ± {result.value_error:.2g} (simulated)" if result.value_error else " (exact)"
    rows = [("Cost" if is_cost else "Value", f"{sign * result.value:.7g}{error}")]
    if result.lower_bound is not None and result.upper_bound is not None:
        low, high = sorted((sign * result.lower_bound, sign * result.upper_bound))
        rows.append(("Best possible", f"between {low:.7g} and {high:.7g}"))
    for label, figure, factor in (
        ("The method promised", result.promised, sign),
        ("Largest gap to the full set", result.gap, 1),
        ("Expected spend", result.spend, 1),
        ("Worst case", result.worst_case, sign),
        ("Most that can be promised", result.highest_floor, sign),
    ):
        if figure is not None:
            rows.append((label, f"{factor * figure + 0.0:.7g}"))
    if result.overspend_chance is not None:
        rows.append(("Chance of overspending", words.percent(result.overspend_chance)))
    rows.append(("Size", words.counted(result.policy.size, "rule")))
    if result.method != "evaluate":
        rows.append(("Search", f"{_STATUS[result.status]} ({result.seconds:.2f} s)"))
    return rows


def print_rules(rules: Sequence[str]) -> None:
    """Print numbered rules, if they are few enough to read."""
    if len(rules) <= _RULES_SHOWN:
        for index, rule in enumerate(rules, 1):
            say(f"{index:>3}. {rule}")
        say("")


def show(
    model: Model, result: Result, as_json: bool, extra: Sequence[tuple[str, str]] = ()
) -> None:
    """Print a result: the plan in words, then its figures and any ``extra`` ones."""
    notify(result.notices)
    if as_json:
        print_json(result.to_dict())
        return
    plan = result.policy
    sentence = words.summary(model, plan)
    say(sentence + "\n")
    if isinstance(plan, Graph) and 1 < plan.size <= _RULES_SHOWN and "Rule 1:" not in sentence:
        print_rules(words.rules(model, plan))
    print_figures([*figures(result, model.is_cost), *extra])
