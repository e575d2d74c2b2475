"""Candy's (2004) catch models on a set of hauls, and the Tweedie model of the SBT cells."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.data.hauls import HaulSet
from sbt_cpue.errors import FitError, InputError, warn
from sbt_cpue.indices import area, reference
from sbt_cpue.indices.crossing import confounded
from sbt_cpue.models import glm, pql, tweedie
from sbt_cpue.models.design import Terms
from sbt_cpue.models.laplace import fit_laplace
from sbt_cpue.models.pql import CatchFit
from sbt_cpue.studies.structures import name_confounded


class Study:
    """What can be said of any Tweedie model that has a Laplace fit."""

    name: str
    hauls: pd.DataFrame
    fits: dict[str, CatchFit]

    @property
    def exact(self) -> CatchFit:
        return self.fits["glmm_laplace"]

    def variances(self) -> pd.DataFrame:
        """The rows of tweedie_variances.csv. The term `residual` is φ."""
        mixed = {model: fit for model, fit in self.fits.items() if model.startswith("glmm")}
        tables = [fit.variance_table().assign(data=self.name, model=model) for model, fit in mixed.items()]
        return pd.concat(tables)[["data", "model", "term", "variance", "se"]]


class CatchModels(Study):
    """The five models on one data set."""

    def __init__(self, data: HaulSet) -> None:
        self.data, self.name = data, data.name
        self.terms = Terms(data.settings.fixed, data.settings.random, data.settings.covariates)
        if "year" not in self.terms.fixed:
            raise InputError(f"hauls.{data.name}.fixed must hold the year, or there is no series to estimate.")
        self.hauls, empty = pql.without_empty_levels(data.hauls, self.terms)
        self.notes = _name_empty_levels(empty, data.name)
        self.empty_years = empty["year"]["year"].tolist() if "year" in empty else []
        self.years = sorted(self.hauls["year"].unique().tolist())
        self.catch = self.hauls["catch"].to_numpy(float)
        self.reference = self._reference()
        self.power = data.settings.power or glm.best_power(self.hauls, self.terms)
        """λ of the GLM and of the PQL fit."""
        self.fits = {}
        try:
            self.fits["glm_sqrt"] = root = glm.fit_sqrt(self.hauls, self.terms)
            if below := int((root.fitted < 0).sum()):
                self.notes.append(f"The square-root GLM fits a root below zero to {words.count(below, 'haul')}.")
        except FitError:
            note = "The square-root GLM does not converge, and is left out."
            self.notes += _warned(data.name, [note])
        self.fits["glm_log"] = glm.fit_log(self.hauls, self.terms, self.power)
        if self.terms.random:
            self.fits["glmm_pql"] = pql.fit_pql(self.hauls, self.terms, self.power, self.fits["glm_log"])
        self.fits["glmm_laplace"] = fit_laplace(self.hauls, self.terms)
        self.notes += _name_edges(self.fits, data.name, estimated=data.settings.power is None)

    @property
    def main(self) -> CatchFit:
        """The paper's own model: the PQL fit, which without random terms is the GLM."""
        return self.fits.get("glmm_pql", self.fits["glm_log"])

    @property
    def vessel_term(self) -> str | None:
        """The random term for vessels or, failing that, any other that is not an interaction."""
        plain = [term for term in self.terms.random if ":" not in term]
        return next((term for term in plain if term == self.data.settings.vessel), next(iter(plain), None))

    @property
    def stratum_term(self) -> str | None:
        term = self.terms.find(self.data.settings.stratum or "", "year")
        return term if term in self.terms.random else None

    @property
    def population_factor(self) -> float:
        return reference.population_factor(self.main)

    def mean_deviance(self, fit: CatchFit) -> float:
        return float(tweedie.unit_deviance(self.catch, fit.mean, fit.power).sum() / fit.degrees)

    def series(self) -> pd.DataFrame:
        """Each model's standardised series. A year without any catch is 0, with no interval."""
        zeros = pd.DataFrame({"year": self.empty_years, "estimate": 0.0, "population_average": 0.0})
        tables = {model: self._series(fit) for model, fit in self.fits.items()}
        if (fixed := self.vessels_fixed) is not None:
            tables["glm_vessel_fixed"] = fixed
        whole = [pd.concat([table, zeros]).sort_values("year").assign(model=model) for model, table in tables.items()]
        return pd.concat(whole, ignore_index=True).astype({"year": int})

    def stratum_effects(self) -> pd.DataFrame:
        return self.main.effects(self.stratum_term or "").rename(columns={self.data.settings.stratum: "stratum"})

    def series_by_stratum(self) -> pd.DataFrame:
        column = self.data.settings.stratum or ""
        levels = sorted(self.hauls[column].unique())
        tables = [self._series(self.main, **{column: level}).assign(stratum=level) for level in levels]
        return reference.with_effects(pd.concat(tables), self.stratum_effects())

    @cached_property
    def vessels_fixed(self) -> pd.DataFrame | None:
        """The series of a GLM with vessels fixed, for the vessel whose effect is the median."""
        vessel = self.data.settings.vessel
        if vessel is None or vessel not in self.terms.random:
            return None
        terms = Terms((*self.terms.fixed, vessel), (), self.terms.covariates)
        fit = pql.fit_pql(pql.without_empty_levels(self.hauls, terms)[0], terms, self.power)
        ranked = fit.effects(vessel).sort_values("effect")[vessel]
        ranked = ranked[~ranked.isin(confounded(self.hauls, vessel)[vessel])]
        return self._series(fit, **{vessel: ranked.iloc[len(ranked) // 2]})

    def parameters(self) -> pd.DataFrame:
        """Variances, φ and λ of the Tweedie models, with their standard errors."""
        rows = []
        for model, fit in self.fits.items():
            if fit.link == "log":
                errors = fit.variance_errors
                rows += [(model, term, variance, errors[term]) for term, variance in fit.variances.items()]
                error = self._pearson_error(fit) if model == "glm_log" else errors["residual"]
                rows += [(model, "residual", fit.dispersion, error), (model, "power", fit.power, fit.power_error)]
        return pd.DataFrame(rows, columns=["model", "term", "estimate", "se"])

    def numbered_effects(self) -> pd.DataFrame:
        """The main model's random effects, each term's levels by number alone."""
        effects = self.main.random_effects()
        return effects.assign(level=effects.groupby("term").cumcount() + 1)

    def confounding(self) -> list[str]:
        return name_confounded(self.hauls, "vessel") if self.vessels_fixed is not None else []

    def described_reference(self) -> str:
        values = {key: f"{value:.4g}" if isinstance(value, float) else value for key, value in self.reference.items()}
        return words.listing(f"{words.term(key)} {value}" for key, value in values.items())

    def _series(self, fit: CatchFit, **levels: Any) -> pd.DataFrame:
        return reference.at_reference(fit, self.years, self.reference | levels, self.data.per)

    def _pearson_error(self, fit: CatchFit) -> float:
        squares = (self.catch - fit.mean) ** 2 / fit.mean**fit.power
        return float(squares.std() * np.sqrt(len(squares)) / fit.degrees)

    def _reference(self) -> dict[str, Any]:
        """The commonest combination of the fixed factors, and the covariates' means, unless they are set."""
        factors = [name for name in Terms(self.terms.fixed).variables if name != "year"]
        levels: dict[str, Any] = {name: self.hauls[name].mean() for name in self.terms.covariates}
        if factors:
            levels |= dict(
                zip(factors, self.hauls[factors].value_counts(sort=False).sort_index().idxmax(), strict=True)
            )
        for name, text in self.data.settings.reference.items():
            setting = f"Setting 'hauls.{self.data.name}.reference.{name}'"
            if name not in levels:
                raise InputError(
                    f"{setting}: only fixed factors and covariates have one ({words.listing(levels) or 'none'})."
                )
            known = {str(level).casefold(): level for level in sorted(self.hauls[name].unique())}
            levels[name] = (
                pd.to_numeric(text, errors="coerce") if name in self.terms.covariates else known.get(text.casefold())
            )
            if pd.isna(levels[name]):
                choice = words.listing(known.values(), most=8, joiner="or") if name in factors else "a number"
                raise InputError(f"{setting} is '{text}'. Choose {choice}.")
        return levels


class CellModel(Study):
    """The main model's terms with Tweedie catch, by Laplace approximation, and its area-weighted indices."""

    def __init__(self, analysis: Analysis) -> None:
        records, index = analysis.records, analysis.settings.index
        self.hauls, empty = pql.without_empty_levels(records.assign(effort=records["hooks"] / 1000), analysis.terms)
        self.name, self.notes = "cells", _name_empty_levels(empty, "cells")
        self.fits = {"glmm_laplace": fit_laplace(self.hauls, analysis.terms)}
        self.notes += _name_edges(self.fits, self.name, estimated=True)
        strata = analysis.strata.copy()
        for levels in empty.values():
            inside = pd.MultiIndex.from_frame(strata[levels.columns]).isin(pd.MultiIndex.from_frame(levels))
            strata.loc[inside, ["cs", "vs"]] = 0.0
        self.indices = area.draw_indices(self.exact, strata, area.BackTransform(), index.draws, index.seed).summary()


def _name_empty_levels(empty: dict[str, pd.DataFrame], name: str) -> list[str]:
    def named(levels: pd.DataFrame) -> str:
        return words.listing((":".join(map(str, level)) for level in levels.itertuples(index=False)), most=12)

    return _warned(
        name,
        [
            f"Nothing was caught in {words.term(term)} {named(levels)}: left out of the fit, and taken as zero."
            for term, levels in empty.items()
        ],
    )


def _name_edges(fits: dict[str, CatchFit], name: str, estimated: bool) -> list[str]:
    notes = []
    for model, method in (("glm_log", "GLM"), ("glmm_pql", "PQL fit"), ("glmm_laplace", "Laplace fit")):
        fit = fits.get(model)
        if fit and fit.at_zero:
            notes.append(f"The {method} estimates the variance of {words.terms(fit.at_zero)} at zero.")
        has_own_power = model == "glmm_laplace" or (model == "glm_log" and estimated)
        if fit and has_own_power and np.abs(np.subtract(tweedie.POWER_RANGE, fit.power)).min() < 0.005:
            notes.append(
                f"The power of the {method}, {fit.power:.2f}, is at the edge of its range: "
                "a Tweedie model may not suit."
            )
    return _warned(name, notes)


def _warned(name: str, notes: list[str]) -> list[str]:
    for note in notes:
        warn(f"{name}: {note}")
    return notes
