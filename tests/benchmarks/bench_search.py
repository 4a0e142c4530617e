"""The point-based search beside SARSOP, whose ``pomdpsol`` is found through SARSOP_BIN."""

import os
import re
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import plainpolicy
from tests.benchmarks.harness import Row, alone, corpus, peak_megabytes, spread

OPEN = [
    "classic/hallway.pomdp",
    "classic/hallway2.pomdp",
    "classic/tag-avoid.pomdp",
    "classic/milos-aaai97.pomdp",
    "classic/aloha.10.pomdp",
    "classic/RockSample_7_8.pomdpx",
    "conservation/gouldian4Exp_alt.pomdpx",
]
CLOSED = [
    *(f"classic/{name}.pomdp" for name in ("tiger.95", "cheese.95", "shuttle.95", "paint.95")),
    *(f"classic/{name}.pomdp" for name in ("4x3.95", "mini-hall2", "web-ad")),
    *(f"conservation/{name}.pomdp" for name in ("SumatranTiger", "weeds", "tiger2pop")),
]
SECONDS = 10
TICK = 0.01  # SARSOP's clock counts in these.


@dataclass(frozen=True)
class Run:
    seconds: float
    lower: float
    upper: float
    megabytes: float
    early: float | None = None


def ours(path, seed, cores):
    if cores:
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    plainpolicy.solve("classic-tiger")  # Loads the kernels.
    result = plainpolicy.solve(path, seconds=SECONDS, seed=seed)
    # The search's own bounds, without the gain from the final exact evaluation.
    early = [p.lower_bound for p in result.history if p.seconds <= 1][-1]
    last = result.history[-1]
    return Run(result.seconds, last.lower_bound, last.upper_bound, peak_megabytes(), early)


def sarsop(path):
    """Its last progress line, and its own times for initialising and for solving."""
    with tempfile.TemporaryDirectory() as folder, (Path(folder) / "log").open("w+") as log:
        command = [os.environ["SARSOP_BIN"], path, "--timeout", str(SECONDS), "-p", "0.001"]
        process, peak = subprocess.Popen(command, cwd=folder, stdout=log), 0.0
        while process.poll() is None:
            try:
                peak = peak_megabytes(process.pid)
            except (OSError, IndexError):  # It has just ended.
                break
            time.sleep(0.05)
        process.wait()
        log.seek(0)
        text = log.read()
    seconds, _, _, lower, upper, *_ = re.findall(r"^ [\d.]+ .*", text, re.MULTILINE)[-1].split()
    starting = re.search(r"initialization time : ([\d.]+)", text)[1]
    return Run(float(seconds) + float(starting), float(lower), float(upper), peak)


def middle(runs, figure):
    return statistics.median(map(figure, runs))


def gap(run):
    return run.upper - run.lower


def open_rows(name, repeats, peer):
    path, title = corpus() / name, Path(name).stem
    us, them = [], []
    for seed in range(repeats):
        us.append(alone(ours, path, seed, None).answer)
        them += [sarsop(path)] if peer else []
    one_core = alone(ours, path, 0, 1).answer
    early = spread([run.early for run in us], ".5g")
    gaps = f"{spread([*map(gap, us)])}; on one core {gap(one_core):.3g}"
    memory = max(run.megabytes for run in us)
    if not peer:
        yield Row(title, f"lower bound {early} after 1 s; gap {gaps}; {memory:.0f} MB")
        return
    lower, ratio = middle(them, lambda run: run.lower), middle(us, gap) / middle(them, gap)
    theirs = max(run.megabytes for run in them)
    yield Row(
        f"{title}: lower bound after 1 s",
        f"{early}; on one core {one_core.early:.5g}",
        f"SARSOP after 10 s: {spread([run.lower for run in them], '.5g')}",
        middle(us, lambda run: run.early) >= lower,
    )
    yield Row(
        f"{title}: gap after 10 s",
        f"{gaps}; ratio {ratio:.2f}",
        f"SARSOP: {spread([*map(gap, them)])}",
        ratio <= 1,
    )
    yield Row(
        f"{title}: peak memory",
        f"{memory:.0f} MB",
        f"{theirs:.0f} + 400 MB",
        memory <= theirs + 400,
    )


def closing_times(path):
    plainpolicy.solve(path)
    return [plainpolicy.solve(path, seed=seed).seconds for seed in range(5)]


def closed_row(name, peer):
    path, title = corpus() / name, f"{Path(name).stem}: time to 0.001"
    times = alone(closing_times, path).answer
    measured = (
        f"{spread([1000 * seconds for seconds in times], '.2g' if max(times) < 0.1 else '.0f')} ms"
    )
    if not peer:
        return Row(title, measured)
    theirs = statistics.median(sarsop(path).seconds for _ in range(5))
    ratio = statistics.median(times) / max(theirs, TICK)
    if theirs < TICK:
        return Row(title, measured, "SARSOP: under its clock's 10 ms", ratio <= 2)
    return Row(
        title, f"{measured}; ratio {ratio:.2f}", f"SARSOP: {1000 * theirs:.0f} ms", ratio <= 2
    )


def run(quick):
    peer = bool(os.environ.get("SARSOP_BIN"))
    for name in OPEN:
        yield from open_rows(name, 1 if quick else 3, peer)
    for name in CLOSED:
        yield closed_row(name, peer)
