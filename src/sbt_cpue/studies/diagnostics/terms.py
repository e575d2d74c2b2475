"""What the terms of any model do to its index, and how well the model fits by year, place and effort."""

from functools import cached_property

import numpy as np
import pandas as pd

from sbt_cpue.index import area, influence, series
from sbt_cpue.observations.privacy import FEWEST_VESSELS
from sbt_cpue.studies.diagnostics import patterns
from sbt_cpue.studies.diagnostics.fit_checks import unit_of
from sbt_cpue.studies.primary.index import Index
from sbt_errors import attempt, quietly

EFFORT_GROUPS = 10


class TermEffects:
    """The step plot and the influence of each term (Bentley and others 2012), for the model of any index.

    Parameters
    ----------
    index
        The index, such as a `PrimaryIndex`. The terms are those of its model before any correction for catchability,
        which is then the last step.

    Examples
    --------
    >>> import sbt_cpue as sbt
    >>> analysis = sbt.Analysis().with_settings({"data.years": [2011, 2020], "index.draws": 100})
    >>> TermEffects(sbt.PrimaryIndex(analysis)).steps.columns[:4].tolist()
    ['nominal', 'year', 'month', 'area']
    """

    def __init__(self, index: Index) -> None:
        self._index, self._plain = index, index.uncorrected
        self.private_years: list[int] = []
        """Those in which a model of sets has so few vessels that a step or an influence would give their effects."""
        selection = index.analysis.selection
        if unit_of(index) == "sets" and selection.vessels is not None:
            vessels = selection.vessels.groupby(selection.sets["year"]).nunique()
            self.private_years = vessels.index[vessels.between(1, FEWEST_VESSELS - 1)].tolist()

    @cached_property
    def steps(self) -> pd.DataFrame:
        """By year, nominal CPUE and then the index after each step, all with the scale of the index.

        The last column is the index as the paper states it. The simpler models have point estimates. If one of them
        cannot be fitted, the model is one step, which is called `all terms`.
        """
        plain = self._plain
        with quietly():
            predictions = attempt(lambda: plain.fit.steps(plain.strata))[0] or {"all terms": plain.cpue}
        *simpler, last = predictions
        columns = {"nominal": plain.analysis.nominal}
        columns |= {name: area.plug_in(plain.strata, predictions[name])[plain.series] for name in simpler}
        table = series.rescale(pd.DataFrame(columns), plain.base_years).reindex(plain.years)
        table.loc[table.index.isin(self.private_years), simpler] = np.nan
        table[last] = plain.estimate
        if self._index.correction:
            table["catchability"] = self._index.estimate
        return table

    @cached_property
    def influence(self) -> pd.DataFrame:
        """By year, exp(δ) of each term: δ is its mean contribution to log CPUE in the year, less that in all years."""
        contributions = self._plain.fit.contributions()
        if contributions.columns.empty:
            return pd.DataFrame(index=self.steps.index)
        annual = np.exp(contributions.groupby(level=0).mean() - contributions.mean()).rename_axis("year")
        return annual.drop(self.private_years, errors="ignore")

    @property
    def overall_influence(self) -> pd.Series:
        """For each term, exp(mean |δ|) − 1: the share by which it moves unstandardised CPUE in a typical year."""
        overall = {term: influence.overall_influence(annual) for term, annual in self.influence.items()}
        return pd.Series(overall, dtype=float).dropna()

    @property
    def table(self) -> pd.DataFrame:
        """The `estimate` and the `influence` by `year` and `step`, as a tidy table."""
        influences = self.influence.melt(var_name="step", value_name="influence", ignore_index=False).reset_index()
        return series.tidy(self.steps, "step").merge(influences.astype({"step": str, "influence": float}), how="left")


class Residuals:
    """The fit of the model of any index, by year, square and effort.

    Parameters
    ----------
    index
        The index, such as a `PrimaryIndex`. Its model must give residuals.
    """

    fewest_cells = patterns.FEWEST_CELLS
    """The number of cells that a square needs to be in `by_square`."""

    def __init__(self, index: Index) -> None:
        self._fit = index.fit
        self.unit = unit_of(index)
        """What the model was fitted to: `records`, `cells` or `sets`."""
        self.rows: pd.DataFrame = index.estimator.residuals()
        """Those rows, with their `residual`. They are confidential."""

    @property
    def by_year(self) -> pd.DataFrame:
        """The `observed` and the `fitted` catch per 1,000 hooks, as the totals of the fitted rows over their hooks."""
        rows = self._fit.fitted()
        catches = pd.DataFrame({"observed": 1000 * rows["catch"], "fitted": rows["fitted"] * rows["hooks"]})
        return catches.groupby(rows["year"]).sum().div(rows.groupby("year")["hooks"].sum(), axis=0)

    @property
    def by_square(self) -> pd.Series:
        """The combined residual of each square, in standard errors. It is empty for data without longitude."""
        return patterns.by_square(self.rows) if "lon" in self.rows else pd.Series(dtype=float)

    @property
    def by_effort(self) -> pd.DataFrame:
        """The `mean` residual and its `se`, in residual SDs, for each tenth of the rows in order of hooks."""
        return patterns.by_effort(self.rows, EFFORT_GROUPS)
