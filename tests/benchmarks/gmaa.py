"""Running GMAA*-ICE, the optimal team solver of the MADP toolbox, as a peer (Linux)."""

import gzip
import os
import resource
import subprocess
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from tests.benchmarks.harness import peak_megabytes

ICE = ("-G", "MAAstar", "-B", "BnB", "--BnB-ordering=Prob", "-C", "-g", "1")
MOST_BYTES = 3_000_000_000
LOADING, SIMULATING = 15.0, 10.0
"""The seconds allowed before and after its solving, which are not counted."""


@dataclass(frozen=True)
class PeerRun:
    """``value`` is None if it did not finish within ``seconds``, and ``ending`` says why."""

    heuristic: str
    value: float | None
    seconds: float
    megabytes: float
    ending: str = ""


def run_gmaa(program, model, horizon, heuristic, cap):
    """One undiscounted run. The time is GMAA's own, for its heuristic and its search."""
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)  # GMAA keeps its results under the home folder.
        (home / ".madp/results/GMAA").mkdir(parents=True)
        data = model.read_bytes()
        problem = home / model.name.removesuffix(".gz")
        problem.write_bytes(gzip.decompress(data) if model.suffix == ".gz" else data)
        with (home / "log").open("wb") as log:
            process = subprocess.Popen(
                [program, *ICE, "-Q", heuristic, "-h", str(horizon), str(problem)],
                stdout=log,
                stderr=log,
                cwd=home,
                env=os.environ | {"HOME": folder},
            )
            try:
                resource.prlimit(process.pid, resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
                resource.prlimit(process.pid, resource.RLIMIT_CORE, (0, 0))
                return _follow(process, home, heuristic, cap)
            finally:
                process.kill()
                process.wait()


def _follow(process, home, heuristic, cap):
    launched, begun, solved, megabytes = time.perf_counter(), None, None, 0.0
    while True:
        ended, now = process.poll() is not None, time.perf_counter()
        log = (home / "log").read_text(errors="replace")
        begun = begun or (now if "Planner initialized" in log else None)
        if solved is None:
            with suppress(OSError, IndexError):
                megabytes = peak_megabytes(process.pid)
            solved = now if "\nvalue=" in log else None
        if row := _result_row(home):
            ticks = int(row["wc-GMAA"]) + int(row["wc-Qcom"])
            seconds = ticks / os.sysconf("SC_CLK_TCK")
            return PeerRun(heuristic, float(row["value"]), seconds, megabytes)
        if solved and (ended or now > solved + SIMULATING):  # Its own figure comes only afterwards.
            value = float(log.split("\nvalue=")[1].split()[0])
            return PeerRun(heuristic, value, solved - begun, megabytes)
        spent = now - begun if begun else 0.0
        if ended:
            short = "out of memory" in log or "bad_alloc" in log
            return PeerRun(
                heuristic, None, spent, megabytes, "out of memory" if short else "failed"
            )
        if not solved and (spent > cap or (not begun and now > launched + LOADING)):
            return PeerRun(heuristic, None, spent, megabytes, "capped" if begun else "failed")
        time.sleep(0.02)


def _result_row(home):
    for path in home.glob(".madp/results/GMAA/*/*"):
        lines = path.read_text(errors="replace").splitlines(keepends=True)
        if len(lines) > 1 and lines[0].startswith("#hor") and lines[1].endswith("\n"):
            return dict(
                zip(map(str.strip, lines[0].split("\t")), lines[1].split("\t"), strict=False)
            )
    return None
