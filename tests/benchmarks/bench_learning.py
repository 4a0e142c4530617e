"""Rivals, ranges and fits: their times, and how often the intervals hold."""

import subprocess
import sys
import time

import numpy as np
from playwright.sync_api import sync_playwright

import plainpolicy
from tests.benchmarks.harness import Row, corpus
from tests.browser.driving import CHROMIUM_OPTIONS, Visitor, find_chromium, serving
from tests.surveys import TRUTH, as_records, in_doubt, simulated


def command(*words):
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "plainpolicy", *map(str, words)], check=True, capture_output=True
    )
    return time.perf_counter() - began


def sliders():
    """From a key press to the new sentence, in a browser."""
    with sync_playwright() as playwright, serving() as (address, _):
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_OPTIONS)
        visitor, waits = Visitor(browser, address).open("learn", case="tiger-rivals"), []
        headline = visitor.main.locator(".pp-answer").first
        for _ in range(5):
            before, began = headline.inner_text(), time.perf_counter()
            visitor.page.get_by_role("slider", name="Managing works").press("PageUp")
            visitor.page.wait_for_function(
                "old => document.querySelector('.pp-answer')?.innerText != old",
                arg=before,
                polling=20,
            )
            waits.append(time.perf_counter() - began)
            visitor.page.wait_for_timeout(1500)
    told = f"{np.median(waits):.2f} s ({min(waits):.2f} to {max(waits):.2f})"
    yield Row("moving a weight, to the new answer", told, "1 s", max(waits) < 1)


def run(quick):
    own = corpus() / "own"
    plainpolicy.learn("tiger-rivals", size=2, seconds=1)  # Compiles the kernels.
    seconds = command("learn", own / "rats.csv", "--size", 4)
    yield Row(
        "the rats' ranges with four rules, as a command", f"{seconds:.1f} s", "20 s", seconds < 20
    )
    seconds = command("fit", own / "occupancy.csv", own / "crossbill.csv")
    yield Row("the crossbills, as a command", f"{seconds:.1f} s", "5 s", seconds < 5)

    found = plainpolicy.learn(sorted(corpus().glob("rivals/finch*")))
    told = "{:.3f}; {:.2f} to {:.2f}".format(found.value, *found.details["worth_of_knowing"])
    yield Row(
        "four experts on the finch: value; worth of knowing", told, "85.12", found.value > 85.1
    )
    found = plainpolicy.learn("tiger-rivals", size=3, robust=True)
    loss = found.details["largest_loss"]
    yield Row(
        "the tiger rivals' largest loss",
        f"{loss:.3f} in {found.seconds:.1f} s",
        "203.41",
        loss < 203.415,
    )

    yield from sliders()

    times = []
    for sites in (1000, 10_000):
        records, began = as_records(simulated(0, sites, 10)), time.perf_counter()
        plainpolicy.fit(in_doubt(), records)
        times.append(time.perf_counter() - began)
    told = "{:.1f} s, {:.1f} s".format(*times)
    yield Row("a fit to 30,000 and to 300,000 visits", told, "×12", times[1] < 12 * times[0])

    count = 30 if quick else 200
    fits = [
        plainpolicy.fit(in_doubt(), as_records(simulated(seed))).figures for seed in range(count)
    ]
    shares = np.mean([[f.low <= TRUTH[f.name] <= f.high for f in each] for each in fits], axis=0)
    told = ", ".join(f"{share:.1%}" for share in shares)
    yield Row(
        f"95% intervals that hold, in {count} surveys",
        told,
        "95%",
        bool(0.92 < shares.mean() < 0.98),
    )
