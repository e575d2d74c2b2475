"""Runs a command, and measures its time and the peak memory of all its processes together."""

import contextlib
import os
import re
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

import psutil


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    output: str = ""

    def number(self, pattern: str) -> float:
        """The number that the command printed where the pattern has `{}`."""
        found = re.search(pattern.replace("{}", r"([-+.\de]+)"), self.output)
        if not found:
            raise SystemExit(f"Found no '{pattern}' in:\n{self.output}")
        return float(found[1])

    def part(self, *names: str) -> "Run":
        """The run with the time that it printed for these steps, as `NAME 1.23 s`."""
        return replace(self, seconds=sum(self.number(f"{name} {{}} s") for name in names))


def measure(*command: object, cwd: Path | None = None, limit: float | None = None, cache: Path | None = None) -> Run:
    """Fits and compiled code go to `cache`, or else to an empty one. Raises TimeoutError after `limit` seconds."""
    with tempfile.TemporaryFile("w+", encoding="utf-8") as log, tempfile.TemporaryDirectory() as empty:
        kept = Path(cache or empty).resolve()
        environment = os.environ | {"SBT_CPUE_CACHE": str(kept / "fits"), "NUMBA_CACHE_DIR": str(kept / "numba")}
        start, peak = time.perf_counter(), 0
        process = subprocess.Popen([str(word) for word in command], cwd=cwd, env=environment, stdout=log, stderr=log)
        while process.poll() is None:
            elapsed = time.perf_counter() - start
            if limit and elapsed > limit:
                process.kill()
                raise TimeoutError
            with contextlib.suppress(psutil.Error):
                parent = psutil.Process(process.pid)
                peak = max(peak, sum(one.memory_info().rss for one in (parent, *parent.children(recursive=True))))
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0.02 if elapsed < 3 else 0.1)
        seconds = time.perf_counter() - start
        log.seek(0)
        output = log.read()
    if process.returncode:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{output}")
    return Run(seconds, peak / 2**20, output)


def median(runs: list[Run]) -> Run:
    return Run(statistics.median(run.seconds for run in runs), max(run.megabytes for run in runs), runs[0].output)
