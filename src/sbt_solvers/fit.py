"""A fitted model on the scale of its linear predictor: effects, predictions and joint draws."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from sbt_solvers.design import Array, Design, Terms

_CELLS_AT_ONCE = 2_000_000  # bounds the memory of the draws


@dataclass(frozen=True, kw_only=True)
class Fit:
    """The linear predictor η = Xβ + Zb, with fixed effects β and random effects b, and their uncertainty.

    η is in the units of a linear model's response, or is the link of a rate. A `frame` is any
    table with the columns that the terms name, and what is worked out from it has one value for each of its rows.
    """

    design: Design
    coefficients: Array
    """(columns,): β and then b, in the order of the design's columns."""
    root: Array
    """(columns, rank + random levels). `root @ root.T` is the joint covariance of the fixed and random effects."""
    null_space: Array
    """(fixed columns, fixed columns − rank): the changes of β that the records cannot see."""
    fitted: Array
    """(records,): η of each record."""
    dispersion: float
    """The residual variance of a linear model, or φ of a Tweedie model."""
    variances: dict[str, float]
    """Of each random term's effects, in the squared units of η."""
    variance_errors: dict[str, float]
    """Standard errors of the variances, and of the dispersion under the key `residual`."""

    @property
    def terms(self) -> Terms:
        """The model's terms."""
        return self.design.terms

    @property
    def rank(self) -> int:
        """The number of independent fixed effects."""
        return self.design.n_fixed - self.null_space.shape[1]

    @property
    def degrees(self) -> int:
        """The residual degrees of freedom: records less `rank`."""
        return len(self.fitted) - self.rank

    @property
    def at_zero(self) -> list[str]:
        """The random terms whose variance is estimated as zero."""
        return [term for term, variance in self.variances.items() if variance == 0]

    def variance_table(self) -> pd.DataFrame:
        """Return a row for each random term and for `residual`, with `variance`, `sd` and the variance's `se`."""
        variances = {**self.variances, "residual": self.dispersion}
        table = pd.DataFrame({"term": list(variances), "variance": list(variances.values())})
        return table.assign(sd=np.sqrt(table["variance"]), se=table["term"].map(self.variance_errors))

    def effects(self, term: str) -> pd.DataFrame:
        """Return a factor's levels with their `effect` and `se`. Fixed effects sum to zero."""
        columns = self.design.columns[term]
        errors = np.linalg.norm(self.root[columns], axis=1)
        return self.design.levels(term).assign(effect=self.coefficients[columns], se=errors)

    def random_effects(self) -> pd.DataFrame:
        """Return the effects of every random term, with a level of an interaction named as `4:12`."""
        tables = []
        for term in self.terms.random:
            table = self.effects(term)
            level = table[term.split(":")].astype(str).agg(":".join, axis=1)
            tables.append(table.assign(term=term, level=level)[["term", "level", "effect", "se"]])
        return pd.concat(tables, ignore_index=True)

    def slope(self, covariate: str) -> float:
        """Return the change in η for one unit of a covariate."""
        return float(self.coefficients[self.design.columns[covariate].start])

    def predict(self, frame: pd.DataFrame, without: Collection[str] = ()) -> Array:
        """Return the linear predictor. Levels without records, and the terms in `without`, count as zero."""
        return self.design.matrix(frame, without) @ self.coefficients

    def standard_error(self, frame: pd.DataFrame, without: Collection[str] = ()) -> Array:
        """Return the standard error of `predict`, taking the variances as known."""
        return np.linalg.norm(self.design.matrix(frame, without) @ self.root, axis=1)

    def estimable(self, frame: pd.DataFrame, without: Collection[str] = ()) -> Array:
        """Return a mask of the rows whose fixed effects the records determine."""
        matrix = self.design.matrix(frame, (*without, *self.terms.random))[:, : self.design.n_fixed]
        seen = [self.design.codes(frame, term) >= 0 for term in self.terms.fixed if term not in without]
        return np.all(seen, axis=0) & (np.linalg.norm(matrix @ self.null_space, axis=1) < 1e-6)

    def draw(self, frame: pd.DataFrame, draws: int, seed: int) -> Iterator[Array]:
        """Yield joint draws of the linear predictor, in batches of shape (rows, draws).

        The effects are `coefficients + root @ z`, with z standard normal. A random level without records is drawn from
        its term's distribution, once a draw.
        """
        matrix, unseen = self.design.matrix(frame), self._unseen_levels(frame)
        mean, width = matrix @ self.coefficients, self.root.shape[1]
        generator = np.random.default_rng(seed)
        batch = max(_CELLS_AT_ONCE // max(len(frame), width), 1)
        for done in range(0, draws, batch):
            noise = generator.standard_normal((min(batch, draws - done), width + unseen.shape[1])).T
            predictor = matrix @ (self.root @ noise[:width])
            if unseen.nnz:
                predictor += unseen @ noise[width:]
            predictor += mean[:, None]
            yield predictor

    def _unseen_levels(self, frame: pd.DataFrame) -> sparse.csr_array:
        blocks = [sparse.csr_array((len(frame), 0))]
        for term, variance in self.variances.items():
            rows = np.flatnonzero(self.design.codes(frame, term) < 0)
            if len(rows):
                levels = frame.iloc[rows].groupby(term.split(":")).ngroup().to_numpy()
                entries = np.full(len(rows), np.sqrt(variance))
                blocks.append(sparse.csr_array((entries, (rows, levels)), shape=(len(frame), levels.max() + 1)))
        return sparse.hstack(blocks, format="csr")
