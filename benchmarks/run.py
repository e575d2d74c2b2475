"""Prints each benchmark as a row of a Markdown table: python benchmarks/run.py [CASE...]. See docs/benchmarks.md."""

import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

from measure import Run, measure, median

HERE = Path(__file__).resolve().parent
OUTSIDE = Path(os.environ.get("SBT_CPUE_OUTSIDE", HERE.parents[1] / "shared")).resolve()
WORKBOOK, TRAWL = OUTSIDE / "data" / "CEData_Longline.xlsx", OUTSIDE / "data" / "trawl_lingcod.csv"
ON_WORKBOOK = (f"data.file={WORKBOOK}", "data.years=[1969, 2013]")
MAIN = "data, model, diagnostics, indices, comparison"
CASES: dict[str, Callable[[], None]] = {}
missed: list[str] = []


def case(function: Callable[[], None]) -> Callable[[], None]:
    CASES[function.__name__] = function
    return function


def row(name: str, ours: Run, peer_name: str, peer: Run, *, faster: float = 0, within: float = 0, mb: int = 0) -> None:
    """The target is to be `faster` by a factor, or `within` a multiple of the peer's time; and under `mb`."""
    ratio = peer.seconds / ours.seconds if faster else ours.seconds / peer.seconds
    met = (ratio >= faster if faster else not within or ratio <= within) and (not mb or ours.megabytes < mb)
    targets = [f"≥ {faster:g}"] * bool(faster) + [f"≤ {within:.2g}"] * bool(within) + [f"< {mb:,} MB"] * bool(mb)
    cost, peer_cost = (f"{run.seconds:.3g} s, {run.megabytes:,.0f} MB" for run in (ours, peer))
    shown = f"{float(f'{ratio:.3g}'):,g}× {'faster' if faster else 'its time'}"
    cells = [name, cost, peer_name, peer_cost, shown, ", ".join(targets) + ("" if met else " **missed**")]
    print(f"| {' | '.join(cells)} |", flush=True)
    missed.extend([] if met else [name])


def python(*arguments: object) -> Run:
    return measure(sys.executable, HERE / "workloads.py", *arguments)


def r(*arguments: object, limit: float | None = None) -> Run:
    return measure("Rscript", HERE / "peers.R", *arguments, limit=limit)


def product(*arguments: object, settings: tuple[str, ...] = ()) -> Run:
    return measure(sys.executable, "-m", "sbt_cpue", *arguments, *(word for one in settings for word in ("--set", one)))


@cache
def baseline(name: str) -> Run:
    return measure("Rscript", f"reference/baseline_{name}.R", cwd=OUTSIDE)


def same_model(ours: Run, peer: Run) -> Run:
    """A race counts only if both reach the same answer."""
    found = [run.number("dispersion {}") for run in (ours, peer)]
    if abs(found[0] / found[1] - 1) > 1e-3:
        raise SystemExit(f"The dispersions differ: {found[0]} and {found[1]}.")
    return peer.part("fit")


@case
def model() -> None:
    ours, script = python("main", WORKBOOK, "records.csv"), baseline("indices").part("fit", "draws and indices")
    row("Mixed fit", ours.part("fit"), "lme4", same_model(ours, r("main", "records.csv")), faster=5)
    row("Mixed fit", ours.part("fit"), "mixedlm", same_model(ours, python("mixedlm", "records.csv")), faster=1)
    row("Fit and indices, 500 draws", ours.part("indices"), "R indices, less reading", script, faster=50)


@case
def commands() -> None:
    index = median([product("index", settings=ON_WORKBOOK) for _ in range(5)])
    row("`index`, 2,000 draws", index, "R indices", baseline("indices"), faster=10)
    bare = median([measure(sys.executable, "-c", "import pandas") for _ in range(5)])
    row("`--help`", median([product("--help") for _ in range(5)]), "importing pandas", bare, within=1)
    row("`index`, 100,000 draws", product("index", settings=(*ON_WORKBOOK, "index.draws=100000")), "2,000 draws", index,
        mb=1000)  # fmt: skip
    runs = []
    for copies in (1, 10):
        python("write_rows", WORKBOOK, copies, "rows.csv")
        runs.append(median([product("index", settings=("data.file=rows.csv",)) for _ in range(3)]))
    row("`index`, 10× the rows", runs[1], "1× the rows", runs[0], within=10, mb=int(10 * runs[0].megabytes))


@case
def vessels() -> None:
    """lme4 holds a dense matrix of sets by squares, so its case doubles for as long as time and memory allow."""
    import psutil

    count, largest = 12_500, None
    while count <= 500_000 and (not largest or 2.2 * largest[2].megabytes < psutil.virtual_memory().available / 2**20):
        python("write_sets", count, "sets.csv")
        try:
            largest = count, python("sets", "sets.csv"), r("sets", "sets.csv", limit=600)
        except TimeoutError:
            break
        count *= 2
        if largest[2].seconds > 330:  # twice the sets take it twice as long
            break
    if not largest:
        raise SystemExit("lme4 finished no case in ten minutes.")
    count, ours, peer = largest[0], largest[1], same_model(*largest[1:])
    row(f"{count:,} sets, fit and index", ours.part("fit", "index"), "lme4", peer, faster=1)
    python("write_sets", 500_000, "sets.csv")
    row("500,000 sets, fit and index", python("sets", "sets.csv").part("fit", "index"), f"lme4, {count:,} sets", peer,
        faster=1, mb=2000)  # fmt: skip


@case
def tweedie() -> None:
    ours, tenfold = python("hauls", TRAWL, 1, "hauls.csv"), python("hauls", TRAWL, 10, "tenfold.csv")
    peer = same_model(ours, r("hauls", "hauls.csv"))
    for name, key, target in (("Laplace", "laplace", 3), ("PQL", "pql", 10)):
        row(f"Tweedie {name} fit", ours.part(key), "glmmTMB", peer, faster=target)
        row(f"Tweedie {name} fit, 10× the hauls", tenfold.part(key), "1× the hauls", ours.part(key), within=12)


@case
def trees() -> None:
    script = baseline("trees").part("cells,")
    row("One chain of trees", python("chain", WORKBOOK).part("chain"), "R trees", script, faster=10)
    chapter = product("run", "trees", "--out", "trees", settings=(ON_WORKBOOK[0], "trees.years=[1969, 2000]"))
    row("Chapter `trees`, 1969–2000", chapter, "R trees", script, within=2)
    row("Chapter `validation`", product("run", "validation", "--out", "validation"), "R trees", script, within=1)


@case
def book() -> None:
    product("init", "copy")
    build = ("build", "copy/paper.yml", "--format", "html", "--format", "pdf")
    five = (*ON_WORKBOOK, f"chapters=[{MAIN}]")
    first = product(*build, "--out", "five", settings=five)
    row("Five chapters to HTML and PDF", first, "R indices", baseline("indices"), within=1.5)
    with Path("copy/book/discussion.md").open("a", encoding="utf-8") as discussion:
        discussion.write("\nOne more sentence.\n")
    again = product(*build, "--out", "five", settings=five)
    row("The same after a change of prose", again, "from nothing", first, within=1 / 3)
    whole = product(
        *build[:2], "--out", "whole", settings=(*ON_WORKBOOK, f"chapters=[{MAIN}, structures, tweedie, trees]")
    )
    row("All but `validation`, in three formats", whole, "R trees", baseline("trees").part("cells,"), within=3)


def main(names: list[str]) -> None:
    if unknown := set(names) - set(CASES):
        raise SystemExit(f"No case is called {unknown.pop()}. The cases are {', '.join(CASES)}.")
    if not shutil.which("Rscript") or not WORKBOOK.is_file():
        raise SystemExit(f"The benchmarks need R and the data in {OUTSIDE}. See docs/benchmarks.md.")
    os.environ.update({f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")})  # as the command does
    print("| Task | sbt-cpue | Peer | Peer’s cost | Ratio | Target |\n|---|---|---|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in names or CASES:
            CASES[name]()
        os.chdir(HERE)
    print(f"\nMissed: {'; '.join(missed)}." if missed else "\nEvery target is met.")


if __name__ == "__main__":
    main(sys.argv[1:])
