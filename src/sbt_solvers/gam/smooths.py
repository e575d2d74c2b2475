"""Model terms. Each is a product of margins, which gives it a basis, penalties and a way to predict."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sbt_solvers.design import Array
from sbt_solvers.gam.splines import Spline


@dataclass(frozen=True)
class Factor:
    """A margin of unpenalised indicators. A level that the fit has not seen gets the mean of the levels' effects."""

    variable: str
    levels: Array
    contrasts: bool = False
    """Whether the first level is the reference, and has no column."""

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return len(self.levels) - 1 if self.contrasts else len(self.levels)

    @property
    def roughness(self) -> Array:
        """The diagonal of the penalty."""
        return np.zeros(self.size)

    def basis(self, x: Array) -> Array:
        """The factor's columns (points, size) at `x`."""
        indicators = (x[:, None] == self.levels).astype(float)
        indicators[~indicators.any(axis=1)] = 1 / len(self.levels)
        return indicators[:, 1:] if self.contrasts else indicators


Margin = Spline | Factor


@dataclass(frozen=True)
class Term:
    """A tensor product of margins. Splines sum to zero, so a product of them holds no effect of lower order."""

    name: str
    margins: tuple[Margin, ...]

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return math.prod(margin.size for margin in self.margins)

    @property
    def smooth(self) -> bool:
        """Whether the margins are splines."""
        return all(isinstance(margin, Spline) for margin in self.margins)

    def basis(self, values: Mapping[str, Array]) -> Array:
        """The term's columns (points, size), the first margin's changing slowest."""
        return row_products([margin.basis(values[margin.variable]) for margin in self.margins])

    def penalties(self) -> list[Array]:
        """For each margin with a penalty S, the diagonal of I ⊗ S ⊗ I: the term's roughness in that direction."""
        grids = np.meshgrid(*(margin.roughness for margin in self.margins), indexing="ij")
        return [grid.ravel() for grid in grids if grid.any()]


def row_products(bases: Sequence[Array]) -> Array:
    """The Kronecker product of the bases, row by row."""
    product = bases[0]
    for basis in bases[1:]:
        product = (product[:, :, None] * basis[:, None, :]).reshape(len(basis), product.shape[1] * basis.shape[1])
    return product
