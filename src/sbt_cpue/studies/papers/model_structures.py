"""Alternative model structures (Boero Rodriguez 2010): each is a list of terms for the one solver."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.index import series
from sbt_cpue.index.crossing import confounded, structure_series
from sbt_cpue.index.weights import derive_weights, strata_grid
from sbt_cpue.methods.mixed import IF_EXACT
from sbt_cpue.observations.checks.constant import warn_of_constant
from sbt_cpue.observations.hauls import HaulSet
from sbt_cpue.observations.table import SQUARE
from sbt_errors import InputError, advising, attempt, warn
from sbt_solvers.design import Array, Terms
from sbt_solvers.linear import ExactFitError, LinearFit, cross_validate, fit_linear

Candidates = Mapping[str, Mapping[str, Any]]
"""By model, its `fixed` and its `random` terms besides year and month."""
_SHARE_OF_MEAN = 0.1  # the constant for hauls that are not measured in hooks, as a share of their mean catch rate


@dataclass
class Structures:
    """The alternative models of log(CPUE + `constant`) that one table of `records` can carry (Boero Rodriguez 2010).

    Make one with `of_cells` or `of_hauls`. `name` is that of the data set, `strata` has any area weights, `bycatch`
    names the columns of other species' CPUE, and `candidates` has the terms of each model. `simulated` says whether the
    data are simulated, `left_out` lists the models that failed, and `hauls` is the data set if the records are hauls.
    """

    name: str
    records: pd.DataFrame
    strata: pd.DataFrame | None
    bycatch: tuple[str, ...]
    constant: float
    """In the units of the records' `cpue`."""
    simulated: bool
    candidates: Candidates
    left_out: list[str] = field(default_factory=list)
    """The models that `without_failures` found could not be fitted."""
    hauls: HaulSet | None = None
    """The data set, where the records are hauls."""

    @staticmethod
    def of_cells(analysis: Analysis, candidates: Candidates) -> "Structures":
        """The candidates without a vessel term, fitted to the records. Those that fail are left out."""
        return on_cells(analysis, candidates).without_failures()

    @staticmethod
    def of_hauls(data: HaulSet, size: int, constant: float, candidates: Candidates) -> "Structures":
        """The same for the candidates with a vessel term, in squares of `size` degrees. `constant` is the cells'."""
        return on_hauls(data, size, constant, candidates).without_failures()

    @staticmethod
    def lacking(data: HaulSet) -> list[str]:
        """What `of_hauls` needs and the data set does not have: `position`, `month` or `vessel`."""
        return missing_columns(data)

    @property
    def notes(self) -> list[str]:
        """What the paper must say of the fits: the models that are left out, and any confounding with year."""
        return [*map(self._left_out, self.left_out), *self.confounding()]

    def terms(self, model: str) -> Terms:
        """Year, month, the model's own terms, and any bycatch."""
        own = self.candidates[model]
        return Terms(("year", "month", *own.get("fixed", ())), tuple(own.get("random", ())), self.bycatch)

    @property
    def models(self) -> list[str]:
        """Hauls take the models with a vessel term, and cells the others."""
        has_vessels = "vessel" in self.records
        wanted = [model for model in self.candidates if ("vessel" in self.terms(model).factors) == has_vessels]
        possible = [model for model in wanted if set(self.terms(model).variables) <= set(self.records)]
        return [model for model in possible if model not in self.left_out]

    @property
    def response(self) -> Array:
        """(records,): log(cpue + constant)."""
        return np.log(self.records["cpue"].to_numpy() + self.constant)

    def fit(self, model: str, restricted: bool = True) -> LinearFit:
        """By REML, or by maximum likelihood if not `restricted`."""
        with advising(ExactFitError, IF_EXACT):
            return fit_linear(self.records, self.response, self.terms(model), restricted=restricted, repeatable=False)

    def series_of(self, fit: LinearFit) -> pd.DataFrame:
        """By year, a column for each weighting that applies. Each has mean 1."""
        return structure_series(fit, self.records, self.strata, self.constant)

    @cached_property
    def fits(self) -> dict[str, LinearFit]:
        """By model, its REML fit."""
        return {model: self.fit(model) for model in self.models}

    @cached_property
    def series(self) -> dict[str, pd.DataFrame]:
        """For each model, a column for each weighting."""
        return {model: self.series_of(fit) for model, fit in self.fits.items()}

    def without_failures(self) -> Self:
        """Fit every model, leaving out those that the records cannot carry. The console is told why."""

        def fit_with_series(model: str) -> tuple[LinearFit, pd.DataFrame]:
            fit = self.fit(model)
            return fit, self.series_of(fit)

        fits, tables = {}, {}
        for model in self.models:
            both, error = attempt(partial(fit_with_series, model))
            if both:
                fits[model], tables[model] = both
            else:
                self.left_out.append(model)
                warn(f"{self.name}: {self._left_out(model)} {error}")
        self.fits, self.series = fits, tables
        return self

    @property
    def raw(self) -> pd.Series:
        """The yearly mean of the records' catch rates, scaled to mean 1."""
        means = self.records.groupby("year")["cpue"].mean()
        return means / means.mean()

    def tidy(self) -> pd.DataFrame:
        """The rows of structures.csv."""
        raw = {"raw_hauls" if "vessel" in self.records else "raw": self.raw.to_frame("unweighted")}
        tables = [series.tidy(table, "weighting").assign(model=model) for model, table in (raw | self.series).items()]
        return pd.concat(tables)[["year", "model", "weighting", "estimate"]].assign(data=self.name)

    def comparison(self, folds: int, seed: int, primary: pd.Series | None = None) -> pd.DataFrame:
        """Fit, predictive error and behaviour of the unweighted series, by model, and then the raw series.

        Any `primary` index follows, over the same years and with a mean of 1.
        """
        rows: list[dict[str, object]] = []
        for model, fit in self.fits.items():
            # Too few records may be left once a fold is taken out.
            error, _ = attempt(partial(cross_validate, self.records, self.response, fit.terms, folds, seed))
            aic = self._deviance(model) + 2 * fit.parameters
            fitting = {"parameters": fit.parameters, "residual_sd": fit.dispersion**0.5, "aic": aic, "cv_error": error}
            rows.append({"model": model, **fitting, **self._behaviour(self.series[model]["unweighted"])})
        columns = ["model", "parameters", "residual_sd", "aic", "cv_error", "roughness", "last_change"]
        rows.append({"model": "raw", **self._behaviour(self.raw)})
        if primary is not None and len(shared := primary[primary.index.isin(self.raw.index)]):
            rows.append({"model": "primary", **self._behaviour(shared / shared.mean())})
        return pd.DataFrame(rows, columns=columns).astype({"cv_error": float})

    def unweighted(self) -> pd.DataFrame:
        """A column for each model, and for the raw series."""
        return pd.DataFrame({model: table["unweighted"] for model, table in self.series.items()} | {"raw": self.raw})

    def squares_fished(self) -> pd.DataFrame:
        """By year, the number of `squares` with records, and of `square_months`."""
        fished = self.records[["year", "month", "square"]].drop_duplicates()
        return fished.groupby("year")["square"].agg(squares="nunique", square_months="size")

    def not_estimable(self, model: str) -> int:
        """How many of the strata have no unique prediction under a model; none if it was not fitted."""
        if self.strata is None or model not in self.fits:
            return 0
        fit = self.fits[model]
        return int((~fit.estimable(self.strata.assign(**dict.fromkeys(self.bycatch, 0.0)), fit.terms.random)).sum())

    def confounding(self) -> list[str]:
        """A note each on the vessels and the squares that cannot be told from years, if there are any."""
        factors = (factor for factor in ("vessel", "square") if factor in self.records)
        return [sentence for factor in factors for sentence in name_confounded(self.records, factor)]

    def vessel_sd(self, model: str) -> float:
        """Of a model's random vessel effects, on the log scale; NaN if it was not fitted or cannot estimate them."""
        fit = self.fits.get(model)
        return fit.variances["vessel"] ** 0.5 if fit and "vessel" not in fit.confounded else np.nan

    def _left_out(self, model: str) -> str:
        title = self.candidates[model].get("title", model)
        return f"The structure “{title}” cannot be fitted to these data and is left out."

    def _deviance(self, model: str) -> float:
        """Minus twice the log-likelihood at its maximum. Without random terms, that is at the REML effects."""
        fit = self.fits[model]
        if fit.terms.random:
            # With as many effects as records, the likelihood has no maximum.
            best, _ = attempt(partial(self.fit, model, restricted=False))
            return best.criterion if best else np.nan
        return float(len(fit.residuals) * (1 + np.log(2 * np.pi * np.mean(fit.residuals**2))))

    def _behaviour(self, index: pd.Series) -> dict[str, float]:
        last_two = index.reindex(self.raw.index[-2:]).where(self.raw > 0)  # no ratio to a year without catch
        return {"roughness": series.roughness(index), "last_change": series.last_change(last_two)}


def on_cells(analysis: Analysis, candidates: Candidates) -> Structures:
    """The structures without a vessel term, on the records of the main analysis."""
    records = _with_squares(analysis.records) if "lon" in analysis.records else analysis.records
    constant, simulated = analysis.settings.model.constant, analysis.settings.data.simulated
    return Structures("cells", records, analysis.strata, analysis.bycatch, constant, simulated, candidates)


def missing_columns(data: HaulSet) -> list[str]:
    """What the vessel models need and the data set does not name."""
    needs = {"latitude": "position", "month": "month", "vessel": "vessel"}
    return [described for column, described in needs.items() if column not in data.hauls]


def on_hauls(data: HaulSet, size: int, constant: float, candidates: Candidates) -> Structures:
    """The vessel models, in squares of `size` degrees. `constant` is that of the cells, in fish per 1,000 hooks.

    Without a column for area, the stratum stands in for it; without either, all hauls are one area.
    """
    hauls, bycatch = data.hauls, data.settings.bycatch
    # A haul on a parallel belongs to the square on its poleward side, as in CCSBT's tables.
    band = hauls["latitude"].abs() // size * size
    records = hauls[["year", "month", "vessel"]].assign(
        area=hauls.get("area", hauls.get("stratum", 1)),
        lat=band.where(hauls["latitude"] < 0, -band - size).astype(int),
        lon=(hauls["longitude"] % 360 // size * size).astype(int),
        cpue=data.per * hauls["catch"] / hauls["effort"],
        **{name: data.per * hauls[name] / hauls["effort"] for name in bycatch},
    )
    strata = strata_grid(*derive_weights(records, size), records["year"])
    own = _haul_constant(data, records["cpue"], constant)
    warn_of_constant(records["cpue"], own, f"hauls.{data.name}.constant")
    return Structures(data.name, _with_squares(records), strata, bycatch, own, data.simulated, candidates, hauls=data)


def name_confounded(records: pd.DataFrame, factor: str) -> list[str]:
    """A note on the vessels or squares that, as fixed effects, cannot be told from years; none if all can."""
    lost = confounded(records, factor)
    if lost.empty:
        return []
    levels = lost[factor].unique()
    years = words.spans(lost["year"])
    which = words.count(len(levels), factor)
    if factor == "vessel":
        which += f" (numbered {words.spans(levels)})"
    note = (
        f"The data of {years} come only from {which} with no data in the other years. The effects of {factor} and "
        f"year are therefore confounded, and the models with fixed {factor} effects give no value for {years}."
    )
    warn(note)
    return [note]


def _haul_constant(data: HaulSet, rates: pd.Series, per_thousand_hooks: float) -> float:
    """The setting; or that of the cells, if effort is in hooks; or one that scales with the catch rate's unit."""
    if data.settings.constant:
        return data.settings.constant
    if data.in_hooks:
        return per_thousand_hooks * data.per / 1000
    if not rates.any():
        raise InputError(f"hauls.{data.name}: the catch is zero in every row. Check the column of catch.")
    return float(_SHARE_OF_MEAN * rates.mean())


def _with_squares(records: pd.DataFrame) -> pd.DataFrame:
    return records.assign(square=records.groupby(SQUARE).ngroup())
