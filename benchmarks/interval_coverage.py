"""How often the 95% intervals of Constant Squares hold the true index in the last ten years, plain and widened.

python benchmarks/interval_coverage.py [FISHERIES]
"""

import os
import sys

from sbt_publish.running.machine import ONE_THREAD

os.environ.update(ONE_THREAD)

import pandas as pd

from sbt_cpue.analysis import Analysis
from sbt_cpue.observations.simulation import Scenario, simulate
from sbt_cpue.settings.loading import validate
from sbt_cpue.studies.primary.index import PrimaryIndex
from sbt_errors import attempt, quietly

SCENARIO = Scenario(years=(1981, 2016), visits=(260, 60), thinning=3)
FIRST_SEED = 100


def covered(seed: int, method: str) -> dict[str, object]:
    """Where the replay gives no ratio, the interval stays as it is."""
    fishery = simulate(seed, SCENARIO)
    headline = PrimaryIndex(Analysis(validate({"index": {"method": method, "series": "cs"}}), fishery.catch_effort()))
    ratio, _ = attempt(lambda: headline.interval_ratio)
    row: dict[str, object] = {"method": method, "ratio": ratio}
    for name, factor in (("plain", 1), ("widened", ratio or 1)):
        table = headline.with_ratio(factor).iloc[-10:]
        row[name] = fishery.truth[table.index].between(table["lower"], table["upper"]).mean()
    return row


def main(fisheries: int = 100) -> None:
    rows = []
    for seed in range(FIRST_SEED, FIRST_SEED + fisheries):
        with quietly():
            rows += [covered(seed, method) for method in ("mixed", "field")]
        print(f"{len(rows) // 2} of {fisheries}", end="\r", file=sys.stderr)
    print("| Method | Plain | Widened | Median ratio | Ratio above 1 | No ratio |\n|---|---|---|---|---|---|")
    for method, own in pd.DataFrame(rows).astype({"ratio": float}).groupby("method", sort=False):
        shares = " | ".join(f"{own[name].mean():.1%} ± {100 * own[name].sem():.1f}" for name in ("plain", "widened"))
        ratios = own["ratio"]
        print(f"| {method} | {shares} | {ratios.median():.2f} | {(ratios > 1).sum()} | {ratios.isna().sum()} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
