"""Settings to records, fit and indices: the steps that every chapter starts with."""

from functools import cached_property

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.catchability.correction import Correction
from sbt_cpue.catchability.fleet import VesselsAndGear
from sbt_cpue.fishery import Fishery
from sbt_cpue.index import area, series
from sbt_cpue.index.weights import derive_weights, strata_grid
from sbt_cpue.observations.weights import check_levels
from sbt_cpue.settings import Catchability
from sbt_errors import InputError, warn
from sbt_solvers.design import Array, Terms
from sbt_solvers.linear import LinearFit, fit_linear


def summarise(draws: area.IndexDraws) -> pd.DataFrame:
    """The columns of indices.csv, with a warning where an interval reaches zero."""
    table = draws.summary()
    if len(years := table["year"][table["lower"] <= 0]):
        warn(f"The index or its interval reaches zero in {words.spans(years)}, so its CV there means little.")
    return table


class Analysis(Fishery):
    """The main analysis (Chambers 2014). Each step is worked out when it is first asked for, and kept."""

    @cached_property
    def strata(self) -> pd.DataFrame:
        """Year, month, area and lat, with the weights `cs` and `vs`; and the first `fleet`, if that is a term."""
        if not self.weight_files and "lon" not in self.records:
            raise InputError(
                f"{self.source.report.name} has no longitude, so area weights cannot be derived from it. Give the "
                "aridx files as weights.constant and weights.variable, or name the column in data.columns.lon."
            )
        files = [(self._of_years(weights), report) for weights, report in self.weight_files]
        for weights, report in files:
            check_levels(weights, report, self.selection)
        constant, variable = [weights for weights, _ in files] or derive_weights(self.records)
        return self.with_fleet(strata_grid(constant, variable, self.years))

    def with_fleet(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Cells that name no fleet are the first fleet's, where that is a term of the model."""
        return (
            cells.assign(fleet=self.selection.fleets[0]) if "fleet" in self.records and "fleet" not in cells else cells
        )

    @property
    def catchability(self) -> Catchability:
        """That section of the settings. A chapter is given it whenever it could change an index of that chapter."""
        return self.settings.catchability if self.settings.model_dump(include={"catchability"}) else Catchability()

    @cached_property
    def fishing(self) -> VesselsAndGear:
        """The vessels and gear of the selected sets, and their fishing power."""
        return VesselsAndGear(self.source, self.selection, self.catchability.gear)

    @property
    def correction(self) -> Correction | None:
        """What the indices are divided by, if anything."""
        return self.correction_for(self.catchability.correct, self.catchability.creep)

    def correction_for(self, correct: bool, creep: float) -> Correction | None:
        """The same under other values of those two settings."""
        return Correction(self.fishing.required_power() if correct else None, creep) if correct or creep else None

    @property
    def uncorrected(self) -> "Analysis":
        """The same analysis, without any correction for fishing power."""
        return self.changed("catchability", correct=False, creep=0) if self.catchability.changes_indices else self

    @property
    def terms(self) -> Terms:
        """Those of the `model` settings."""
        return Terms(self.settings.model.fixed, self.settings.model.random)

    @property
    def response(self) -> Array:
        """log(CPUE + constant) of each record."""
        return np.log(self.records["cpue"].to_numpy() + self.settings.model.constant)

    def fit_terms(self, terms: Terms) -> LinearFit:
        """Any model of the same records, response and prior weights."""
        hooks = self.records["hooks"]
        weights = hooks / hooks.mean() if self.settings.model.weight_by_hooks else None
        return fit_linear(self.records, self.response, terms, weights)

    @cached_property
    def fit(self) -> LinearFit:
        """The mixed model."""
        fit = self.fit_terms(self.terms)
        if fit.confounded:
            warn(f"The selection leaves {words.terms(fit.confounded)} nothing to add to the fixed effects.")
        if at_zero := [term for term in fit.at_zero if term not in fit.confounded]:
            warn(f"The variance of {words.terms(at_zero)} is estimated at zero.")
        return fit

    @cached_property
    def fixed_fit(self) -> LinearFit:
        """The mixed model's twin, with every term fixed."""
        return self.fit_terms(self.terms.with_fixed(*self.terms.random))

    def predict(self, fit: LinearFit) -> Array:
        """Each stratum's CPUE under a fit."""
        return self.back_transform(fit, self.strata)(fit.predict(self.strata))

    def back_transform(self, fit: LinearFit, cells: pd.DataFrame) -> area.BackTransform:
        """From a fit's linear predictor in these cells to CPUE."""
        constant = self.settings.model.constant
        if not self.settings.model.variance_by_year:
            return area.lognormal(fit, constant)
        squares = pd.Series(fit.scaled_residuals**2, self.records["year"])
        relative = cells["year"].map(squares.groupby("year").mean() / squares.mean()).fillna(1.0)
        return area.BackTransform(fit.dispersion / 2 * relative.to_numpy(), constant)

    def plug_in(self, fit: LinearFit | None = None) -> pd.DataFrame:
        """The four indices at the estimates, without draws: a column each."""
        return self.with_correction(area.plug_in(self.strata, self.predict(fit or self.fit)))

    def with_correction(self, indices: pd.DataFrame) -> pd.DataFrame:
        """Point estimates of the four indices by year, with the correction of `catchability`, if there is one."""
        return self.correction.apply_to_estimates(indices) if self.correction else indices

    @cached_property
    def inestimable_note(self) -> str:
        """A sentence on the strata to which the fixed terms give no unique prediction, or "". It is also a warning."""
        strata = self.strata
        lost = ~self.fit.estimable(strata)
        if not lost.any():
            return ""
        fleets = sorted(self.records["fleet"].unique()) if "fleet" in self.records else []
        if unlinked := [fleet for fleet in fleets if self.fit.estimable(strata[lost].assign(fleet=fleet)).any()]:
            note = (
                f"The mixed model cannot separate the catchability of {words.listing(unlinked)} from abundance, "
                f"because the data overlap too little with those of {self.selection.fleets[0]}. The index of "
                f"{words.spans(strata['year'][lost])} may therefore not be comparable with that of other years."
            )
            warn(f"{note} Select fleets that fished in the same years and areas, or one fleet.")
            return note
        shares = area.share_of_index(strata, np.maximum(self.predict(self.fit), 0), lost).fillna(0)
        note = (
            f"The fixed terms of the mixed model give no unique prediction for {lost.sum():,} of the {len(strata):,} "
            f"strata, in {words.spans(strata['year'][lost])}. The solution with the smallest interactions "
            f"is taken. They give up to {words.percent(shares.max())} of Constant Squares, in {shares.idxmax()}."
        )
        warn(f"{note} As a random term, an interaction has a prediction where there are no records.")
        return note

    @cached_property
    def draws(self) -> area.IndexDraws:
        """Joint draws of the mixed model's indices."""
        self.inestimable_note  # noqa: B018 (it warns)
        to_cpue, index = self.back_transform(self.fit, self.strata), self.settings.index
        self.fishing.tell(self.catchability.correct)
        draws = area.draw_indices(self.fit, self.strata, to_cpue, index.draws, index.seed)
        return self.correction.apply(draws, index.seed) if self.correction else draws

    @cached_property
    def indices(self) -> pd.DataFrame:
        """The rows of indices.csv."""
        return summarise(self.draws)

    @property
    def nominal(self) -> pd.Series:
        """Each year's catch per 1,000 hooks, over its records."""
        return series.nominal(self.records)

    def _of_years(self, weights: pd.DataFrame) -> pd.DataFrame:
        return weights[weights["year"].isin(self.years)] if "year" in weights else weights
