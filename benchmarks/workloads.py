"""The Python side of the model benchmarks, each in a process of its own: python workloads.py NAME ARGUMENT..."""

import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sbt_cpue.analysis import Analysis
from sbt_cpue.estimator import Estimator
from sbt_cpue.settings.loading import validate
from sbt_cpue.studies.primary.index import Index
from sbt_solvers.design import Terms


def timed(name: str, work: Callable[[], Any], times: int = 5) -> Any:
    seconds = []
    for _ in range(times):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    print(f"{name} {statistics.median(seconds):.4f} s")
    return result


def main(workbook: str, records: str) -> None:
    """The mixed model alone, and from the selected records to the indices. Saves the records for the peers."""
    analysis = Analysis(validate({"data": {"file": workbook, "years": [1969, 2013]}, "index": {"draws": 500}}))
    analysis.records.to_csv(records, index=False)
    print("dispersion", timed("fit", lambda: analysis.fit_terms(analysis.terms)).dispersion)
    timed("indices", lambda: Analysis(analysis.settings, analysis.source).indices)


def mixedlm(records: str) -> None:
    from mixedlm import lmer

    rows = pd.read_csv(records, dtype=dict.fromkeys(("year", "month", "area", "lat"), str))
    rows = rows.assign(
        y=np.log(rows["cpue"] + 0.2),
        **{f"{a}_{b}": rows[a] + "_" + rows[b] for a, b in (("area", "year"), ("lat", "year"), ("area", "month"))},
    )
    formula = "y ~ year + month + area + lat + (1 | area_year) + (1 | lat_year) + (1 | area_month)"
    print("dispersion", timed("fit", lambda: lmer(formula, rows)).sigma ** 2)


def write_sets(count: str, file: str) -> None:
    """Longline sets of 300 vessels in 1,500 one-degree squares, over 30 years."""
    generator, n = np.random.default_rng(1), int(count)
    sizes = {"year": 30, "month": 6, "square": 1500, "vessel": 300}
    levels = {name: generator.integers(size, size=n) for name, size in sizes.items()}
    rate = np.exp(1 + sum(generator.normal(0, 0.3, size)[levels[name]] for name, size in sizes.items()))
    catch = generator.poisson(3 * rate * generator.gamma(2, 0.5, n))
    pd.DataFrame({**levels, "year": 1990 + levels["year"], "cpue": catch / 3}).to_csv(file, index=False)


def sets(file: str) -> None:
    from sbt_cpue.studies.papers.model_structures import Structures

    candidates = {"square_fixed_vessel_random": {"fixed": ["square"], "random": ["vessel"]}}
    study = Structures("sets", pd.read_csv(file), None, (), 0.2, simulated=True, candidates=candidates)
    fit = timed("fit", lambda: study.fit("square_fixed_vessel_random"), times=1)
    timed("index", lambda: study.series_of(fit), times=1)
    print("dispersion", fit.dispersion)


def hauls(trawl: str, copies: str, file: str) -> None:
    """Each Tweedie mixed model from nothing. Further copies of the hauls have their catches jittered."""
    from sbt_solvers.laplace import fit_laplace
    from sbt_solvers.pql import fit_pql
    from sbt_solvers.rates import Amounts

    rows = pd.read_csv(trawl).rename(columns={"lingcod_kg": "catch", "area_swept_km2": "effort"})
    generator = np.random.default_rng(1)
    more = [rows.assign(catch=rows["catch"] * generator.lognormal(0, 0.1, len(rows))) for _ in range(int(copies) - 1)]
    rows, terms = pd.concat([rows, *more], ignore_index=True), Terms(("year", "stratum"), ("vessel", "stratum:year"))
    rows.to_csv(file, index=False)
    amounts = Amounts(rows, "catch", "effort")
    print("dispersion", timed("laplace", lambda: fit_laplace(amounts, terms)).dispersion)
    timed("pql", lambda: fit_pql(amounts, terms, 1.6))


def chain(workbook: str) -> None:
    from sbt_cpue.methods.tree_chain import fishery, run_chain
    from sbt_solvers.bagging import tree_pool

    cells = fishery(Analysis(validate({"data": {"file": workbook, "years": [1969, 2000]}})).selection.cells)
    with tree_pool() as pool:
        timed("chain", lambda: run_chain(cells, 100, [1], pool), times=3)


def cells(method: str, workbook: str) -> None:
    """A model of single cells on all the years. Its draws follow, so that they count towards the memory."""
    analysis = Analysis(validate({"data": {"file": workbook, "years": [1969, 2021]}}))
    print("cells", len(analysis.selection.cells))
    index = Index(timed("fit", lambda: Estimator(method, analysis), times=3))
    timed("draws", lambda: index.draws, times=1)


def field_years(workbook: str, copies: str) -> None:
    """The field on the cells of 1969-1988, and on copies of them in later years."""
    from sbt_solvers.field.fit import fit_field

    field = Estimator("field", Analysis(validate({"data": {"file": workbook, "years": [1969, 1988]}}))).model
    first = field.solution.cells
    every = pd.concat([first.assign(year=first["year"] + 20 * copy) for copy in range(int(copies))], ignore_index=True)
    timed("fit", lambda: fit_field(every, field.fleets), times=3)


def write_rows(workbook: str, copies: str, file: str) -> None:
    """The workbook's rows as CSV. Each copy lies in squares of its own, so that the records multiply too."""
    rows = Analysis(validate({"data": {"file": workbook}})).source.rows
    columns = ["year", "month", "area", "lat", "lon", "hooks", "catch", "fleet"]
    parts = [
        rows.assign(lon=(rows["lon"] + 35 * copy) % 360, hooks=rows["hooks"] + copy) for copy in range(int(copies))
    ]
    pd.concat(parts)[columns].to_csv(Path(file), index=False)


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
