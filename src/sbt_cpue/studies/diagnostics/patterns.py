"""Patterns in the residuals of any model, in space and with effort, and their checks."""

import numpy as np
import pandas as pd
from scipy.special import bdtrc, ndtr, ndtri

from sbt_cpue import words
from sbt_cpue.methods.model import Check
from sbt_cpue.observations.table import CELL, SQUARE

FEWEST_CELLS = 3  # in a square whose residuals are combined
EXTREME = 2  # a combined residual, in standard errors
CORRELATION, EFFORT_GAP = 0.1, 0.1  # the second is in residual SDs
_FALSE_ALARM = 0.05  # the most often that one check is flagged, where the model is right
_FEWEST = 10  # squares, pairs of cells, or rows in a quarter
_BY_CHANCE = " This is not significant."
_SIZE = 5  # degrees


def run(residuals: pd.DataFrame, unit: str, cv: float, has_effort_term: bool) -> list[Check]:
    """Return the checks of a model's `residuals`, whose rows are called `unit`. `cv` is that of a typical year."""
    with_effort = [] if has_effort_term else [trend_with_effort(residuals, unit, cv)]
    if "lon" not in residuals:
        return [*with_effort, Check("Spatial pattern", None, "The data have no longitude.")]
    return [*with_effort, spatial_pattern(residuals, cv), spatial_correlation(residuals, cv)]


def by_cell(residuals: pd.DataFrame) -> pd.Series:
    """Return one residual for each cell, with a mean of 0 and an SD of 1.

    The sets or fleets of one cell are not independent, so together they count only once.
    """
    cells = residuals.assign(lon=(residuals["lon"] + 180) % 360 - 180).groupby(CELL)["residual"]
    return _standardised(cells.sum() / np.sqrt(cells.size()))


def by_square(residuals: pd.DataFrame) -> pd.Series:
    """Return each square's sum of `by_cell` over the root of their number. Its SD is at most 1 under the model."""
    squares = by_cell(residuals).groupby(SQUARE).agg(["sum", "size"])
    return (squares["sum"] / np.sqrt(squares["size"]))[squares["size"] >= FEWEST_CELLS]


def by_effort(residuals: pd.DataFrame, groups: int) -> pd.DataFrame:
    """Return the `mean` standardised residual and its `se`, in groups of rows that are numbered by increasing hooks."""
    group = _effort_groups(residuals, groups)
    means = {number: _contrast(residuals, group == number) for number in np.unique(group)}
    return pd.DataFrame(means, ["mean", "se"]).T.rename_axis("group")


def trend_with_effort(residuals: pd.DataFrame, unit: str, cv: float = 0.0) -> Check:
    """Check whether the mean residual differs between the quarters of the rows with the fewest and the most hooks."""
    name = "Trend with effort"
    quarter = _effort_groups(residuals, 4)
    few, many = quarter == quarter.min(), quarter == quarter.max()
    if few.all():
        return Check(name, None, f"The {unit} hardly differ in hooks.")
    if min(few.sum(), many.sum()) < _FEWEST:
        return Check(name, None, f"Too few {unit} differ in hooks.")
    gap, error = _contrast(residuals, many, few)
    is_large, is_significant = abs(gap) > EFFORT_GAP, abs(gap) > -ndtri(_FALSE_ALARM / 2) * error
    return Check(
        name,
        not (is_large and is_significant),
        f"The mean residual is {abs(gap):.2f} SD {'higher' if gap > 0 else 'lower'} in the 25% of {unit} with the most "
        f"hooks than in the 25% with the fewest.{_BY_CHANCE if is_large and not is_significant else ''}",
        f"CPUE may be {'over' if gap > 0 else 'under'}estimated where there is little or no fishing.",
        limit=f"{EFFORT_GAP} SD, if significant",
        size=min(abs(gap), 1) * cv,
        facts={"gap": gap},
    )


def spatial_pattern(residuals: pd.DataFrame, cv: float = 0.0) -> Check:
    """Check whether more squares than chance allows have a low combined residual, or a high one."""
    name, combined = "Spatial pattern", by_square(residuals)
    if len(combined) < _FEWEST:
        return Check(name, None, f"Fewer than {_FEWEST} squares were fished {FEWEST_CELLS} times or more.")
    low, high = int((combined < -EXTREME).sum()), int((combined > EXTREME).sum())
    chance = ndtr(-EXTREME)
    allowed = int((bdtrc(np.arange(len(combined)), len(combined), chance) >= _FALSE_ALARM / 2).sum())
    errors = [word for word, count in (("high", low), ("low", high)) if count > allowed]
    return Check(
        name,
        not errors,
        f"The combined residual is below −{EXTREME} in {low} of the {len(combined):,} squares, and above +{EXTREME} in "
        f"{high or 'none'} of them.",
        f"The model predicts too {words.listing(errors, joiner='or')} a CPUE in some squares.",
        limit=f"{words.count(allowed, 'square')} on either side",
        size=(low + high) / len(combined) * cv,
        facts={"low": low, "high": high},
    )


def spatial_correlation(residuals: pd.DataFrame, cv: float = 0.0) -> Check:
    """Check whether the residuals of squares that share a side are positively correlated within a month."""
    name = "Spatial correlation"
    cells = by_cell(residuals).rename("residual").reset_index()
    shifted = cells.assign(lat=cells["lat"] + _SIZE), cells.assign(lon=(cells["lon"] + _SIZE + 180) % 360 - 180)
    pairs = pd.concat([cells.merge(neighbours, on=CELL) for neighbours in shifted])
    if len(pairs) < _FEWEST or not cells["residual"].any():
        return Check(name, None, "Too few neighbouring squares were fished in the same month.")
    correlation = pairs["residual_x"].corr(pairs["residual_y"])
    is_large, is_significant = correlation > CORRELATION, correlation > -ndtri(_FALSE_ALARM) / np.sqrt(len(pairs))
    return Check(
        name,
        not (is_large and is_significant),
        f"The residuals of neighbouring squares in the same month have a correlation of {words.number(correlation)}."
        f"{_BY_CHANCE if is_large and not is_significant else ''}",
        "The data are not independent, so the intervals may be too narrow.",
        limit=f"+{CORRELATION}, if significant",
        size=max(correlation, 0) * cv,
        facts={"correlation": correlation},
    )


def _effort_groups(residuals: pd.DataFrame, groups: int) -> pd.Series:
    """Return each row's group, from 1 for the fewest hooks. Rows with equal hooks are in one group."""
    return (groups * (residuals["hooks"].rank() - 0.5) / len(residuals)).astype(int) + 1


def _contrast(residuals: pd.DataFrame, rows: pd.Series, less: pd.Series | None = None) -> tuple[float, float]:
    """Return the mean standardised residual of some `rows`, less that of any others, and its standard error.

    The error allows for dependence between the rows of a square, and is never less than that of independent rows.
    """
    values = _standardised(residuals["residual"])
    weights = rows / rows.sum() - (0 if less is None else less / less.sum())
    deviations = weights * (values - values.groupby(np.sign(weights)).transform("mean"))
    place = [residuals[name] for name in ("lat", "lon" if "lon" in residuals else "area")]
    variance = max((deviations.groupby(place).sum() ** 2).sum(), (weights**2).sum())
    return float(weights @ values), float(np.sqrt(variance))


def _standardised(values: pd.Series) -> pd.Series:
    return (values - values.mean()) / (values.std(ddof=0) or 1)
