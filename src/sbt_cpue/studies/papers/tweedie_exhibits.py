"""The numbers of the Tweedie chapter, arranged for its tables and figures."""

from collections.abc import Mapping
from typing import Any, TypeVar

import pandas as pd

from sbt_cpue import words
from sbt_cpue.index.series import by_year, split
from sbt_cpue.studies.papers import tweedie_diagnostics as diagnostics
from sbt_cpue.studies.papers.catch_models import CatchModels

T = TypeVar("T")
Panels = dict[str, dict[Any, pd.DataFrame]]
_PARAMETERS = {"residual": "Dispersion φ", "power": "Power λ"}
_WITH_EFFECT = "With the effect of stratum × year"
_WITHOUT_EFFECT = "Without that effect (marginal)"
_DWARFS = 3  # a series whose bars are this many times as tall as the others' would flatten them


def parameter_table(study: CatchModels) -> pd.DataFrame:
    """As text: a row for each parameter, and a column for each model with its estimates and standard errors."""
    table, columns = study.parameters(), {}
    for model, rows in table.groupby("model", sort=False):
        columns[_label(study, model)] = {
            row.term: _with_error(row.term, row.estimate, row.se) for row in rows.itertuples()
        }
    names = {term: f"Variance, {words.term(term)}" for term in study.terms.random} | _PARAMETERS
    return pd.DataFrame(columns).reindex(names).rename(index=names).rename_axis("parameter")


def series_panels(study: CatchModels) -> Panels:
    """The standardised series by model, and by treatment of the random terms."""
    by_model = split(study.series(), "model")
    panels: Panels = {"By model": {_label(study, key): by_model[key] for key in study.fits}}
    tallest = {key: by_model[key]["upper"].max() for key in study.fits}
    if tallest.pop("glm_sqrt", 0) > _DWARFS * max(tallest.values()):
        root = words.name("glm_sqrt")
        panels[f"{root}, on its own scale"] = {root: panels["By model"].pop(root)}
    if study.terms.random:
        shown = {words.name(key): by_model[key] for key in ("glmm_pql", "glm_vessel_fixed") if key in by_model}
        shown["PQL, population average"] = by_model["glmm_pql"]["population_average"].to_frame("estimate")
        panels["By treatment of the random terms"] = shown
    return panels


def power_curves(profiles: pd.DataFrame) -> dict[str, pd.Series]:
    """The profiles of the variance power that have any value, by name."""
    return {words.name(key): curve for key, curve in profiles.items() if curve.notna().any()}


def envelopes(study: CatchModels, seed: int) -> dict[str, pd.DataFrame]:
    """The simulation envelope of each of Candy's models, by name."""
    fits = {key: fit for key, fit in study.fits.items() if fit is not study.exact}
    return {words.name(key): diagnostics.envelope(study, fit, seed) for key, fit in fits.items()}


def effects_by_year(study: CatchModels) -> pd.DataFrame:
    """The stratum-by-year effects, a column for each stratum."""
    return pd.DataFrame(_by_stratum(study, by_year(study.stratum_effects(), "stratum", "effect")))


def stratum_panels(study: CatchModels, table: pd.DataFrame) -> tuple[Panels, list[str]]:
    """From `series_by_stratum`: a panel for each stratum with a series, and the names of the others."""
    strata = _by_stratum(study, split(table, "stratum"))
    unknown = [name for name, rows in strata.items() if not (rows["marginal"] > 0).any()]
    shown = [name for name in strata if name not in unknown] or unknown
    panels: Panels = {
        name: {_WITH_EFFECT: strata[name], _WITHOUT_EFFECT: strata[name]["marginal"].to_frame("estimate")}
        for name in shown
    }
    return panels, unknown


def _label(study: CatchModels, model: str) -> str:
    if model == "glmm_laplace" and not study.terms.random:
        return "Maximum likelihood"
    return words.name(model)


def _with_error(term: str, value: float, error: float) -> str:
    if not error > 0:
        return f"{value:.2f}" if term == "power" else words.significant(value)
    if term in _PARAMETERS:
        return f"{words.rounded(value, error)} ({words.rounded(error, error)})"
    return f"{words.significant(value)} ({words.significant(error)})"


def _by_stratum(study: CatchModels, items: Mapping[Any, T]) -> dict[str, T]:
    """Under the strata's names. A survey's latitude need not be south, nor its area 56 be two areas."""
    factor = study.data.settings.stratum or ""
    if study.data.simulated:
        return words.by_level(items, factor)
    prefix = words.capital(words.term(factor))
    return {level if isinstance(level, str) else f"{prefix} {level}": items[level] for level in sorted(items)}
