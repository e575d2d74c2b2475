"""False trend, error and coverage of the indices on simulated logbooks, with and without the correction.

python benchmarks/catchability.py [LOGBOOKS [SCORES.csv]]

Each logbook's scores are added to SCORES.csv, so a run that was stopped can be continued, and LOGBOOKS = 0 only prints
the table. The logbooks come from reference/logbooks.py in the folder of SBT_CPUE_OUTSIDE.
"""

import os
import runpy
import sys
import tempfile
from pathlib import Path

from sbt_publish.running.machine import ONE_THREAD

os.environ.update(ONE_THREAD)

import pandas as pd

import sbt_cpue as sbt
from sbt_cpue.index import truth
from sbt_cpue.settings.loading import validate
from sbt_cpue.studies.primary.index import index_of

OUTSIDE = Path(os.environ.get("SBT_CPUE_OUTSIDE", Path(__file__).parents[2] / "shared"))
SCENARIOS = {
    "Newer vessels are better": {},
    "Gear also changes": {"gear": 0.5, "homes": 2.0},
    "No trend": {"turnover": 0.0},
}
SERIES = {"mixed": ("w0.8", "cs"), "field": ("cs",)}
NAMES = {"mixed_w0.8": "Mixed, w0.8", "mixed_cs": "Mixed, CS", "field_cs": "Spatio-temporal, CS", "power": "Power"}
FORMS = {"trend": "+.2%", "error": ".1%", "coverage": ".1%"}
FIRST_SEED, DRAWS = 100, 1000


def scores(scenario: str, seed: int, folder: Path) -> pd.DataFrame:
    """Each model is fitted once. Its corrected and uncorrected indices come from the same draws."""
    sets, known = runpy.run_path(str(OUTSIDE / "reference" / "logbooks.py"))["logbook"](seed, **SCENARIOS[scenario])
    sets.to_csv(folder / "logbook.csv", index=False)
    gear = ["line"] if "gear" in SCENARIOS[scenario] else []
    sections = {"data": {"file": folder / "logbook.csv"}, "catchability": {"gear": gear}}
    analysis = sbt.Analysis(validate(sections | {"index": {"draws": DRAWS, "seed": seed}}))
    power, rows = analysis.fishing.required_power(), []
    for method, names in SERIES.items():
        index = index_of(method, analysis)
        for correct in (False, True):
            tables = sbt.split(index.corrected(correct=correct).indices)
            rows += [(f"{method}_{name}", correct, *against(tables[name], known["abundance"])) for name in names]
    rows.append(("power", False, *against(power.table.set_index("year"), known["power"])))
    table = pd.DataFrame(rows, columns=["series", "correct", "trend", "error", "coverage"])
    return table.assign(scenario=scenario, seed=seed, warned=power.has_clear_trend)


def against(table: pd.DataFrame, known: pd.Series) -> tuple[float, float, float]:
    """The false trend, the error and the coverage of one yearly series."""
    miss = truth.log_miss(table["estimate"], known)
    return truth.trend(miss), truth.error(miss), known.between(table["lower"], table["upper"]).mean()


def print_table(table: pd.DataFrame) -> None:
    """Means over the logbooks, uncorrected and then corrected, and the largest Monte Carlo errors."""
    groups = table.groupby(["scenario", "series", "correct"], sort=False)[["trend", "error", "coverage"]]
    print("| Scenario | Series | False trend per year | Error | Coverage |\n" + "|---" * 5 + "|")
    for (scenario, series), own in groups.mean().groupby(["scenario", "series"], sort=False):
        cells = ("; ".join(sbt.words.number(value, form) for value in own[name]) for name, form in FORMS.items())
        print(f"| {scenario} | {NAMES[series]} | {' | '.join(cells)} |")
    errors = 100 * groups.sem().query("correct").max()
    print(
        f"\nEach scenario has at least {groups.size().min()} logbooks. After correction, the Monte Carlo errors are at "
        f"most {errors['trend']:.2f} percentage points for the trend and {errors['coverage']:.1f} for the coverage."
    )
    for scenario, share in table.groupby("scenario", sort=False)["warned"].mean().items():
        print(f"{scenario}: a clear trend in fishing power is reported for {share:.0%} of the logbooks.")


def main(logbooks: str = "100", file: str = "catchability_scores.csv") -> None:
    path = Path(file)
    done = set(pd.read_csv(path)[["scenario", "seed"]].itertuples(index=False)) if path.exists() else set()
    with tempfile.TemporaryDirectory() as folder, sbt.quietly():
        for seed in range(FIRST_SEED, FIRST_SEED + int(logbooks)):
            for scenario in (name for name in SCENARIOS if (name, seed) not in done):
                scores(scenario, seed, Path(folder)).to_csv(path, mode="a", header=not path.exists(), index=False)
            print(f"{seed - FIRST_SEED + 1} of {logbooks}", end="\r", file=sys.stderr)
    print_table(pd.read_csv(path))


if __name__ == "__main__":
    main(*sys.argv[1:])
