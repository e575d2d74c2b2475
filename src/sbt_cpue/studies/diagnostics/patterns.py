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
    """Return the `mean` standardised residual, its `se` and the number of `rows`, in groups of increasing hooks.

    Rows with equal hooks are in one group. The standard error allows for dependence between the rows of a square.
    """
    group = (groups * (residuals["hooks"].rank() - 0.5) / len(residuals)).astype(int).rename("group") + 1
    values = _standardised(residuals["residual"])
    table = values.groupby(group).agg(mean="mean", rows="size")
    place = [residuals[name] for name in ("lat", "lon" if "lon" in residuals else "area")]
    sums = (values - group.map(table["mean"])).groupby([group, *place]).sum()
    variance = np.maximum((sums**2).groupby("group").sum(), table["rows"])
    return table.assign(se=np.sqrt(variance) / table["rows"])


def trend_with_effort(residuals: pd.DataFrame, unit: str, cv: float = 0.0) -> Check:
    """Check whether the mean residual differs between the quarters of the rows with the fewest and the most hooks."""
    name = "Trend with effort"
    quarters = by_effort(residuals, 4)
    if len(quarters) < 2:
        return Check(name, None, f"The {unit} hardly differ in hooks.")
    few, many = quarters.iloc[0], quarters.iloc[-1]
    if min(few["rows"], many["rows"]) < _FEWEST:
        return Check(name, None, f"There are too few {unit}.")
    gap = many["mean"] - few["mean"]
    by_chance = -ndtri(_FALSE_ALARM / 2) * np.hypot(few["se"], many["se"])
    return Check(
        name,
        bool(abs(gap) <= max(EFFORT_GAP, by_chance)),
        f"The mean residual is {abs(gap):.2f} SD {'higher' if gap > 0 else 'lower'} in the 25% of {unit} with the most "
        "hooks than in the 25% with the fewest.",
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
        f"Of {len(combined):,} squares, the combined residual is below −{EXTREME} in {low} and above +{EXTREME} in "
        f"{high}.",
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
    by_chance = -ndtri(_FALSE_ALARM) / np.sqrt(len(pairs))
    return Check(
        name,
        bool(correlation <= max(CORRELATION, by_chance)),
        f"The residuals of neighbouring squares in the same month have a correlation of {words.number(correlation)}.",
        "The data are not independent, so the intervals may be too narrow.",
        limit=f"+{CORRELATION}, if significant",
        size=max(correlation, 0) * cv,
        facts={"correlation": correlation},
    )


def _standardised(values: pd.Series) -> pd.Series:
    return (values - values.mean()) / (values.std(ddof=0) or 1)
