"""The places that an index sums over, with their Constant Squares and Variable Squares weights."""

from collections.abc import Sequence

import pandas as pd

from sbt_cpue.index import domain
from sbt_cpue.index.weights import derive_weights, strata_grid
from sbt_errors import InputError


def area_weights(
    cells: pd.DataFrame, supplied: Sequence[pd.DataFrame] = (), *, by_square: bool = False
) -> pd.DataFrame:
    """Return a row for each year and place, with the weights `cs` (Constant Squares) and `vs` (Variable Squares).

    A derived weight is the cosine of a square's latitude. It counts for `cs` if `cells` has that square and month in
    any year, and for `vs` if it has them in that year.

    Parameters
    ----------
    cells
        The records or the cells that the model was fitted to.
    supplied
        The constant and the variable weights of the strata, as `Analysis.supplied_weights` reads them from
        files. Without them the weights are derived from `cells`.
    by_square
        Whether a place is a 5° square in a month. Otherwise it is a stratum, which is one band of latitude
        of one area in a month, and whose derived weight is the sum over its squares.

    Examples
    --------
    >>> square = {"month": 4, "area": 9, "lat": 40}
    >>> cells = pd.DataFrame({"year": [2001, 2001, 2002], "lon": [0, 5, 0], **square})
    >>> area_weights(cells).round(2)
       year  month  area  lat    cs    vs
    0  2001      4     9   40  1.47  1.47
    1  2002      4     9   40  1.47  0.74
    """
    if "lon" not in cells and (by_square or not supplied):
        raise InputError("The cells have no column lon, so the weights of their squares cannot be calculated.")
    if by_square:
        return domain.weighted_domain(cells, *supplied)[0] if supplied else domain.derived_domain(cells)
    constant, variable = supplied or derive_weights(cells)
    return strata_grid(constant, variable, cells["year"])
