"""How long a room waits: for the plan after a what-if slider, and for a 20 by 20 sweep."""

import re
import statistics
from collections.abc import Iterator

from playwright.sync_api import sync_playwright

from plainpolicy.api.scenarios import sweep, what_if
from tests.benchmarks.harness import Row, spread, timed
from tests.browser.driving import CHROMIUM_OPTIONS, Visitor, find_chromium, serving

_SLIDER = "what-if slider on the Sumatran tiger, to the new three-rule plan on the screen"
_SWEEPS = {
    "costs": ["manage_cost=5:50:20", "survey_cost=1:50:20"],
    "chances of dying out": ["extinction=0.02:0.3:20", "managed_extinction=0.01:0.1:20"],
}

# Timed in the browser: from the key to the first frame with new figures and a new graph.
_TIME_NEXT_MOVE = """() => {
    const parts = ['.pp-figures', '.pp-drawing'];
    const shown = () => parts.map(s => document.querySelector(s)?.innerHTML);
    const before = shown();
    window.moved = new Promise(resolve => document.addEventListener('keydown', () => {
        const began = performance.now();
        const look = () => shown().every((now, i) => now && now !== before[i])
            || performance.now() - began > 10000
            ? resolve(performance.now() - began) : requestAnimationFrame(look);
        look();
    }, {once: true, capture: true}));
}"""


def run(quick: bool) -> Iterator[Row]:
    what_if("sumatran-tiger", {"worth": 100}, size=2)  # Compiles the kernels.
    for name, vary in _SWEEPS.items():
        found, seconds = timed(sweep, "sumatran-tiger", vary)
        proved = sum(cell.result.status == "optimal" for cell in found.cells)
        measured = f"{seconds:.1f} s; {proved} of {len(found.cells)} plans proved best"
        yield Row(f"20 by 20 sweep of the Sumatran tiger's {name}", measured, "30 s", seconds < 30)
    if not (path := find_chromium()):
        yield Row(_SLIDER, "not measured: no chromium", "500 ms")
        return
    with sync_playwright() as playwright, serving() as (address, _):
        browser = playwright.chromium.launch(executable_path=path, args=CHROMIUM_OPTIONS)
        moves = list(_moves(Visitor(browser, address).open("what-if"), 3 if quick else 7))
        browser.close()
    yield Row(_SLIDER, f"{spread(moves, '.0f')} ms", "500 ms", statistics.median(moves) <= 500)


def _moves(visitor, count):
    """Each move is to a value not seen before, so that nothing comes from the cache."""
    for _ in range(count):
        visitor.page.evaluate(_TIME_NEXT_MOVE)
        visitor.page.get_by_role("slider", name=re.compile(r"dying out\W+managed")).press(
            "ArrowLeft"
        )
        yield visitor.page.evaluate("window.moved")
        visitor.settle()
