"""Yearly fishing power, from the vessels and gear that fished the same cells. docs/catchability.md has the model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtri

from sbt_cpue import words
from sbt_cpue.index.area import Change
from sbt_errors import InputError
from sbt_solvers import power as model
from sbt_solvers.design import Array

CELL = ["year", "month", "lat", "lon"]
CLEAR_TREND = 0.0025  # a year
_MOST_VESSELS = 5_000  # the equations are dense, so time grows with the cube of this
_Z = float(ndtri(0.975))
# The terms besides gear. Those of gear go by their position, since their headings are the user's.
_FLEET, _MEAN_YEAR = "fleet", "mean_year"


@dataclass(frozen=True)
class Power:
    """The fleet's mean fishing power in each year, with a geometric mean of 1. It holds nothing of any one vessel."""

    years: Array
    logs: Array
    covariance: Array
    """Of `logs`."""
    sets: int
    """The number with a known vessel and gear."""
    vessels: int
    """Their number; 0 if the model has no term for them."""
    vessel_sd: float
    """Of the vessels' effects on the log scale, beyond that of their mean year."""
    vessel_trend: Change | None
    """The gain in a vessel's power for each year by which its mean year is later, if the model has that term."""
    gear_effects: pd.DataFrame
    """`gear`, `level`, `share` of hooks, and `estimate`, `lower` and `upper` as multiples of the first level's."""
    notes: tuple[str, ...]
    """Sentences on what was left out or filled in."""

    @property
    def gear(self) -> list[str]:
        """The columns of gear that are in the model."""
        return self.gear_effects["gear"].unique().tolist()

    @property
    def source(self) -> str:
        """What it rests on: `vessels`, `gear` or `vessels and gear`."""
        return words.listing(name for name, used in (("vessels", self.vessels), ("gear", self.gear)) if used)

    @property
    def table(self) -> pd.DataFrame:
        """The rows of fishing_power.csv."""
        error = np.sqrt(np.diag(self.covariance).clip(min=0))
        return pd.DataFrame({"year": self.years, **_with_interval(self.logs, error), "se_log": error})

    @property
    def trend(self) -> Change | None:
        """The yearly rate of change, by least squares on the logs; none for a single year."""
        if len(self.years) < 2:
            return None
        time = self.years - self.years.mean()
        weights = time / (time @ time)
        slope, error = weights @ self.logs, np.sqrt(max(weights @ self.covariance @ weights, 0))
        return _rate(self.years, slope, error)

    @property
    def has_clear_trend(self) -> bool:
        """Whether the trend, up or down, is over 0.25% a year, and its 95% interval excludes zero."""
        trend = self.trend
        return bool(trend and abs(trend.estimate) > CLEAR_TREND and trend.is_clear)


def nearest(known: Array, years: Array) -> Array:
    """For each year, the position of the nearest known one, or of the earlier of two."""
    return np.asarray(np.abs(np.asarray(years)[:, None] - known).argmin(axis=1))


def estimate_power(sets: pd.DataFrame, gear: pd.DataFrame) -> Power:
    """`sets` has `CELL`, `hooks`, `catch`, and any `fleet` and `vessel`, which is negative where it is unknown.

    `gear` has a categorical column for each factor. Raises `InputError` with the cause alone if there is no estimate.
    """
    years, headings = np.unique(sets["year"]).astype(int), list(gear)
    known, notes = _known(sets, gear)
    rows = _summed(sets[known].join(gear[known].set_axis(range(len(headings)), axis=1)), len(headings))
    cell, hooks, catch = (rows[name].to_numpy() for name in ("cell", "hooks", "catch"))
    fitted = model.informative(cell, catch)

    vessels = _comparable_vessels(rows, fitted, bool(headings), notes)
    fixed, columns = _fixed_columns(rows, len(headings), bool(vessels))
    columns["kept"] = ~columns["is_first"]
    columns.loc[columns["kept"], "kept"] = model.estimable(fixed[:, columns.index[columns["kept"]]], cell, catch)
    notes += _name_inestimable(columns, headings, has_years=rows["year"].nunique() > 1)
    fixed, terms = fixed[:, columns.index[columns["kept"]]], columns["term"][columns["kept"]]
    if not vessels and (terms == _FLEET).all():
        raise InputError(" ".join(notes))

    matrix = sparse.hstack([model.indicators(rows["vessel"], vessels), fixed], "csr") if vessels else fixed
    fit = model.fit_within_cells(matrix[fitted], vessels, cell[fitted], hooks[fitted], catch[fitted])
    of_power = sparse.diags_array(np.r_[np.ones(vessels), terms != _FLEET])
    with_known, logs, slopes = _yearly_means(rows, matrix @ of_power, fit.effects)

    if len(lacking := np.setdiff1d(years, with_known)):
        notes.append(f"All sets of {words.spans(lacking)} are left out, so the power of the nearest year is used.")
    logs, slopes = (values[nearest(with_known, years)] for values in (logs, slopes))
    slopes -= slopes.mean(axis=0)
    columns.loc[columns["kept"], "effect"] = fit.effects[vessels:]
    columns.loc[columns["kept"], "error"] = np.sqrt(np.diag(fit.covariance))[vessels:]
    return Power(
        years=years,
        logs=logs - logs.mean(),
        covariance=slopes @ fit.covariance @ slopes.T,
        sets=int(known.sum()),
        vessels=vessels,
        vessel_sd=fit.random_sd if vessels else 0.0,
        vessel_trend=_vessel_trend(columns, years),
        gear_effects=_gear_effects(columns, headings),
        notes=tuple(notes),
    )


def _known(sets: pd.DataFrame, gear: pd.DataFrame) -> tuple[pd.Series, list[str]]:
    """Which sets have a vessel and gear, and the notes on the others."""
    unknown = [(str(name), levels.isna()) for name, levels in gear.items()]
    unknown = [("vessel", sets["vessel"] < 0), *unknown] if "vessel" in sets else unknown
    known, notes = pd.Series(True, sets.index), []
    for name, is_unknown in unknown:
        if is_unknown.all():
            notes.append(f"The {name} is unknown in every set.")
        elif is_unknown.any():
            count = f"{is_unknown.sum():,} of the {len(sets):,} sets"
            notes.append(f"The {name} is unknown in {count}. Such sets are left out of the estimate of fishing power.")
        known &= ~is_unknown
    if not known.any():
        raise InputError(" ".join(notes))
    return known, notes


def _summed(sets: pd.DataFrame, gears: int) -> pd.DataFrame:
    """A row for each cell, fleet, vessel and combination of gear."""
    keys = [*CELL, *(name for name in (_FLEET, "vessel") if name in sets), *range(gears)]
    rows = sets.groupby(keys, observed=True)[["hooks", "catch"]].sum().astype(float).reset_index()
    if "vessel" in rows:  # each fleet may number its vessels from 1
        rows["vessel"] = rows.groupby([name for name in (_FLEET, "vessel") if name in rows]).ngroup()
    return rows.assign(cell=rows.groupby(CELL).ngroup())


def _comparable_vessels(rows: pd.DataFrame, fitted: Array, has_gear: bool, notes: list[str]) -> int:
    """The number of vessels; or 0, and a note, if they cannot be a term."""
    if "vessel" not in rows:
        return 0
    vessels = int(rows["vessel"].max()) + 1
    if not (rows[fitted].groupby("cell")["vessel"].nunique() > 1).any():
        cause = "All sets are by one vessel" if vessels == 1 else "No two vessels fished the same cell with any catch"
        notes.append(
            f"{cause}, so {'the vessel is left out of the model' if has_gear else 'no vessels can be compared'}."
        )
        return 0
    visits = model.indicators(rows["vessel"][fitted], vessels).T @ model.indicators(rows["cell"][fitted], len(rows))
    group = connected_components(visits @ visits.T, directed=False)[1][rows["vessel"]]
    fishes = rows.groupby([group, "year"]).size().unstack().notna()
    linked = int(fishes.cumprod(axis=1).sum(axis=1).max())  # the most years that a group fishes from the first on
    if linked < fishes.shape[1]:
        raise InputError(
            f"The vessels of {fishes.columns[linked]} cannot be compared with those of all earlier years, because no "
            "vessels that fished the same cells link them. This happens when every identifier changes in one year."
        )
    if vessels > _MOST_VESSELS:
        raise InputError(
            f"There are {vessels:,} different vessels, and the model can take {_MOST_VESSELS:,}. The column may "
            "identify trips instead."
        )
    return vessels


def _fixed_columns(rows: pd.DataFrame, gears: int, has_vessels: bool) -> tuple[sparse.csr_array, pd.DataFrame]:
    """The columns of fleet, mean year and gear, and a row that describes each. Levels run from the most used."""
    blocks, described = [], []
    for term in [_FLEET, _MEAN_YEAR, *range(gears)]:
        if term == _MEAN_YEAR and has_vessels:
            vessel, hooks = rows["vessel"], rows["hooks"]
            middle = np.bincount(vessel, hooks * (rows["year"] - rows["year"].min())) / np.bincount(vessel, hooks)
            blocks.append(sparse.csr_array((middle - middle.mean())[vessel][:, None]))
            described.append((term, "", 1.0, False))
        elif term in rows:
            shares = rows.groupby(term, observed=True)["hooks"].sum().sort_values(ascending=False, kind="stable")
            blocks.append(model.indicators(shares.index.get_indexer(rows[term]), len(shares)))
            described += [
                (term, level, part / shares.sum(), level == shares.index[0]) for level, part in shares.items()
            ]
    columns = pd.DataFrame(described, columns=["term", "level", "share", "is_first"]).astype({"is_first": bool})
    matrix = sparse.hstack(blocks, "csr") if blocks else sparse.csr_array((len(rows), 0))
    return matrix, columns.assign(effect=np.where(columns["is_first"], 0, np.nan), error=np.nan)


def _name_inestimable(columns: pd.DataFrame, headings: Sequence[str], has_years: bool) -> list[str]:
    notes = []
    for term, own in columns.groupby("term", sort=False):
        lost = own["level"][~own["kept"] & ~own["is_first"]]
        if (term == _FLEET and lost.empty) or (term == _MEAN_YEAR and not has_years):
            continue
        name = {_FLEET: "fleet", _MEAN_YEAR: "a vessel’s mean year"}.get(term) or headings[term]
        if not own["kept"].any():
            notes.append(f"The effect of {name} cannot be estimated within cells, and is left out.")
        elif len(lost):
            notes.append(
                f"The effect of {name} cannot be estimated within cells for {words.listing(lost, most=5)}, and is "
                f"taken to be that of {own['level'].iloc[0]}."
            )
    return notes


def _yearly_means(rows: pd.DataFrame, matrix: sparse.csr_array, effects: Array) -> tuple[Array, Array, Array]:
    """The years, the log of each one's mean power, and its derivatives by the effects in the shape (years, effects)."""
    years, position = np.unique(rows["year"], return_inverse=True)
    effective = rows["hooks"].to_numpy() * np.exp(matrix @ effects)
    totals = np.bincount(position, effective)
    sums = model.indicators(position, len(years)).T @ sparse.diags_array(effective) @ matrix
    return years, np.log(totals / np.bincount(position, rows["hooks"])), sums.toarray() / totals[:, None]


def _vessel_trend(columns: pd.DataFrame, years: Array) -> Change | None:
    own = columns[(columns["term"] == _MEAN_YEAR) & columns["kept"]]
    return _rate(years, own["effect"].iloc[0], own["error"].iloc[0]) if len(own) else None


def _rate(years: Array, slope: float, error: float) -> Change:
    return Change(int(years[0]), int(years[-1]), *np.expm1(slope + _Z * error * np.array([0, -1, 1])))


def _gear_effects(columns: pd.DataFrame, headings: Sequence[str]) -> pd.DataFrame:
    in_model = [term for term in range(len(headings)) if columns["kept"][columns["term"] == term].any()]
    own = columns[columns["term"].isin(in_model)].reset_index(drop=True)
    described = {"gear": [headings[term] for term in own["term"]], "level": own["level"], "share": own["share"]}
    return pd.DataFrame(described | _with_interval(own["effect"], own["error"]))


def _with_interval(logs: Array, error: Array) -> dict[str, Array]:
    return {"estimate": np.exp(logs), "lower": np.exp(logs - _Z * error), "upper": np.exp(logs + _Z * error)}
