"""False trend, error and coverage of the indices on simulated logbooks, with and without the correction.

python benchmarks/catchability.py power|targeting [LOGBOOKS [SCORES.csv [METHOD ...]]]

Each logbook's scores are added to SCORES.csv, so a run that was stopped can be continued, and LOGBOOKS = 0 only prints
the table. The logbooks come from reference/ in the folder of SBT_CPUE_OUTSIDE, and from ten_species.py.
"""

import os
import runpy
import sys
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path

from sbt_publish.running.machine import ONE_THREAD

os.environ.update(ONE_THREAD)

import pandas as pd

import sbt_cpue as sbt
from sbt_cpue.index import truth
from sbt_cpue.settings.loading import validate
from sbt_cpue.studies.primary.index import index_of

REFERENCE = Path(os.environ.get("SBT_CPUE_OUTSIDE", Path(__file__).parents[2] / "shared")) / "reference"
FORMS = {"trend": "+.2%", "error": ".1%", "coverage": ".1%"}
COLUMNS = ["series", "correct", *FORMS]
FIRST_SEED, DRAWS = 100, 1000


@dataclass(frozen=True)
class Scenario:
    """A generator of logbooks, its arguments, and the settings of `catchability` that should correct them."""

    generator: Path
    arguments: dict = field(default_factory=dict)
    settings: dict = field(default_factory=dict)
    most_logbooks: int = 1_000


def mixed_fishery(**arguments: float) -> Scenario:
    settings = {"gear": ["s(hbf)"], "other_species": ["BET", "YFT", "ALB", "SWO"]}
    return Scenario(REFERENCE / "mixed_fishery.py", {"others": 0.04, **arguments}, settings)


STUDIES = {
    "power": {
        "Newer vessels are better": Scenario(REFERENCE / "logbooks.py"),
        "Gear also changes": Scenario(REFERENCE / "logbooks.py", {"gear": 0.5, "homes": 2.0}, {"gear": ["line"]}),
        "No trend": Scenario(REFERENCE / "logbooks.py", {"turnover": 0.0}),
    },
    "targeting": {
        "Change of tactic": mixed_fishery(),
        "All changes": mixed_fishery(stock=0.07, turnover=0.02, deeper=4.0),
        "Recovery, one tactic": mixed_fishery(switch=-1, stock=0.07),
        "Ten species": Scenario(
            Path(__file__).with_name("ten_species.py"), {}, {"other_species": [f"sp{n}" for n in range(2, 11)]}, 20
        ),
    },
}


def scores(scenario: Scenario, seed: int, methods: list[str], file: Path) -> pd.DataFrame:
    """A row for each series, uncorrected and corrected. Uncorrected, no setting names any gear or species."""
    sets, known = runpy.run_path(str(scenario.generator))["logbook"](seed, **scenario.arguments)
    sets.to_csv(file, index=False)
    plain = sbt.Analysis(validate({"data": {"file": file}, "index": {"draws": DRAWS, "seed": seed}}))
    corrected = plain.changed("catchability", correct=True, **scenario.settings)
    abundance, rows = known["abundance"], []
    for method in methods:
        for correct, analysis in ((False, plain), (True, corrected)):
            index = index_of(method, analysis)
            name = "w0.8" if method == "mixed" else "cs"
            series = {method: index.draws}
            if method == "sets":
                series["sets, not inflated"] = index.own_draws
            elif method == "field" and correct and analysis.fishing.targeting:
                as_known = replace(index.correction, of_clusters=None)
                series["field, clusters taken as known"] = as_known.apply(index.estimator.index_draws(), seed)
            for label, draws in series.items():
                rows.append((label, correct, *against(sbt.split(draws.summary())[name], abundance)))
    if "field" in methods and scenario is STUDIES["targeting"]["Change of tactic"]:
        told = corrected.changed("catchability", gear=[*scenario.settings.get("gear", []), "tactic"], other_species=[])
        rows.append(
            ("field, true tactics", True, *against(sbt.split(index_of("field", told).indices)["cs"], abundance))
        )
    table = pd.DataFrame(rows, columns=COLUMNS)
    if "mixed" in methods:
        if "power" in known:
            table.loc[len(table)] = (
                "power",
                True,
                *against(corrected.fishing.power.table.set_index("year"), known["power"]),
            )
        warned = {trend.cause for trend in plain.unremoved}
        return table.assign(of_power=float("fishing power" in warned), of_targeting=float("targeting" in warned))
    return table.assign(of_power=None, of_targeting=None)


def against(table: pd.DataFrame, known: pd.Series) -> tuple[float, float, float]:
    """The false trend, the error and the coverage of one yearly series."""
    miss = truth.log_miss(table["estimate"], known)
    return truth.trend(miss), truth.error(miss), known.between(table["lower"], table["upper"]).mean()


def print_table(table: pd.DataFrame) -> None:
    """Means over the logbooks, uncorrected and then corrected; the largest Monte Carlo errors; and the warnings."""
    groups = table.groupby(["scenario", "series", "correct"], sort=False)[list(FORMS)]
    print("| Scenario | Series | False trend per year | Error | Coverage |\n" + "|---" * 5 + "|")
    for (scenario, series), own in groups.mean().groupby(["scenario", "series"]):
        cells = ("; ".join(sbt.words.number(value, form) for value in own[name]) for name, form in FORMS.items())
        print(f"| {scenario} | {series} | {' | '.join(cells)} |")
    errors = 100 * groups.sem().query("correct").max()
    print(
        f"\nEach scenario has at least {groups.size().min()} logbooks. After correction, the Monte Carlo errors are at "
        f"most {errors['trend']:.2f} percentage points for the trend and {errors['coverage']:.1f} for the coverage."
        "\nThe shares of the logbooks with a warning of fishing power and of targeting are:"
    )
    print(table.query("series == 'mixed'").groupby("scenario")[["of_power", "of_targeting"]].mean())


def main(study: str, logbooks: str = "50", file: str = "", *methods: str) -> None:
    path = Path(file or f"{study}_scores.csv")
    methods = methods or ("mixed", "field", *(["sets"] if study == "targeting" else []))
    done = set(pd.read_csv(path)[["scenario", "seed", "series"]].itertuples(index=False)) if path.exists() else set()
    with tempfile.TemporaryDirectory() as folder, sbt.quietly():
        for seed in range(FIRST_SEED, FIRST_SEED + int(logbooks)):
            for name, scenario in STUDIES[study].items():
                wanted = [method for method in methods if (name, seed, method) not in done]
                if wanted and seed < FIRST_SEED + scenario.most_logbooks:
                    table = scores(scenario, seed, wanted, Path(folder, "logbook.csv")).assign(scenario=name, seed=seed)
                    table.to_csv(path, mode="a", header=not path.exists(), index=False)
            print(f"{seed - FIRST_SEED + 1} of {logbooks}", end="\r", file=sys.stderr)
    print_table(pd.read_csv(path))


if __name__ == "__main__":
    main(*sys.argv[1:])
