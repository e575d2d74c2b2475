"""A million sets to the index, with and without the correction, against pandas summing the same logbook.

python benchmarks/logbook.py [SETS]

Prints rows of a Markdown table. Times are of the processor, so that other work on the machine counts for little.
"""

import io
import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from measure import Run, measure
from run import row
from ten_species import SPECIES, logbook

PEER = """
import sys
import pandas as pd
sets = pd.read_csv(sys.argv[1])
date = pd.to_datetime(sets["date"], format="%d/%m/%Y %H:%M")
keys = {"year": date.dt.year, "month": date.dt.month}
keys |= {"lat": -sets["latitude"] // 5 * 5, "lon": sets["longitude"] // 5 * 5}
sets.assign(**keys).groupby(list(keys))[["hooks", "catch"]].sum().to_csv(sys.argv[2])
"""
READ = {
    "ours": ("from sbt_cpue import Analysis; from sbt_cpue.settings.loading import validate",
             "Analysis(validate({'data': {'file': 'logbook.csv'}})).source"),
    "pandas": ("import pandas as pd", "pd.read_csv('logbook.csv')"),
}  # fmt: skip
CORRECTED = ("catchability.correct=true", "catchability.gear=[hooks_per_basket]")
TARGETED = ("catchability.correct=true", f"catchability.other_species=[{', '.join(SPECIES[1:])}]")


def write_logbook(path: Path, sets: int) -> None:
    """Forty years in twelve columns. Nearly every number, time and position is unique, which is the costly case."""
    generator = np.random.default_rng(1)
    minutes = np.sort(generator.integers(40 * 365 * 1440, size=sets))
    date = pd.Series(pd.Timestamp("1981-01-01") + pd.to_timedelta(minutes, "min"))
    vessel = generator.integers(300, size=sets)
    hooks = generator.normal(3000, 250, sets).round(-1).astype(int)
    rate = 3 * np.exp(-minutes / minutes.max()) * generator.gamma(1, 1, sets)
    columns = {
        "set_id": [f"S{number:07}" for number in range(sets)],
        "vessel": [f"Vessel {number}" for number in vessel],
        "trip": vessel * 1000 + minutes // (90 * 1440),
        "date": date.dt.strftime("%d/%m/%Y %H:%M"),
        "latitude": generator.uniform(-50, -30, sets).round(4),
        "longitude": generator.uniform(-20, 180, sets).round(4),
        "hooks": hooks,
        "hooks_per_basket": generator.integers(6, 14, sets),
        "temperature": generator.normal(14, 3, sets).round(1),
        "catch": generator.poisson(rate * hooks / 1000),
        "bet": generator.poisson(1, sets),
        "yft": generator.poisson(0.5, sets),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def on_the_processor(*command: object, cwd: Path) -> Run:
    """Windows does not count the time of a child process, so there it is the time on the clock."""
    before = os.times()
    run = measure(sys.executable, *command, cwd=cwd)
    after = os.times()
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return replace(run, seconds=seconds or run.seconds)


def reading(imports: str, statement: str, folder: Path) -> Run:
    code = f"import time; {imports}; t = time.process_time(); {statement}; print('read', time.process_time() - t, 's')"
    return measure(sys.executable, "-c", code, cwd=folder).part("read")


def index(file: str, folder: Path, *settings: str) -> tuple[Run, pd.DataFrame]:
    options = [word for one in (f"data.file={file}", *settings) for word in ("--set", one)]
    run = on_the_processor("-m", "sbt_cpue", "index", *options, cwd=folder)
    lines = [line for line in run.output.splitlines() if line[:4].isdigit() or line.startswith("year,")]
    return run, pd.read_csv(io.StringIO("\n".join(lines)))


def main(sets: int = 1_000_000) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_logbook(folder / "logbook.csv", sets)
        peer = on_the_processor("-c", PEER, "logbook.csv", "cells.csv", cwd=folder)
        ours, from_sets = index("logbook.csv", folder)
        if not from_sets.equals(index("cells.csv", folder)[1]):
            raise SystemExit("The logbook and the cells that pandas made of it give different indices.")
        corrected, _ = index("logbook.csv", folder, *CORRECTED)
        read = {name: reading(*code, folder) for name, code in READ.items()}
        mixed = logbook(1, vessels=sets // 1200, sets=10)[0].drop(columns="tactic")
        mixed.to_csv(folder / "mixed.csv", index=False, date_format="%d/%m/%Y %H:%M")
        of_species = PEER.replace('["hooks", "catch"]', repr(["hooks", *SPECIES]))
        mixed_peer = on_the_processor("-c", of_species, "mixed.csv", "cells.csv", cwd=folder)
        targeted, _ = index("mixed.csv", folder, *TARGETED)
    row(f"Reading a logbook of {sets:,} sets", read["ours"], "`pandas.read_csv`", read["pandas"])
    row(f"`index` on a logbook of {sets:,} sets", ours, "pandas, reading and summing it", peer)
    row("The same, corrected for 300 vessels and their gear", corrected, "pandas, reading and summing it", peer)
    row(f"Ten species, corrected for {sets // 1200} vessels and targeting", targeted, "pandas, the same", mixed_peer)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
