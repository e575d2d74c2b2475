"""Prints each benchmark as a row of a Markdown table: python benchmarks/run.py [CASE...].

`make bench CASES="default rebuilds"` runs only some of the cases: model, commands, vessels, tweedie, trees, cells,
book, default and rebuilds. docs/benchmarks.md gives the method.

R comes from Debian: r-cran-lme4 r-cran-arm r-cran-readxl r-cran-glmmtmb r-cran-ipred r-cran-tmb r-cran-rcppeigen
r-cran-mgcv g++ libopenblas0-pthread.

The data and the R baselines are not part of this project. SBT_CPUE_OUTSIDE names the folder that holds them, by default
`shared` beside the checkout. It needs data/CEData_Longline.xlsx, data/trawl_lingcod.csv, and in reference/ the scripts
baseline_indices.R, baseline_trees.R and baseline_cells.R, with the files that they load.
"""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from measure import Run, measure, median

HERE = Path(__file__).resolve().parent
OUTSIDE = Path(os.environ.get("SBT_CPUE_OUTSIDE", HERE.parents[1] / "shared")).resolve()
WORKBOOK, TRAWL = OUTSIDE / "data" / "CEData_Longline.xlsx", OUTSIDE / "data" / "trawl_lingcod.csv"
ON_WORKBOOK = (f"data.file={WORKBOOK}", "data.years=[1969, 2013]")
MAIN = "data, model, diagnostics, indices, comparison"
CASES: dict[str, Callable[[], None]] = {}


def case(function: Callable[[], None]) -> Callable[[], None]:
    CASES[function.__name__] = function
    return function


def row(name: str, ours: Run, peer_name: str, peer: Run, *, faster: bool = False) -> None:
    """The ratio is how many times `faster` we are, or else what multiple of the peer's time we take."""
    ratio = peer.seconds / ours.seconds if faster else ours.seconds / peer.seconds
    cost, peer_cost = (f"{run.seconds:.3g} s, {run.megabytes:,.0f} MB" for run in (ours, peer))
    shown = f"{float(f'{ratio:.3g}'):,g}× {'faster' if faster else 'its time'}"
    print(f"| {' | '.join([name, cost, peer_name, peer_cost, shown])} |", flush=True)


def python(*arguments: object) -> Run:
    return measure(sys.executable, HERE / "workloads.py", *arguments)


def r(*arguments: object, limit: float | None = None) -> Run:
    return measure("Rscript", HERE / "peers.R", *arguments, limit=limit)


def product(*arguments: object, settings: tuple[str, ...] = (), cache: Path | None = None) -> Run:
    options = [word for one in settings for word in ("--set", one)]
    return measure(sys.executable, "-m", "sbt_cpue", *arguments, *options, cache=cache)


def append(file: str, text: str) -> None:
    with Path(file).open("a", encoding="utf-8") as stream:
        stream.write(f"\n{text}\n")


def same_results(one: str, other: str) -> int:
    """The number of result files in two output folders, which must be the same to the byte."""
    ours, theirs = ({path.name: path.read_bytes() for path in Path(out, "results").iterdir()} for out in (one, other))
    if differing := sorted(name for name in ours | theirs if ours.get(name) != theirs.get(name)):
        raise SystemExit(f"These results differ between the builds '{one}' and '{other}': {', '.join(differing)}.")
    return len(ours)


def running_only(chapters: list[str], run: Run) -> Run:
    """A rebuild counts only if it ran just these chapters, and they shared their fits."""
    if (ran := sorted(re.findall(r"(\w+): running", run.output))) != sorted(chapters) or "code differs" in run.output:
        raise SystemExit(f"The rebuild ran {ran}, and should have run {chapters} with the kept fits:\n{run.output}")
    return run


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
    row("Mixed fit", ours.part("fit"), "lme4", same_model(ours, r("main", "records.csv")), faster=True)
    row("Mixed fit", ours.part("fit"), "mixedlm", same_model(ours, python("mixedlm", "records.csv")), faster=True)
    row("Fit and indices, 500 draws", ours.part("indices"), "R indices, less reading", script, faster=True)


@case
def commands() -> None:
    index = median([product("index", settings=ON_WORKBOOK) for _ in range(5)])
    row("`index`, 2,000 draws", index, "R indices", baseline("indices"), faster=True)
    bare = median([measure(sys.executable, "-c", "import pandas") for _ in range(5)])
    row("`--help`", median([product("--help") for _ in range(5)]), "importing pandas", bare)
    row("`index`, 100,000 draws", product("index", settings=(*ON_WORKBOOK, "index.draws=100000")), "2,000 draws", index)
    runs = []
    for copies in (1, 10):
        python("write_rows", WORKBOOK, copies, "rows.csv")
        runs.append(median([product("index", settings=("data.file=rows.csv",)) for _ in range(3)]))
    row("`index`, 10× the rows", runs[1], "1× the rows", runs[0])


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
    row(f"{count:,} sets, fit and index", ours.part("fit", "index"), "lme4", peer, faster=True)
    python("write_sets", 500_000, "sets.csv")
    row(
        "500,000 sets, fit and index",
        python("sets", "sets.csv").part("fit", "index"),
        f"lme4, {count:,} sets",
        peer,
        faster=True,
    )


@case
def tweedie() -> None:
    ours, tenfold = python("hauls", TRAWL, 1, "hauls.csv"), python("hauls", TRAWL, 10, "tenfold.csv")
    peer = same_model(ours, r("hauls", "hauls.csv"))
    for name, key in (("Laplace", "laplace"), ("PQL", "pql")):
        row(f"Tweedie {name} fit", ours.part(key), "glmmTMB", peer, faster=True)
        row(f"Tweedie {name} fit, 10× the hauls", tenfold.part(key), "1× the hauls", ours.part(key))


@case
def trees() -> None:
    script = baseline("trees").part("cells,")
    row("One chain of trees", python("chain", WORKBOOK).part("chain"), "R trees", script, faster=True)
    chapter = product("run", "trees", "--out", "trees", settings=(ON_WORKBOOK[0], "trees.years=[1969, 2000]"))
    row("Chapter `trees`, 1969–2000", chapter, "R trees", script)


@case
def cells() -> None:
    def script(method: str) -> Run:
        return measure("Rscript", "reference/baseline_cells.R", method, cwd=OUTSIDE).part("cells,")

    field = python("cells", "field", WORKBOOK).part("fit")
    row("Spatio-temporal fit, 8,240 cells", field, "TMB", script("field"), faster=True)
    row("Delta GAM, both parts", python("cells", "gam", WORKBOOK).part("fit"), "mgcv", script("gam"), faster=True)
    short, long = (python("field_years", WORKBOOK, copies).part("fit") for copies in (1, 4))
    row("Spatio-temporal fit, 80 years", long, "20 years", short)


@case
def book() -> None:
    product("init", "five")
    build = partial(product, "build", "five/paper.yml", "--out", "five/out", "--format", "html", "--format", "pdf")
    five, kept = (*ON_WORKBOOK, f"chapters=[{MAIN}]"), Path("five-cache")
    first = build(settings=five, cache=kept)
    row("Five chapters to HTML and PDF", first, "R indices", baseline("indices"))
    append("five/book/discussion.md", "One more sentence.")
    row("The same after a change of prose", build(settings=five, cache=kept), "from nothing", first)


@case
def default() -> None:
    product("init", "default")
    script = baseline("trees").part("cells,")
    build = partial(product, "build", "default/paper.yml", "--out", "default/out", cache=Path("default-cache"))
    whole = build()
    row("The default book: both documents, in three formats", whole, "R trees", script)
    append("default/book/discussion.md", "One more sentence.")
    row("The same after a change of prose", build(), "from nothing", whole)
    exhibits = "exhibits={fig-map: {place: none}, fig-effort: {place: supplement}, tab-selection: {caption: Mine.}}"
    row("The same after a change of `exhibits`", build(settings=(exhibits,)), "from nothing", whole)


@case
def rebuilds(settings: tuple[str, ...] = ON_WORKBOOK[:1]) -> None:
    """An author's changes to the whole book on the workbook, one after another, with one cache and output folder."""

    def build(*changes: str) -> Run:
        return product("build", "week/paper.yml", "--out", "kept", settings=(*settings, *changes), cache=Path("cache"))

    def rows(name: str, run: Run) -> None:
        row(name, run, "from nothing", first)
        row(name, run, "no notebook", idle)

    product("init", "week")
    first = build()
    append("week/book/discussion.md", "One more sentence.")
    idle = running_only([], build())
    row("Workbook: a rebuild that runs no notebook", idle, "from nothing", first)
    moved = running_only([], build("exhibits={fig-indices: {place: supplement}}"))
    row("Moving a figure to the supplement", moved, "from nothing", first)
    reworded = {}
    for notebook in sorted(Path("week/notebooks").glob("*.md")):
        append(str(notebook), "One more sentence, in {{ 3 | spelt }} words.")
        reworded[notebook.stem] = running_only([notebook.stem], build())
    rows("Rewording one chapter (median)", median(list(reworded.values())))
    slowest = max(reworded, key=lambda name: reworded[name].seconds)
    rows(f"Rewording the slowest chapter, `{slowest}`", reworded[slowest])
    rows("Adding a case of the mixed model", build("sensitivity={Without areas 5 and 6: {data.areas: [4, 7, 8, 9]}}"))
    rows("Making the spatio-temporal model primary", build("index.method=field"))
    fresh = ("--fresh", "--format", "html", "--out", "fresh")
    product("build", "week/paper.yml", *fresh, settings=(*settings, "index.method=field"))
    print(f"All {same_results('kept', 'fresh')} results are the same without the cache.", file=sys.stderr)


def main(names: list[str]) -> None:
    if unknown := set(names) - set(CASES):
        raise SystemExit(f"No case is called {unknown.pop()}. The cases are {', '.join(CASES)}.")
    if not shutil.which("Rscript") or not WORKBOOK.is_file():
        raise SystemExit(f"The benchmarks need R and the data in {OUTSIDE}. See the top of benchmarks/run.py.")
    os.environ.update({f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")})  # as the command does
    print("| Task | sbt-cpue | Peer | Peer’s cost | Ratio |\n|---|---|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in names or CASES:
            CASES[name]()
        os.chdir(HERE)


if __name__ == "__main__":
    main(sys.argv[1:])
