"""How soon the command line answers: with nothing to do, once compiled, and on a first run."""

import os
import statistics
import subprocess
import sys
import tempfile

from tests.benchmarks.harness import Row, spread, timed


def seconds(*arguments, **environment):
    command = [sys.executable, "-m", "plainpolicy", *arguments]
    options = {"env": os.environ | environment, "capture_output": True, "check": True}
    return timed(subprocess.run, command, **options)[1]


def run(quick):
    for arguments, limit in ((["--help"], 0.3), (["solve", "sumatran-tiger"], 2)):
        times = [seconds(*arguments) for _ in range(6)][1:]
        name = f"plainpolicy {' '.join(arguments)}"
        yield Row(
            name, f"{spread(times, '.2f')} s", f"{limit} s", statistics.median(times) <= limit
        )
    with tempfile.TemporaryDirectory() as empty:
        first = seconds("solve", "sumatran-tiger", NUMBA_CACHE_DIR=empty)
    yield Row("The same on a first run, which compiles", f"{first:.0f} s")
