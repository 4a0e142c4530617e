"""Twenty visitors at once, each moving a slider, reading for one to three seconds, and again.

A wait runs from sending the move to the end of the run that shows the whole answer. It leaves out
a browser's drawing. On What if nearly every move is a scenario that nobody has solved yet.
"""

import asyncio
import random
import time

import numpy as np
import psutil

from tests.benchmarks.harness import Row, peak_megabytes
from tests.benchmarks.tab import tab_on
from tests.browser.driving import serving

VISITORS = 20
PAGES = ("what-if", "simplify", "what-if", "budget")
QUERIES = {"budget": "case=sumatran-tiger&budget.period=total"}  # The view with a slider.
READING = (1.0, 3.0)
PATIENCE = 60


def run(quick):
    seconds = 30 if quick else 120
    with serving() as (address, command):
        waits, errors = asyncio.run(room(address, seconds))
        (server,) = psutil.Process(command.pid).children()
        megabytes = peak_megabytes(server.pid)
    every = [wait for page in waits.values() for wait in page] or [float("inf")]
    name, slow = f"{VISITORS} visitors for {seconds} s", np.percentile(every, 95)
    told = f"{len(errors)} in {len(every)} moves" + "".join(f": {e}" for e in errors[:1])
    yield Row(f"{name}: errors", told, "0", not errors)
    yield Row(f"{name}: 95th percentile of the wait", f"{slow:.2f} s", "2 s", bool(slow < 2))
    for page, own in waits.items():
        figures = "{:.2f} s, {:.2f} s".format(*np.percentile(own or [np.nan], [50, 95]))
        yield Row(f"{name}: median and 95th percentile on /{page}", figures)
    yield Row(f"{name}: the server's peak", f"{megabytes:.0f} MB", "2 GB", megabytes < 2000)


async def room(address, seconds):
    async with tab_on(address) as facilitator, asyncio.timeout(600):  # Kernels may need compiling.
        for page in PAGES:
            await facilitator.open(page, QUERIES.get(page, ""))
    waits, errors = {page: [] for page in PAGES}, facilitator.errors
    end = time.perf_counter() + seconds

    async def visitor(number):
        page, draws = PAGES[number % len(PAGES)], random.Random(number)
        async with tab_on(address) as tab:
            await asyncio.wait_for(tab.open(page, QUERIES.get(page, "")), PATIENCE)
            while time.perf_counter() < end:
                await asyncio.sleep(draws.uniform(*READING))
                slider = draws.choice(tab.sliders)
                stops = round((slider.max - slider.min) / slider.step)
                value = round(slider.min + slider.step * draws.randint(0, stops), 10)
                started = time.perf_counter()
                await asyncio.wait_for(tab.slide(slider, min(value, slider.max)), PATIENCE)
                waits[page].append(time.perf_counter() - started)
                if not any('class="pp-answer' in words for words in tab.words):
                    errors.append(f"/{page} gave no answer for {slider.label} = {value}.")
            if page == "what-if" and "what-if.changes" not in tab.query:
                errors.append("The moves did not reach the page.")
            errors.extend(tab.errors)

    ended = await asyncio.gather(*map(visitor, range(VISITORS)), return_exceptions=True)
    return waits, errors + [repr(failure) for failure in ended if failure is not None]
