"""Candy's (2004) catch models on a set of hauls, and the Tweedie model of the SBT cells."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.estimator import Estimator
from sbt_cpue.index import reference
from sbt_cpue.index.crossing import confounded
from sbt_cpue.methods.tweedie import describe_empty
from sbt_cpue.observations.hauls import HaulSet
from sbt_cpue.studies.papers.model_structures import name_confounded
from sbt_cpue.studies.primary.index import Index
from sbt_errors import InputError, attempt, warn
from sbt_solvers import glm, pql, tweedie
from sbt_solvers.design import Terms
from sbt_solvers.laplace import fit_laplace
from sbt_solvers.rates import Amounts, RateFit, outside, without_empty_levels

_EDGE = 0.005  # a power this near an end of its range is at the edge


class Study:
    """What can be said of any Tweedie model that has a Laplace fit."""

    name: str
    simulated: bool
    hauls: pd.DataFrame
    """Those fitted, with `catch` and `effort`."""
    fits: dict[str, RateFit]
    notes: list[str]
    """What the paper and the console must say of the fits."""

    @property
    def exact(self) -> RateFit:
        """The fit by maximum likelihood, with any random terms integrated out by Laplace's method."""
        return self.fits["glmm_laplace"]

    def variances(self) -> pd.DataFrame:
        """The rows of tweedie_variances.csv. The term `residual` is φ."""
        mixed = {model: fit for model, fit in self.fits.items() if model.startswith("glmm")}
        tables = [fit.variance_table().assign(data=self.name, model=model) for model, fit in mixed.items()]
        return pd.concat(tables)[["data", "model", "term", "variance", "se"]]

    def _warn(self, note: str) -> None:
        self.notes.append(note)
        warn(f"{self.name}: {note}")

    def _name_zero_variances(self, fit: RateFit, method: str) -> None:
        if fit.at_zero:
            noun = "variance" if len(fit.at_zero) == 1 else "variances"
            self._warn(f"The {method} estimates the {noun} of {words.terms(fit.at_zero)} at zero.")

    def _name_edge(self, fit: RateFit, method: str) -> None:
        if np.abs(np.subtract(tweedie.POWER_RANGE, fit.power)).min() < _EDGE:
            self._warn(
                f"The power of the {method}, {fit.power:.2f}, is at the limit of its range, "
                "so a Tweedie model may not be suitable for these data."
            )


class CatchModels(Study):
    """The models of one data set: `glm_sqrt` if it converges, `glm_log`, `glmm_pql` if mixed, and `glmm_laplace`."""

    def __init__(self, data: HaulSet) -> None:
        self.data, self.name, self.notes, self.fits = data, data.name, [], {}
        self.simulated = data.simulated
        self.terms = Terms(data.settings.fixed, data.settings.random, data.settings.covariates)
        if "year" not in self.terms.fixed:
            raise InputError(f"hauls.{data.name}.fixed must include year, because the series is estimated from it.")
        self.hauls, self._empty = without_empty_levels(data.hauls, "catch", self.terms)
        self.years = sorted(data.hauls["year"].unique().tolist())
        self.amounts = Amounts(self.hauls, "catch", "effort")
        self.catch = self.amounts.values
        self.reference = self._reference()
        """The level of each fixed factor but year, and the value of each covariate, at which series are predicted."""
        self._fit_tweedie(fit_laplace(self.amounts, self.terms))
        self._fit_square_root()
        if self._empty:
            left_out = words.count(len(data.hauls) - len(self.hauls), self.data.report.unit)
            self._warn(describe_empty(self._empty, left_out, lambda factor, level: f"{words.term(factor)} {level}"))

    @property
    def power(self) -> float:
        """λ of the Tweedie GLM."""
        return self.fits["glm_log"].power

    @property
    def main(self) -> RateFit:
        """The paper's own model: the PQL fit, which without random terms is the GLM."""
        return self.fits.get("glmm_pql", self.fits["glm_log"])

    @property
    def vessel_term(self) -> str | None:
        """The random term for vessels or, failing that, any other that is not an interaction."""
        plain = [term for term in self.terms.random if ":" not in term]
        return next((term for term in plain if term == self.data.settings.vessel), next(iter(plain), None))

    @property
    def stratum_term(self) -> str | None:
        """The random term for stratum by year, if there is one."""
        term = self.terms.find(self.data.settings.stratum or "", "year")
        return term if term in self.terms.random else None

    @property
    def population_factor(self) -> float:
        """The main model's mean over its random effects, relative to its series."""
        return reference.population_factor(self.main)

    def mean_deviance(self, fit: RateFit) -> float:
        """The deviance over the residual degrees of freedom: an estimate of φ."""
        return float(tweedie.unit_deviance(self.catch, fit.mean, fit.power).sum() / fit.degrees)

    def series(self) -> pd.DataFrame:
        """Each model's standardised series, in the data set's `unit`. A year without catch is 0, with no interval."""
        tables = {model: self._series(fit) for model, fit in self.fits.items()}
        if self.vessels_fixed is not None:
            tables["glm_vessel_fixed"] = self.vessels_fixed
        return pd.concat([table.assign(model=model) for model, table in tables.items()], ignore_index=True)

    def stratum_effects(self) -> pd.DataFrame:
        """The main model's `effect` and `se`, on the log scale, by `stratum` and `year`."""
        return self.main.effects(self.stratum_term or "").rename(columns={self.data.settings.stratum: "stratum"})

    def series_by_stratum(self) -> pd.DataFrame:
        """The main model's series in each stratum, with and without the year's own effect."""
        column = self.data.settings.stratum or ""
        levels = sorted(self.hauls[column].unique())
        tables = [self._series(self.main, **{column: level}).assign(stratum=level) for level in levels]
        return reference.with_effects(pd.concat(tables), self.stratum_effects())

    @cached_property
    def vessels_fixed(self) -> pd.DataFrame | None:
        """The series of a GLM with vessels fixed, for the vessel whose effect is the median of those with catch."""
        vessel = self.data.settings.vessel
        if vessel is None or vessel not in self.terms.random:
            return None
        terms = Terms((*self.terms.fixed, vessel), (), self.terms.covariates)
        hauls = without_empty_levels(self.hauls, "catch", terms)[0]
        fit, _ = attempt(lambda: pql.fit_pql(Amounts(hauls, "catch", "effort"), terms, self.power))
        if fit is None:
            self._warn("The GLM with fixed vessel effects cannot be fitted and is left out.")
            return None
        ranked = fit.effects(vessel).sort_values("effect")[vessel]
        ranked = ranked[~ranked.isin(confounded(hauls, vessel)[vessel])]
        return self._series(fit, **{vessel: ranked.iloc[len(ranked) // 2]})

    def parameters(self) -> pd.DataFrame:
        """Variances, φ (`residual`) and λ (`power`) of the Tweedie models, with their standard errors."""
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
        """A note on the vessels that the GLM with vessels fixed cannot tell from years; none if it can."""
        return name_confounded(self.hauls, "vessel") if self.vessels_fixed is not None else []

    def _fit_tweedie(self, exact: RateFit) -> None:
        """The GLM and the PQL fit take their power from the setting, or else from their exact likelihoods."""
        mixed, given = bool(self.terms.random), self.data.settings.power
        plain: dict[str, Any]
        own: dict[str, Any]
        if given:
            plain = own = {"power": given, "power_error": np.nan}
        else:
            fixed = fit_laplace(self.amounts, self.terms.fixed_part) if mixed else exact
            plain, own = ({"power": fit.power, "power_error": fit.power_error} for fit in (fixed, exact))
        self.fits["glm_log"] = start = replace(glm.fit_log(self.amounts, self.terms, plain["power"]), **plain)
        if mixed:
            self.fits["glmm_pql"] = replace(pql.fit_pql(self.amounts, self.terms, own["power"], start), **own)
            self._name_zero_variances(self.main, "PQL fit")
        if mixed and not given:
            self._name_edge(start, "GLM")
        self.fits["glmm_laplace"] = exact
        self._name_zero_variances(exact, "Laplace fit")
        self._name_edge(exact, "Laplace fit" if mixed else "maximum-likelihood fit")

    def _fit_square_root(self) -> None:
        root, _ = attempt(lambda: glm.fit_sqrt(self.amounts, self.terms))
        if root is None:
            self._warn("The square-root GLM does not converge and is left out.")
            return
        self.fits = {"glm_sqrt": root, **self.fits}
        if below := int((root.fitted < 0).sum()):
            count = words.count(below, self.data.report.unit)
            self._warn(f"In the square-root GLM, the fitted square root is negative for {count}.")

    def _series(self, fit: RateFit, **levels: Any) -> pd.DataFrame:
        levels = self.reference | levels
        table = reference.at_reference(fit, self.years, levels, self.data.per)
        without_catch = ~outside(pd.DataFrame({**levels, "year": self.years}), self._empty)
        table.loc[without_catch, ["lower", "upper", "eta", "se"]] = np.nan
        table.loc[without_catch, ["estimate", "population_average"]] = 0.0
        return table

    def _pearson_error(self, fit: RateFit) -> float:
        squares = (self.catch - fit.mean) ** 2 / fit.mean**fit.power
        return float(squares.std() * np.sqrt(len(squares)) / fit.degrees)

    def _reference(self) -> dict[str, Any]:
        """The default levels of the fixed factors, and the covariates' means, unless they are set."""
        factors = [name for name in Terms(self.terms.fixed).variables if name != "year"]
        levels: dict[str, Any] = {name: self.hauls[name].mean() for name in self.terms.covariates}
        levels |= reference.default_levels(self.hauls, factors)
        for name, text in self.data.settings.reference.items():
            setting = f"Setting 'hauls.{self.data.name}.reference.{name}'"
            if name not in levels:
                raise InputError(
                    f"{setting}: only a fixed factor or a covariate can have a reference level. This model has "
                    f"{words.listing(levels) or 'none besides year'}."
                )
            if name in factors:
                known = {str(level).casefold(): level for level in sorted(self.hauls[name].unique())}
                levels[name] = known.get(text.casefold())
                choice = f"{words.listing(known.values(), most=8, joiner='or')}, the levels with any catch"
            else:
                levels[name], choice = pd.to_numeric(text, errors="coerce"), "a number"
            if pd.isna(levels[name]):
                raise InputError(f"{setting} is '{text}'. Choose {choice}.")
        return levels


class CellModel(Study):
    """The mixed model's terms with Tweedie catch, by Laplace approximation, and its area-weighted indices."""

    def __init__(self, analysis: Analysis) -> None:
        estimator = Estimator("tweedie", analysis.effective("tweedie"))
        self.index = Index(estimator)
        self.name, self.hauls, self.notes = "cells", estimator.records, list(estimator.notes)
        self.fits, self.simulated = {"glmm_laplace": estimator.fit}, analysis.settings.data.simulated
        self._name_zero_variances(self.exact, "Laplace fit")
        self._name_edge(self.exact, "Laplace fit")
        self.indices = self.index.draws.summary()
        """With the columns of indices.csv."""
